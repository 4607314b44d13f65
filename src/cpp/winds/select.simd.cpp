#include "base/vector.hpp"
#include "winds/select_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

// A cell's cost is (sum of D^-4)^(-1/4) over its ambiguities (Vogelzang et al. 2009). The small
// floor keeps D^-4 finite where the analysis meets a certain ambiguity exactly.
constexpr float kLeastTerm = 1e-3f;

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

void select(const BasicAmbiguities<const float> &ambiguities, const float *guide_u,
            const float *guide_v, float inverse_variance, float gross_error, const Selection &out,
            Index begin, Index end) {
  for (Index first = begin; first < end; first += kLanes) {
    const Index left = end - first, base = first * kAmbiguities;
    const Ints cells = truncate(lower(lane_numbers(), float(left - 1))) * kAmbiguities;
    const Floats u = load_up_to(guide_u + first, left), v = load_up_to(guide_v + first, left);
    Floats index(-1.0f), nearest(kHuge), speed(kNaN), direction(kNaN), powers(0.0f);
    for (int rank = 0; rank < kAmbiguities; ++rank) {
      const Floats its_speed = gather(ambiguities.speed_ms + base + rank, cells);
      const Mask present = its_speed == its_speed;
      if (!any(present)) break;
      const Floats its_direction = gather(ambiguities.direction_deg + base + rank, cells);
      Floats sine, cosine;
      sine_cosine(its_direction * kDegree, sine, cosine);
      const Floats du = its_speed * sine - u, dv = its_speed * cosine - v;
      const Floats distance = du * du + dv * dv;
      const Mask take = rank == 0 ? present : distance < nearest;
      index = where(take, float(rank), index), nearest = where(take, distance, nearest);
      speed = where(take, its_speed, speed), direction = where(take, its_direction, direction);

      const Floats probability = gather(ambiguities.probability + base + rank, cells);
      const Floats floored = gross_error + (1 - kAmbiguities * gross_error) * probability;
      const Floats penalty = -2.0f * log(where(present, floored, 1.0f) + 1e-30f);
      const Floats inverse = 1.0f / (distance * inverse_variance + penalty + kLeastTerm);
      powers += where(present, (inverse * inverse) * (inverse * inverse), 0.0f);
    }
    const Mask selected = index >= Floats(0.0f);
    const Floats residual =
        gather(ambiguities.residual + base, cells + truncate(higher(index, 0.0f)));
    store_up_to(out.speed_ms + first, speed, left);
    store_up_to(out.direction_deg + first, direction, left);
    store_up_to(out.residual + first, where(selected, residual, kNaN), left);
    store_up_to(out.cost + first, where(selected, 1.0f / sqrt(sqrt(powers)), kNaN), left);
    std::int32_t indices[kLanes];
    store(indices, truncate(index));
    for (int lane = 0; lane < kLanes && lane < left; ++lane)
      out.index[first + lane] = static_cast<std::int8_t>(indices[lane]);
  }
}

} // namespace

const SelectLoops kSelectLoops{combine_rows, observation_cost, select};

} // namespace pyascat::simd::PYASCAT_ISA
