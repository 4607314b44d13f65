#include "base/vector.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

void combine_rows(const float *rows, Index stride, const float *weights, int row_count, int count,
                  float *out) {
  for (int i = 0; i < count; i += kLanes) {
    Floats even(0.0f), odd(0.0f);
    int row = 0;
    for (; row + 1 < row_count; row += 2) {
      even += weights[row] * load(rows + row * stride + i);
      odd += weights[row + 1] * load(rows + (row + 1) * stride + i);
    }
    if (row < row_count) even += weights[row] * load(rows + row * stride + i);
    store(out + i, even + odd);
  }
}

// A cell's cost is (sum of D^-4)^(-1/4) over its ambiguities, with
// D = |increment - the ambiguity's increment|^2 / variance - 2 ln p (Vogelzang et al. 2009).
float observation_cost(const ObservationRow &row, float inverse_variance, float *x, float *y) {
  Floats total(0.0f);
  for (int i = 0; i < row.column_count; i += kLanes) {
    const Floats here_x = load(x + i), here_y = load(y + i);
    Floats powers(0.0f), pull_x(0.0f), pull_y(0.0f);
    for (int rank = 0; rank < kAmbiguities; ++rank) {
      const int at = rank * row.column_count + i;
      const Floats dx = here_x - load(row.increment_x + at),
                   dy = here_y - load(row.increment_y + at);
      const Floats penalty = load(row.penalty + at);
      const Floats term = (dx * dx + dy * dy) * inverse_variance + penalty + kLeastTerm;
      const Floats inverse = where(penalty < Floats(kHuge), 1.0f / term, 0.0f);
      const Floats fourth = (inverse * inverse) * (inverse * inverse);
      powers += fourth;
      pull_x += fourth * inverse * dx, pull_y += fourth * inverse * dy;
    }
    const Mask observed = powers > Floats(1e-28f);
    const Floats cost = where(observed, 1.0f / sqrt(sqrt(powers)), 0.0f);
    const Floats factor = where(observed, 2 * inverse_variance * cost / powers, 0.0f);
    total += cost;
    store(x + i, factor * pull_x);
    store(y + i, factor * pull_y);
  }
  return sum(total);
}

void heading(const float *lat_deg, const float *lon_deg, const float *axis, int count, float *east,
             float *north) {
  for (int i = 0; i < count; i += kLanes) {
    Floats sin_lat, cos_lat, sin_lon, cos_lon;
    sine_cosine(load_up_to(lat_deg + i, count - i) * kDegree, sin_lat, cos_lat);
    sine_cosine(load_up_to(lon_deg + i, count - i) * kDegree, sin_lon, cos_lon);
    store_up_to(east + i, axis[1] * cos_lon - axis[0] * sin_lon, count - i);
    store_up_to(north + i, axis[2] * cos_lat - (axis[0] * cos_lon + axis[1] * sin_lon) * sin_lat,
                count - i);
  }
}

void components(const float *speed, const float *direction_deg, int count, float *u, float *v) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats size = load_up_to(speed + i, count - i);
    Floats sine = size, cosine = size;
    if (any(size == size))
      sine_cosine(load_up_to(direction_deg + i, count - i) * kDegree, sine, cosine);
    store_up_to(u + i, size * sine, count - i);
    store_up_to(v + i, size * cosine, count - i);
  }
}

void speed_direction(const float *u, const float *v, int count, float *speed,
                     float *direction_deg) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats east = load_up_to(u + i, count - i), north = load_up_to(v + i, count - i);
    const Floats size = sqrt(east * east + north * north);
    // xsimd's atan2 needs a second argument other than zero.
    const Floats angle = atan2(east, where(north == Floats(0.0f), 1e-20f, north));
    store_up_to(speed + i, size, count - i);
    store_up_to(direction_deg + i, where(size == size, wrap_360(angle * (1 / kDegree)), kNaN),
                count - i);
  }
}

void logarithms(const float *values, float floor, float scale, int count, float *out) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats value = floor + scale * load_up_to(values + i, count - i);
    const Floats found = log(clamp(value, 1e-30f, kHuge));
    store_up_to(out + i, where(value == value, found, kNaN), count - i);
  }
}

} // namespace

const WindLoops kWindLoops{combine_rows, observation_cost, heading,
                           components,   speed_direction,  logarithms};

} // namespace pyascat::simd::PYASCAT_ISA
