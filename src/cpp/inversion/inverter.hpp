#pragma once

// Each lane holds one cell. A scan round the compass on a rough model finds the minima, and
// Newton's method on the exact model polishes them. Speeds are "knots": places in the model's
// intervals, which are even in sqrt(speed).

#include "base/instrument.hpp"
#include "base/vector.hpp"
#include "inversion/invert_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {

using instrument::kViews;
// A scan of 32 directions misses 3 % of the third ambiguities of real triplets.
inline constexpr int kScanSteps = 48, kUsualRanks = 2;
inline constexpr float kScanStep = 360 * kDegree / kScanSteps;
inline constexpr float kLastKnot = Model::kIntervals;

struct View {
  Floats z, kp, cos_azimuth, sin_azimuth;
  Floats incidence_part; // the way from one tabulated incidence to the next
  Ints table_row, scatter_row;
};

struct Solution {
  Floats cost = Floats(kHuge), knot = Floats(0.0f), direction = Floats(0.0f);
  Floats inside = Floats(0.0f); // positive inside the cone
  // The expected cost is the first, plus the second times the model's scatter.
  Floats noise = Floats(1.0f), per_scatter = Floats(0.0f);
};

inline void swap_where(Mask mask, Floats &a, Floats &b) {
  const Floats was_a = a;
  a = where(mask, b, a);
  b = where(mask, was_a, b);
}

inline void order(Solution &a, Solution &b) {
  const Mask swap = b.cost < a.cost;
  swap_where(swap, a.cost, b.cost);
  swap_where(swap, a.knot, b.knot);
  swap_where(swap, a.direction, b.direction);
  swap_where(swap, a.inside, b.inside);
  swap_where(swap, a.noise, b.noise), swap_where(swap, a.per_scatter, b.per_scatter);
}

inline Floats speed_at(Floats knot) {
  const Floats root =
      kRootLowestSpeed + knot * ((kRootHighestSpeed - kRootLowestSpeed) / kLastKnot);
  return clamp(root * root, float(kLowestSpeedMs), float(kHighestSpeedMs));
}

inline Floats expected_cost(const ModelView &model, const View *views, const Solution &solution) {
  const Floats below = clamp(floor(solution.knot), 0.0f, kLastKnot - 1),
               speed_ms = speed_at(solution.knot);
  Floats faster;
  const Floats slower = PairPlaces(views[instrument::kMidView].scatter_row + truncate(below))
                            .fetch(model.scatter, faster);
  const Floats scatter =
      (slower + (faster - slower) * (solution.knot - below)) / (speed_ms * speed_ms);
  return solution.noise + solution.per_scatter * scatter + 1e-14f;
}

