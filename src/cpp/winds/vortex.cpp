// A triplet tells the wind's axis far better than its sense. With angles doubled, opposite
// ambiguities agree, and their mean, a, is short where the axis is unclear. Around a centre,
//   circling = sum w a . v / (sum w |a| + prior),    uniformity = |sum w a| / sum w |a|,
// where v is the doubled direction of a vortex, and w weighs the speed and the distance. That gives
// the vortex's axis. The labelling gives its sense.
//
// The constants were chosen on simulated cyclones, polar lows, fronts and cold pools.

#include "winds/vortex.hpp"

#include "base/phases.hpp"
#include "base/sphere.hpp"

namespace pyascat {
namespace {

constexpr float kReachKm = 150, kHoldKm = 140, kEyeKm = 12;

/// Zero at the centre, where a small error of place turns the wind, and from `reach_km` on.
float nearness(Wind offset_km, float reach_km) {
  const float square = offset_km.dot(offset_km);
  return (1 - square / (reach_km * reach_km)) * square / (square + kEyeKm * kEyeKm);
}

Wind doubled(Wind way) { return {way.x * way.x - way.y * way.y, 2 * way.x * way.y}; }
Wind unit_at(float angle) { return {std::cos(angle), std::sin(angle)}; }

/// Sums of w a and of w |a|.
struct Axis {
  Wind sum;
  float size = 0;

  void operator+=(const Axis &other) { sum += other.sum, size += other.size; }
  float uniformity() const { return sum.speed() / size; }
};

Axis axis_of(const Pilot &pilot) {
  // Light winds circle by chance, and in the strongest the model function hardly tells the axis.
  constexpr float kWeightBySpeed[][2] = {{6, 0}, {20, 14}, {28, 14}, {40, 2}};
  const Four speeds_ms = pilot.choices.speeds();
  const float weight = pilot.trusted() ? on_curve(kWeightBySpeed, speeds_ms[0]) : 0;
  Wind sum;
  for (int rank = 0; rank < kAmbiguities && weight * pilot.probability[rank] > 0; ++rank)
    sum +=
        doubled(pilot.choices[rank] * (1 / speeds_ms[rank])) * (weight * pilot.probability[rank]);
  return {sum, sum.speed()};
}

/// A centre, with the inflow that suits it.
struct Trial {
  Vortex vortex;
  float circling;
  Axis around{};

  Trial(double y_km, float x_km, float turn, const Plane<Axis> &seen, const Axes &axes) {
    // Angles are in radians. The prior is the weight of a few pilots, which could circle by chance.
    constexpr float kUsualInflow = 20 * kRadian, kMostOdd = 0.3f, kShrinkage = 0.8f,
                    kOddCost = 0.5f, kPrior = 25;
    vortex = {y_km, x_km, turn, unit_at(kUsualInflow)};
    Wind match;
    for (int i = 0; i < seen.rows; ++i)
      for (int j = 0; j < seen.columns && std::abs(axes.y_km[i] - y_km) < kReachKm; ++j) {
        const Wind offset_km{float(axes.x_km[j] - x_km), float(axes.y_km[i] - y_km)};
        const auto &[sum, size] = seen[i][j];
        if (!(size > 0 && offset_km.dot(offset_km) < kReachKm * kReachKm)) continue;
        const float weight = nearness(offset_km, kReachKm);
        const Wind own = doubled(vortex.way(offset_km)) * weight;
        match += Wind{sum.dot(own), sum.dot({-own.y, own.x}) * turn};
        around += {sum * weight, size * weight};
      }
    const float odd =
        std::clamp(kShrinkage * std::atan2(match.y, match.x) / 2, -kMostOdd, kMostOdd);
    circling = match.dot(unit_at(2 * odd)) / (around.size + kPrior) - kOddCost * odd * odd;
    vortex.heading = unit_at(kUsualInflow + odd);
  }
};

/// By compass search, which may leave the swath.
Trial refined(Trial best, const Plane<Axis> &seen, const Axes &axes) {
  constexpr int kMostMoves = 6;
  for (const float step_km : {12.0f, 6.0f, 3.0f})
    for (int move = 0; move < kMostMoves; ++move) {
      const float before = best.circling;
      for (const Wind way : {Wind{1, 0}, Wind{-1, 0}, Wind{0, 1}, Wind{0, -1}}) {
        const Vortex &at = best.vortex;
        const Trial next(at.y_km + way.y * step_km, at.x_km + way.x * step_km, at.turn, seen, axes);
        if (next.circling > best.circling) best = next;
      }
      if (best.circling == before) break;
    }
  return best;
}

} // namespace

Wind Vortex::way(Wind offset_km) const {
  const Wind outward = offset_km * (1 / (offset_km.speed() + 1e-3f));
  return Wind{-outward.y, outward.x} * (turn * heading.x) - outward * heading.y;
}

Swirl::Swirl(const std::vector<Vortex> &vortices, double y_km, float x_km) {
  for (const Vortex &vortex : vortices) {
    const Wind offset_km{x_km - vortex.x_km, float(y_km - vortex.y_km)};
    if (const float own = nearness(offset_km, kHoldKm); own > hold)
      hold = own, way = vortex.way(offset_km);
  }
}

std::vector<Vortex> find_vortices(const PilotLattice &lattice, int first_row, const Axes &axes) {
  PYASCAT_PHASE("pilot labelling: vortices");
  // These only spare the search where there is nothing to find.
  constexpr float kLeastSize = 60, kMostUniformity = 0.75f, kLeastStart = 0.4f;
  // Where a front meets the swath's edge, it can circle nearly as well as a quarter of a storm.
  constexpr float kLeastCircling = 0.7f, kLeastOverUniformity = 0.2f;
  Plane<Axis> seen(axes.y_km.size(), axes.x_km.size());
  for (int i = 0; i < seen.rows; ++i)
    std::transform(lattice.rows[first_row + i], lattice.rows[first_row + i] + seen.columns, seen[i],
                   axis_of);
  const Plane<Axis> pooled = axes.pool(seen, kReachKm / 2);
  std::vector<Trial> starts;
  for (int i = 0; i < seen.rows; ++i)
    for (int j = 0; j < seen.columns; ++j) {
      const float lat_deg = lattice.rows[first_row + i][j].lat_deg;
      if (!(pooled[i][j].size > kLeastSize && pooled[i][j].uniformity() < kMostUniformity))
        continue;
      const Trial trial(axes.y_km[i], float(axes.x_km[j]), lat_deg > 0 ? 1 : -1, seen, axes);
      if (trial.circling > kLeastStart) starts.push_back(trial);
    }
  std::stable_sort(starts.begin(), starts.end(),
                   [](const Trial &a, const Trial &b) { return a.circling > b.circling; });
  std::vector<Vortex> tried, found;
  for (const Trial &start : starts) {
    const auto is_near = [&](const Vortex &other) {
      return std::hypot(other.y_km - start.vortex.y_km, other.x_km - start.vortex.x_km) < kReachKm;
    };
    if (std::any_of(tried.begin(), tried.end(), is_near)) continue;
    tried.push_back(start.vortex);
    const Trial best = refined(start, seen, axes);
    if (best.circling > std::max(kLeastCircling, best.around.uniformity() + kLeastOverUniformity))
      found.push_back(best.vortex);
  }
  return found;
}

} // namespace pyascat
