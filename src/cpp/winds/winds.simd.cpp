#include "base/vector.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

/// Several vectors at once, since each sum must wait for its last term.
template <int kVectors>
void combine_vectors(const float *rows, Index stride, const float *weights, int row_count,
                     float *out) {
  Floats sums[kVectors];
  for (Floats &sum : sums) sum = Floats(0.0f);
  for (int row = 0; row < row_count; ++row, rows += stride) {
#pragma GCC unroll 8
    for (int k = 0; k < kVectors; ++k) sums[k] += weights[row] * load(rows + k * kLanes);
  }
  for (int k = 0; k < kVectors; ++k) store(out + k * kLanes, sums[k]);
}

void combine_rows(const float *rows, Index stride, const float *weights, int row_count, int count,
                  float *out) {
  constexpr decltype(&combine_vectors<1>) kByWidth[] = {
      combine_vectors<1>, combine_vectors<2>, combine_vectors<3>, combine_vectors<4>,
      combine_vectors<5>, combine_vectors<6>, combine_vectors<7>, combine_vectors<8>};
  for (int i = 0; i < count; i += 8 * kLanes) {
    const int more = (count - i - 1) / kLanes;
    kByWidth[more < 7 ? more : 7](rows + i, stride, weights, row_count, out + i);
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

void logistic(float *values, int count) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats value = load_up_to(values + i, count - i);
    const Floats found = 1.0f / (1.0f + exp2(clamp(value, -40.0f, 40.0f) * -1.442695f));
    store_up_to(values + i, where(value == value, found, kNaN), count - i);
  }
}

// A neighbour of speed n, at an angle a to a wind of speed s, agrees with it by 1 - cost / limit:
//   cost = (s - n)^2 / speed variance + 2 s n (1 - cos a) / turn variance.
// At the usual limit nothing is left beyond about 35 degrees, or 45 % of the speed. Where the wind
// turns or grows steadily, as in an eyewall, two opposite neighbours agree by their mean instead.
void support(const WindsAround &around, int count, float limit, float *helped, float *direct) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats x = load(around.x + i), y = load(around.y + i), squared = x * x + y * y;
    if (!any(squared == squared)) continue;
    const Floats speed = sqrt(squared), zero(0.0f);
    const Floats by_speed =
        1.0f / ((kSpeedVariance[0] + kSpeedVariance[1] * squared) * (limit + 1e-9f));
    const Floats by_angle =
        2.0f / ((kTurnVariance[0] + kTurnVariance[1] * squared) * (limit + 1e-9f));
    const auto agreement = [&](Floats its_speed, Floats product) {
      const Floats faster = its_speed - speed;
      return clamp(1.0f - faster * faster * by_speed - (speed * its_speed - product) * by_angle,
                   zero, 1.0f);
    };
    Floats neighbours = zero, helped_sum = zero, direct_sum = zero;
    for (int pair = 0; pair < around.offset_count; pair += 2) {
      Floats speeds[2], agrees[2], sum_x = zero, sum_y = zero;
      for (int end = 0; end < 2; ++end) {
        const int offset = around.offsets[pair + end];
        const Floats its_x = load(around.x + i + offset), its_y = load(around.y + i + offset);
        speeds[end] = offset == kNoNeighbour ? Floats(kNaN) : load(around.speed + i + offset);
        agrees[end] = agreement(speeds[end], x * its_x + y * its_y);
        neighbours += where(speeds[end] == speeds[end], Floats(1.0f), zero);
        sum_x += its_x, sum_y += its_y;
      }
      const Floats mean_speed = 0.5f * (speeds[0] + speeds[1]);
      const Floats length = sqrt(sum_x * sum_x + sum_y * sum_y + 1e-12f);
      const Floats both = agreement(mean_speed, (x * sum_x + y * sum_y) * mean_speed / length);
      direct_sum += agrees[0] + agrees[1];
      helped_sum += higher(agrees[0], both) + higher(agrees[1], both);
    }
    store(helped + i, helped_sum / neighbours), store(direct + i, direct_sum / neighbours);
  }
}

} // namespace

const WindLoops kWindLoops{combine_rows,    observation_cost, heading,  components,
                           speed_direction, logarithms,       logistic, support};

} // namespace pyascat::simd::PYASCAT_ISA
