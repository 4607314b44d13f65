// Each explanation of a peak pays, as twice a negative log-likelihood, for:
//  - its size: a target is a point, or less often a farm; a gust is seldom under 7 km wide;
//  - the mid beam: a target adds the same to all beams, a gust about the same share of the sea;
//  - weather also for brightness, since wind can raise sigma0 only so far;
//  - a target also for an uneven sea around it, where weather makes many peaks.

#include "triplets/target_odds.hpp"

#include <algorithm>
#include <cmath>

#include "base/sphere.hpp"

namespace pyascat {

float target_odds(const Sightings &seen, const TargetPriors &priors) {
  constexpr float kUsualMisfit = 1.2f, kLeastSignificance = 5, kLeastKm2 = 0.1f; // 50 dB m^2
  // A tenth of the footprint's width, in each beam and in all alike, passes for this much size.
  constexpr float kFootprintErrorKm2 = 1.2f, kFarmSpreadKm2 = 3, kSmallestGustKm2 = 3;
  constexpr float kGlint = 0.6f, kMidSensitivity = 0.75f, kSmallGustCost = 9, kMostMidCost = 12;
  const auto square = [](float value) { return value * value; };
  const auto roughness = [](const Sighting &one) {
    return std::max(one.misfit / kUsualMisfit, 1.0f);
  };

  float total = 0, size_km2 = 0, significance = 0, mean_roughness = 0;
  for (const Sighting &one : seen) {
    const float weight =
        1 / (square(one.size_error_km2) * roughness(one) + square(kFootprintErrorKm2));
    total += weight, size_km2 += weight * one.size_km2;
    significance += square(one.significance) / roughness(one);
    mean_roughness += roughness(one) / instrument::kViews;
  }
  size_km2 /= total;
  const float size_variance = 1 / total + square(kFootprintErrorKm2);
  const Sighting &fore = seen.front(), &mid = seen[instrument::kMidView], &aft = seen.back();
  const float side_km2 = (fore.cross_section_km2 + aft.cross_section_km2) / 2;
  const float side_sea = (fore.sea + aft.sea) / 2;
  if (!(significance > square(kLeastSignificance) && side_km2 > kLeastKm2)) return -HUGE_VALF;

  const auto beyond = [&](float km2, float spread) {
    return square(std::max(km2, 0.0f)) / (size_variance + square(spread));
  };
  // Cross sections scatter by a factor, and adding the error keeps the logarithm out of the noise.
  const float error_km2 = mid.cross_section_error_km2 * std::sqrt(roughness(mid));
  const auto mid_cost = [&](float expected_km2, float scatter) {
    const float found = mid.cross_section_km2 + error_km2, expected = expected_km2 + error_km2;
    const float variance = square(scatter) + 2 * square(error_km2 / (found + expected));
    return square(std::log(found / expected)) / variance + std::log(variance);
  };
  const float widest_km2 = std::max(size_km2 + std::sqrt(size_variance), kSmallestGustKm2);
  const float excess = side_km2 / (2 * float(kPi) * widest_km2);

  const float target =
      std::min(beyond(size_km2, 0),
               priors.farm_cost + beyond(size_km2 - priors.farm_km2, kFarmSpreadKm2)) +
      mid_cost(side_km2, kGlint) + priors.roughness_cost * std::log(mean_roughness);
  const float weather =
      std::min(beyond(priors.gust_km2 - size_km2, 0), kSmallGustCost) +
      std::min(mid_cost(kMidSensitivity * side_km2 * mid.sea / side_sea, priors.gust_scatter),
               kMostMidCost) +
      square(excess / (priors.gust_excess + 2 * side_sea));
  return weather - target - priors.least_odds;
}

} // namespace pyascat
