#include <numeric>

#include "triplets/land_correction.hpp"
#include "triplets/regression.hpp"

namespace pyascat {
namespace {

/// What a measurement with land fraction f is expected to err by, once corrected.
struct ErrorModel {
  // Land backscatter varies by up to a half between neighbouring footprints, and the response
  // is known less well in its flanks than at its peak.
  static constexpr float kPatchiness = 0.5f, kFractionError = 0.12f;
  float sea, land;

  float noise(float f) const { return instrument::kMeasurementNoise * (sea + (land - sea) * f); }
  float land_variance(float f) const {
    const float patches = kPatchiness * land * f, flank = kFractionError * (land - sea);
    return patches * patches + flank * flank * f * (1 - f);
  }
  float variance(float f) const { return noise(f) * noise(f) + land_variance(f); }
};

/// A circle's measurements side by side, so that the compiler can vectorise the fits.
class Circle {
  static constexpr int kLanes = 4;
  int count;
  const float *fraction, *sigma0, *incidence_deg, *present;

public:
  Circle(const Beam &beam, const Samples &samples, std::vector<float> &columns)
      : count(int(samples.size() + kLanes - 1) / kLanes * kLanes) {
    columns.assign(4 * count, 0.0f);
    float *to = columns.data();
    fraction = to, sigma0 = to + count, incidence_deg = to + 2 * count, present = to + 3 * count;
    for (const Sample &sample : samples) {
      to[0] = beam.land[sample.at], to[count] = beam.sigma0[sample.at];
      to[2 * count] = beam.incidence_deg[sample.at], to[3 * count] = 1;
      ++to;
    }
  }

  Regression fit(const ErrorModel &errors, float &mean_incidence_deg) const {
    float total[kLanes] = {}, f[kLanes] = {}, s[kLanes] = {}, ff[kLanes] = {}, fs[kLanes] = {},
          angle[kLanes] = {};
    for (int first = 0; first < count; first += kLanes)
#pragma GCC unroll 1
      for (int lane = 0; lane < kLanes; ++lane) {
        const int i = first + lane;
        const float weight = present[i] / errors.variance(fraction[i]),
                    landward = weight * fraction[i];
        total[lane] += weight, f[lane] += landward, s[lane] += weight * sigma0[i];
        ff[lane] += landward * fraction[i], fs[lane] += landward * sigma0[i];
        angle[lane] += weight * incidence_deg[i];
      }
    const auto sum = [](const float *lanes) { return std::accumulate(lanes, lanes + kLanes, 0.0); };
    mean_incidence_deg = float(sum(angle) / sum(total));
    return {sum(total), sum(f), sum(s), sum(ff), sum(fs), 0};
  }
};

} // namespace

ViewMean regress_over_neighbourhood(const CoastalView &view, LandScratch &scratch) {
  Samples &near = scratch.samples;
  constexpr float kRadiusKm = 18, kMostLand = 0.75f, kWindVariability = 0.08f;
  // Steadies the slope where the circle holds hardly any land: one observation of -10 dB.
  constexpr float kUsualLand = 0.1f, kUsualLandSpread = 0.15f;
  const Beam &beam = *view.beam;
  if (!needs_samples(LandMethod::neighbourhood, view.mean)) {
    ViewMean mean = view.mean;
    mean.sigma0 -= (kUsualLand - mean.sigma0) * mean.land;
    return mean;
  }
  search_circle(beam, view.target, kRadiusKm, near);
  if (near.size() < view.samples.size()) near = view.samples; // a coarse grid's own window
  float least_land = 1;
  for (const Sample &sample : near) least_land = std::min(least_land, beam.land[sample.at]);
  if (near.size() < 3 || least_land > kMostLand) return {};

  // The first fit only sets the scale of the errors, so that the second can weight by them.
  ErrorModel errors{std::abs(view.mean.sigma0) + 1e-5f, std::abs(view.mean.sigma0) + kUsualLand};
  Regression fit;
  float circle_incidence = 0;
  const Circle circle(beam, near, scratch.columns);
  for (int pass = 0; pass < 2; ++pass) {
    fit = circle.fit(errors, circle_incidence);
    fit.add(1, kUsualLand, 1 / (kUsualLandSpread * kUsualLandSpread));
    const float land = std::max(float(fit.sea() + fit.slope()), 0.005f);
    errors = {std::max(float(fit.sea()), 0.01f * land), land};
  }
  // Lines overlap, so the circle holds fewer independent measurements than it has.
  constexpr float kOverlap = 1 + 2 * instrument::kLineCorrelation;
  const auto slope = float(fit.slope()), slope_variance = float(kOverlap / fit.spread());
  const auto circle_variance = float(slope_variance * fit.ff / fit.total);

  float plain_total = 0, total = 0;
  Samples &own = near = view.samples;
  for (auto &[at, weight] : own) {
    plain_total += weight;
    total += weight *= errors.variance(0) / errors.variance(beam.land[at]);
  }
  ViewMean mean = average(beam, own, slope);
  for (auto &[at, weight] : own) weight *= errors.noise(beam.land[at]) / total;
  const float open_sea_variance = errors.variance(0) / (plain_total * plain_total) *
                                  correlated_square(view.samples, beam.lattice.node_count);
  const float own_variance = correlated_square(own, beam.lattice.node_count) +
                             errors.land_variance(mean.land) +
                             slope_variance * mean.land * mean.land;

  // Lean on the circle's sea value as far as land has spoilt the cell's own.
  const float added = std::max(own_variance - open_sea_variance, 0.0f);
  const float variability = kWindVariability * errors.sea;
  const float lean = added / (added + circle_variance + variability * variability);
  mean.sigma0 += lean * (float(fit.sea()) - mean.sigma0);
  mean.incidence_deg += lean * (circle_incidence - mean.incidence_deg);
  mean.kp = std::sqrt(std::min(own_variance, open_sea_variance) + (1 - lean) * added) /
            std::abs(mean.sigma0);
  mean.land = view.mean.land;
  return mean;
}

} // namespace pyascat
