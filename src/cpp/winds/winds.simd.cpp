#include "base/vector.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

/// Several vectors and rows at once, since each sum must wait for its last term.
template <int kRows, int kVectors>
void multiply_tile(const Product &product, int first_row, int first_column) {
  const float *const weights = product.left + first_row * product.left_stride;
  const float *right = product.right + first_column;
  Floats sums[kRows * kVectors];
  for (Floats &sum : sums) sum = Floats(0.0f);
  for (int term = 0; term < product.terms; ++term, right += product.stride) {
#pragma GCC unroll 12
    for (int k = 0; k < kRows * kVectors; ++k)
      sums[k] +=
          weights[k / kVectors * product.left_stride + term] * load(right + k % kVectors * kLanes);
  }
#pragma GCC unroll 12
  for (int k = 0; k < kRows * kVectors; ++k)
    store(product.out + (first_row + k / kVectors) * product.stride + first_column +
              k % kVectors * kLanes,
          sums[k]);
}

void multiply(const Product &product) {
  constexpr decltype(&multiply_tile<1, 1>) kBySize[2][4] = {
      {multiply_tile<1, 1>, multiply_tile<1, 2>, multiply_tile<1, 3>, multiply_tile<1, 4>},
      {multiply_tile<3, 1>, multiply_tile<3, 2>, multiply_tile<3, 3>, multiply_tile<3, 4>}};
  for (int row = 0, rows; row < product.rows; row += rows) {
    rows = row + 3 <= product.rows ? 3 : 1;
    for (int column = 0; column < product.columns; column += 4 * kLanes) {
      const int more = (product.columns - column - 1) / kLanes;
      kBySize[rows / 3][more < 3 ? more : 3](product, row, column);
    }
  }
}

float dot(const float *a, const float *b, int count) {
  Floats total(0.0f);
  for (int i = 0; i < count; i += kLanes)
    total += load_up_to(a + i, count - i) * load_up_to(b + i, count - i);
  return sum(total);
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
      const Floats penalty = load(row.penalty + at);
      if (!any(penalty < Floats(kHuge))) continue; // few cells have over two ambiguities
      const Floats dx = here_x - load(row.increment_x + at),
                   dy = here_y - load(row.increment_y + at);
      const Floats term = (dx * dx + dy * dy) * inverse_variance + penalty + kLeastTerm;
      const Floats inverse = where(penalty < Floats(kHuge), 1.0f / term, 0.0f);
      const Floats fourth = (inverse * inverse) * (inverse * inverse);
      powers += fourth;
      pull_x += fourth * inverse * dx, pull_y += fourth * inverse * dy;
    }
    const Mask observed = powers > Floats(1e-28f);
    const Floats cost = any(observed) ? where(observed, 1.0f / sqrt(sqrt(powers)), 0.0f) : 0.0f;
    const Floats factor = 2 * inverse_variance * cost * (cost * cost) * (cost * cost);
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

// The log odds of a right direction are a weighted sum of the terms. bench/fits/probability.py fits
// the weights.
void pick_probabilities(const PickEvidence &seen, const float *weights, float *out) {
  // A lone wind has nothing to disagree with, and nothing to confirm it.
  constexpr float kLoneSupport = 0.7f;
  for (int i = 0; i < seen.count; i += kLanes) {
    const auto take = [&](const float *values) { return load_up_to(values + i, seen.count - i); };
    const Floats x = take(seen.x), y = take(seen.y), squared = x * x + y * y,
                 speed_ms = sqrt(squared);
    if (!any(x == x)) {
      store_up_to(out + i, kNaN, seen.count - i);
      continue;
    }
    const PairPlaces cells(truncate(lower(lane_numbers() + float(i), float(seen.count - 1))) * 2);
    const auto unlike = [&](const float *winds) {
      Floats its_y;
      const Floats its_x = cells.fetch(winds, its_y), dx = x - its_x, dy = y - its_y;
      const Floats scale_ms = speed_ms + sqrt(its_x * its_x + its_y * its_y) + kCalmMs;
      return where(scale_ms < Floats(1e4f), sqrt(dx * dx + dy * dy) / scale_ms, 0.5f);
    };
    const Mask has_company = take(seen.support) == take(seen.support);
    const Floats support = where(has_company, take(seen.support), kLoneSupport);
    const Floats direct = where(has_company, take(seen.direct_support), kLoneSupport);
    const Floats calm = 3.0f / (3.0f + speed_ms), steady = 1.0f - calm,
                 from_prior = unlike(seen.prior);
    // Rain spoils the fit all around, and passes for a wind along the track.
    const Floats gusty = take(seen.gustiness) * take(seen.gustiness) * steady,
                 misfit = take(seen.misfit);
    const Floats spoilt = gusty * misfit / (misfit + 2.0f), along = y * y / squared;
    const Floats terms[] = {1.0f,
                            calm,
                            calm * calm,
                            support,
                            direct,
                            direct * steady,
                            unlike(seen.guide),
                            from_prior,
                            from_prior * steady,
                            clamp(take(seen.fit), 0.0f, kHuge),
                            gusty,
                            gusty * steady,
                            spoilt,
                            spoilt * steady,
                            gusty * along * along,
                            calm * float(seen.is_fine)};
    static_assert(sizeof terms == kPickTerms * sizeof(Floats));
    Floats log_odds(0.0f);
#pragma GCC unroll 16
    for (int k = 0; k < kPickTerms; ++k) log_odds += weights[k] * terms[k];
    const Floats found = 1.0f / (1.0f + exp2(clamp(log_odds, -40.0f, 40.0f) * -1.442695f));
    store_up_to(out + i, where(log_odds == log_odds, found, kNaN), seen.count - i);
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

const WindLoops kWindLoops{multiply,        dot,        observation_cost,   heading, components,
                           speed_direction, logarithms, pick_probabilities, support};

} // namespace pyascat::simd::PYASCAT_ISA