template <int kHarmonics> class Inverter {
  static constexpr int kTerms = (4 * kHarmonics + kLanes - 1) / kLanes * kLanes;

  const ModelView &model;
  const View *views;
  Floats terms[kViews][kTerms]; // [harmonic][power] of the interval in hand

  // A lane's coefficients are contiguous, so loads and a transpose beat a gather for each.
  void fetch(const float *table, Floats interval) {
    const int next_incidence = Model::kIntervals * model.stride;
    for (int view = 0; view < kViews; ++view) {
      std::int32_t at[kLanes];
      float part[kLanes];
      store(at, (views[view].table_row + truncate(interval)) * model.stride);
      store(part, views[view].incidence_part);
      for (int first = 0; first < kTerms; first += kLanes) {
        Floats block[kLanes];
#pragma GCC unroll 16
        for (int lane = 0; lane < kLanes; ++lane) {
          const float *below = table + at[lane] + first;
          block[lane] = load(below) + (load(below + next_incidence) - load(below)) * part[lane];
        }
        transpose(block);
#pragma GCC unroll 16
        for (int lane = 0; lane < kLanes; ++lane) terms[view][first + lane] = block[lane];
      }
    }
  }

  /// The interval where the mean over directions matches the measured sum of z.
  Floats isotropic_interval() const {
    const Floats measured = views[0].z + views[1].z + views[2].z;
    // The side beams see a cell at nearly one incidence, and this is only a start.
    const Ints side_row =
        truncate(to_floats(views[0].table_row + views[2].table_row) * (0.5f / kLastKnot) + 0.25f) *
        Model::kIntervals;
    Floats interval(0.0f);
    for (float step = 32; step >= 1; step /= 2) {
      const Floats trial = lower(interval + step, kLastKnot - 1);
      const auto mean = [&](Ints row) { return gather(model.means, row + truncate(trial)); };
      interval =
          where(mean(views[1].table_row) + 2.0f * mean(side_row) < measured, trial, interval);
    }
    return interval;
  }

  /// One Gauss-Newton step in speed, at a fixed direction and at the opposite one, which share most
  /// of the work and need not wait for each other. Gives the costs after the steps.
  __attribute__((always_inline)) void fit_speeds(const Floats *cosine, Floats low, Floats high,
                                                 Floats *offsets, Floats *costs) const {
    Floats cost[2] = {0.0f, 0.0f}, slope[2] = {0.0f, 0.0f}, curvature[2] = {1e-14f, 1e-14f};
#pragma GCC unroll 3
    for (int view = 0; view < kViews; ++view) {
      const Floats *term = terms[view];
      Floats parts[2][4] = {{term[0] - views[view].z, term[1], term[2], term[3]}}; // even and odd
      Floats before(1.0f), harmonic = cosine[view];
#pragma GCC unroll 8
      for (int h = 1; h < kHarmonics; ++h) {
#pragma GCC unroll 4
        for (int power = 0; power < 4; ++power)
          parts[h % 2][power] = h == 1 ? term[4 + power] * harmonic
                                       : parts[h % 2][power] + term[4 * h + power] * harmonic;
        const Floats next = (cosine[view] + cosine[view]) * harmonic - before;
        before = harmonic, harmonic = next;
      }
#pragma GCC unroll 2
      for (int way = 0; way < 2; ++way) {
        const auto cubic = [&](int power) {
          return way ? parts[0][power] - parts[1][power] : parts[0][power] + parts[1][power];
        };
        const Floats offset = offsets[way], inner = cubic(2) + offset * cubic(3),
                     middle = cubic(1) + offset * inner;
        const Floats misfit = cubic(0) + offset * middle,
                     rate = middle + offset * (inner + offset * cubic(3));
        cost[way] += misfit * misfit, slope[way] += misfit * rate, curvature[way] += rate * rate;
      }
    }
#pragma GCC unroll 2
    for (int way = 0; way < 2; ++way) {
      const Floats moved =
          lower(higher(offsets[way] - slope[way] * rough_inverse(curvature[way]), low), high);
      const Floats step = moved - offsets[way];
      offsets[way] = moved;
      costs[way] = cost[way] + step * (slope[way] + slope[way] + step * curvature[way]);
    }
  }

  void scan(Solution *best) {
    const Floats interval = isotropic_interval();
    fetch(model.wide, interval);
    const Floats low = gather(model.wide_below, truncate(interval));
    const Floats high = gather(model.wide_above, truncate(interval));
    // cos(direction - azimuth) follows a two-term recurrence from one step to the next.
    const float cos_step = __builtin_cosf(kScanStep), sin_step = __builtin_sinf(kScanStep);
    Floats cosine[kViews], previous[kViews];
    for (int view = 0; view < kViews; ++view) {
      cosine[view] = views[view].cos_azimuth;
      previous[view] = cosine[view] * cos_step - views[view].sin_azimuth * sin_step;
    }
    constexpr int kHalf = kScanSteps / 2;
    Floats costs[1 + kScanSteps + 1], offsets[kScanSteps], offset[2] = {0.5f, 0.5f}, cost[2];
    for (int warm_up = 0; warm_up < 2; ++warm_up) fit_speeds(previous, low, high, offset, cost);
    for (int step = 0; step < kHalf; ++step) {
      fit_speeds(cosine, low, high, offset, cost);
      costs[1 + step] = cost[0], costs[1 + step + kHalf] = cost[1];
      offsets[step] = offset[0], offsets[step + kHalf] = offset[1];
      for (int view = 0; view < kViews; ++view) {
        const Floats next = 2 * cos_step * cosine[view] - previous[view];
        previous[view] = cosine[view], cosine[view] = next;
      }
    }
    costs[0] = costs[kScanSteps], costs[kScanSteps + 1] = costs[1];
    // A minimum carries its step in its cost's last bits. No two are neighbours.
    static_assert(kScanSteps <= 64);
    Floats lowest[kAmbiguities] = {kHuge, kHuge, kHuge, kHuge};
    const auto minimum_at = [&](int step) {
      const Mask minimum = (costs[step] > costs[step + 1]) & (costs[step + 2] >= costs[step + 1]);
      return where(minimum, float_bits((int_bits(costs[step + 1]) & ~63) | step), kHuge);
    };
    for (int step = 0; step < kScanSteps; step += 2) {
      Floats found = lower(minimum_at(step), minimum_at(step + 1));
#pragma GCC unroll 4
      for (Floats &kept : lowest) {
        const Floats was = kept;
        kept = lower(was, found), found = higher(was, found);
      }
    }
    for (int rank = 0; rank < kAmbiguities && any(lowest[rank] < Floats(kHuge)); ++rank) {
      const Mask found = lowest[rank] < Floats(kHuge);
      const Ints step = int_bits(or_zero(found, lowest[rank])) & 63;
      const auto at_step = [&](const Floats *values) {
        return gather(reinterpret_cast<const float *>(values),
                      step * kLanes + truncate(lane_numbers()));
      };
      const Floats here = at_step(costs + 1), before = at_step(costs) - here,
                   after = at_step(costs + 2) - here;
      best[rank].cost = lowest[rank];
      best[rank].knot = or_zero(found, interval + at_step(offsets));
      best[rank].direction =
          (to_floats(step) + 0.5f * (before - after) / (before + after)) * kScanStep;
    }
  }

  /// The model and its derivatives in speed (s) and direction (d) for one view.
  struct Local {
    Floats z, s, d, ss, sd, dd, mean;
  };

  Local evaluate(int view, Floats offset, Floats cos_direction, Floats sin_direction) const {
    const View &seen = views[view];
    const Floats cos_1 = cos_direction * seen.cos_azimuth + sin_direction * seen.sin_azimuth;
    const Floats sin_1 = sin_direction * seen.cos_azimuth - cos_direction * seen.sin_azimuth;
    const Floats zero(0.0f);
    Local local{zero, zero, zero, zero, zero, zero, zero};
    Floats cos_h = cos_1, sin_h = sin_1;
#pragma GCC unroll 8
    for (int h = 0; h < kHarmonics; ++h) {
      const Floats *cubic = terms[view] + 4 * h;
      const Floats inner = cubic[2] + offset * cubic[3], middle = cubic[1] + offset * inner;
      const Floats value = cubic[0] + offset * middle, bend = inner + offset * cubic[3];
      const Floats rate = middle + offset * bend, curve = 2.0f * (bend + offset * cubic[3]);
      if (h == 0) {
        local.z = local.mean = value, local.s = rate, local.ss = curve;
        continue;
      }
      local.z += value * cos_h, local.s += rate * cos_h, local.ss += curve * cos_h;
      local.d -= value * (float(h) * sin_h), local.sd -= rate * (float(h) * sin_h);
      local.dd -= value * (float(h * h) * cos_h);
      const Floats next_cos = cos_h * cos_1 - sin_h * sin_1;
      sin_h = sin_h * cos_1 + cos_h * sin_1, cos_h = next_cos;
    }
    return local;
  }

  /// Noise moves a triplet off the cone only by its component along the cone's normal.
  void note_noise(const Local *local, Mask wanted, Solution &solution) const {
    // Kp comes from few measurements on the fine grids; sharing it among views steadies it.
    Floats pooled(0.0f), length(1e-30f), noise(0.0f), per_scatter(0.0f);
    for (int view = 0; view < kViews; ++view) pooled += views[view].kp * views[view].kp;
    for (int view = 0; view < kViews; ++view) {
      const Local &a = local[(view + 1) % kViews], &b = local[(view + 2) % kViews];
      const Floats normal = 1e4f * (a.s * b.d - a.d * b.s), weight = normal * normal + 1e-20f;
      const Floats level = float(kZExponent / 2) * (abs(views[view].z) + local[view].z);
      const Floats share = 0.5f * (views[view].kp * views[view].kp + pooled * (1.0f / kViews));
      noise += weight * level * level * share, per_scatter += weight * level * level;
      length += weight;
    }
    solution.noise = where(wanted, noise / length, solution.noise);
    solution.per_scatter = where(wanted, per_scatter / length, solution.per_scatter);
  }

  void polish(Solution &solution, float widest_turn = 0.7f * kScanStep) {
    constexpr int kMostSteps = 16;
    Mask moving = solution.cost < Floats(kHuge);
    Floats interval(-1.0f), limit(widest_turn), last_turn(0.0f);
    solution.direction = where(moving, solution.direction, 0.0f);
    for (int iteration = 0; iteration < kMostSteps && any(moving); ++iteration) {
      // A cubic still holds a little beyond its interval, which saves most second fetches.
      const Mask strayed = moving & (abs(solution.knot - interval - 0.5f) > Floats(0.7f));
      if (iteration == 0 || any(strayed)) {
        const Floats holder = clamp(floor(solution.knot), 0.0f, kLastKnot - 1);
        interval = iteration == 0 ? holder : where(strayed, holder, interval);
        fetch(model.fine, interval);
      }
      Floats sine, cosine;
      sine_cosine(solution.direction, sine, cosine);
      const Floats zero(0.0f);
      Floats cost = zero, gs = zero, gd = zero, ss = zero, sd = zero, dd = zero;
      Floats gauss_newton(1e-14f), inside = zero;
      Local local[kViews];
#pragma GCC unroll 3
      for (int view = 0; view < kViews; ++view) {
        const Local &m = local[view] = evaluate(view, solution.knot - interval, cosine, sine);
        const Floats misfit = m.z - views[view].z;
        cost += misfit * misfit, gs += misfit * m.s, gd += misfit * m.d;
        gauss_newton += m.s * m.s, ss += misfit * m.ss;
        sd += m.s * m.d + misfit * m.sd, dd += m.d * m.d + misfit * m.dd;
        inside += misfit * (m.z - m.mean);
      }
      ss = higher(gauss_newton + ss, 0.25f * gauss_newton);
      const Mask at_bound = ((solution.knot <= zero) & (gs > zero)) |
                            ((solution.knot >= Floats(kLastKnot)) & (gs < zero));
      const Floats inverse = where(at_bound, 0.0f, 1.0f / ss);
      const Floats slope = gd - sd * gs * inverse, curvature = dd - sd * sd * inverse;
      limit = where(slope * last_turn > zero, 0.5f * limit, limit);
      const Floats turn = clamp(-slope / higher(curvature, 1e-20f), -limit, limit);
      const Floats wanted = clamp(-(gs + sd * turn) * inverse, -3.0f, 3.0f);
      const Floats knot = clamp(solution.knot + wanted, 0.0f, kLastKnot);
      const Floats step = knot - solution.knot;
      const Floats gain =
          step * (2.0f * (gs + sd * turn) + ss * step) + turn * (2.0f * gd + dd * turn);
      solution.cost = where(moving, higher(cost + gain, 0.0f), solution.cost);
      solution.knot = where(moving, knot, solution.knot);
      solution.direction = where(moving, solution.direction + turn, solution.direction);
      solution.inside = where(moving, inside, solution.inside);
      last_turn = turn;
      const Mask goes_on = ((abs(turn) > Floats(0.5f * kDegree)) | (abs(step) > Floats(0.05f))) &
                           Mask(iteration + 1 < kMostSteps);
      if (any(moving & !goes_on)) note_noise(local, moving, solution);
      moving = moving & goes_on;
    }
  }

  /// In a storm the model barely depends on direction, so noise places the minima, and the true
  /// direction may lie far from all of them. A free rank then takes the best speed in the middle of
  /// the widest gap, if that fits too (after Portabella and Stoffelen 2004).
  void fill_gaps(Solution *best) {
    // Chosen on simulated cyclones. The excess is three standard deviations.
    constexpr float kLeastMs = 25, kLeastGapDeg = 100, kMostExcess = 9, kMostFaster = 1.25f;
    const auto found = [&](int rank) { return best[rank].cost < Floats(kHuge); };
    const Mask is_storm = found(0) & (speed_at(best[0].knot) > Floats(kLeastMs));
    if (!any(is_storm)) return;
    for (int free = 1; free < kAmbiguities; ++free) {
      Solution added;
      Floats widest_deg(0.0f);
      for (int rank = 0; rank < free; ++rank) {
        Floats gap_deg(360.0f);
        for (int other = 0; other < free; ++other)
          if (other != rank)
            gap_deg = lower(
                gap_deg, wrap_360((best[other].direction - best[rank].direction) * (1 / kDegree)));
        added.direction = where(gap_deg > widest_deg,
                                best[rank].direction + 0.5f * kDegree * gap_deg, added.direction);
        widest_deg = higher(gap_deg, widest_deg);
      }
      const Mask wanted =
          is_storm & found(free - 1) & !found(free) & (widest_deg > Floats(kLeastGapDeg));
      added.cost = where(wanted, 0.0f, Floats(kHuge)), added.knot = best[0].knot;
      polish(added, 0);
      // Where the model saturates, a speed far above the best one fits too, and says nothing.
      const Mask fits =
          (added.cost - best[0].cost < kMostExcess * expected_cost(model, views, best[0])) &
          (speed_at(added.knot) < kMostFaster * speed_at(best[0].knot));
      added.cost = where(fits, higher(added.cost, best[0].cost), kHuge);
      order(best[free], added);
    }
    sort(best);
  }

  static void sort(Solution *best) {
    for (int rank = 1; rank < kAmbiguities; ++rank)
      for (int at = rank; at > 0; --at) order(best[at - 1], best[at]);
  }

public:
  Inverter(const ModelView &model, const View *views) : model(model), views(views) {}

  /// Leaves the minima from kUsualRanks on unpolished.
  void begin(Solution *best) {
    scan(best);
    for (int rank = 0; rank < kUsualRanks; ++rank) polish(best[rank]);
  }

  void polish_rare(Solution &solution) { polish(solution); }

  /// Once all are polished.
  void finish(Solution *best) {
    for (int rank = 1; rank < kAmbiguities; ++rank)
      for (int other = 0; other < rank; ++other) {
        const Floats apart_deg = (best[rank].direction - best[other].direction) * (1 / kDegree);
        const Mask same = abs(wrap_360(apart_deg + 180.0f) - 180.0f) < Floats(3.0f);
        best[rank].cost = where(same & (best[other].cost < Floats(kHuge)), kHuge, best[rank].cost);
      }
    sort(best), fill_gaps(best);
  }
};

} // namespace pyascat::simd::PYASCAT_ISA
