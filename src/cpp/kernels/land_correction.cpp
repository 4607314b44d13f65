#include "land_correction.hpp"

#include <algorithm>
#include <numeric>

#include "pyascat/flags.hpp"

namespace pyascat {
namespace {

using instrument::kViews;
using Means = std::array<ViewMean, kViews>;
constexpr float kCleanFraction = 0.02f;

bool complete(const Means &means) {
  return std::all_of(means.begin(), means.end(),
                     [](const ViewMean &mean) { return mean.count > 0; });
}

void keep_below(const CoastalView &view, float most_land, Samples &kept) {
  kept.clear();
  for (const Sample &sample : view.samples)
    if (view.beam->land[sample.at] <= most_land) kept.push_back(sample);
}

/// Weighted least squares for sigma0 = slope * f + sea (the report's equations 2.1 to 2.3).
struct Regression {
  double total = 0, f = 0, s = 0, ff = 0, fs = 0, ss = 0;

  void add(double fraction, double sigma0, double weight) {
    total += weight, f += weight * fraction, s += weight * sigma0;
    ff += weight * fraction * fraction, fs += weight * fraction * sigma0,
        ss += weight * sigma0 * sigma0;
  }
  double c_ff() const { return (ff - f * f / total) / total; }
  double c_fs() const { return (fs - f * s / total) / total; }
  double c_ss() const { return (ss - s * s / total) / total; }
  double slope() const { return c_ff() > 1e-12 ? c_fs() / c_ff() : 0; }
  double sea() const { return (s - slope() * f) / total; }
  double spread() const { return std::max(ff - f * f / total, 1e-12 * total); }
};

Means screen(const CoastalCell &cell, Samples &scratch) {
  Means means;
  for (int i = 0; i < kViews; ++i) {
    keep_below(cell[i], kCleanFraction, scratch);
    if (scratch.size() == cell[i].samples.size()) {
      means[i] = cell[i].mean;
      continue;
    }
    if (cell[i].keeps_centroid) recentre(*cell[i].beam, cell[i].target, scratch);
    means[i] = average(*cell[i].beam, scratch);
  }
  return means;
}

/// Chapters 2 and 4 of the report for one view. Clears `trusted` if the sea value is too uncertain.
ViewMean regress_within_cell(const LandOptions &options, const CoastalView &view, Samples &used,
                             Spot &position_sum, bool &trusted) {
  const Beam &beam = *view.beam;
  keep_below(view, std::nextafter(options.max_fraction, 0.0f), used);
  if (used.size() < 3) return {};
  const auto n = double(used.size());
  Regression fit;
  for (const auto &[at, weight] : used) fit.add(beam.land[at], beam.sigma0[at], weight);
  const double a = fit.slope(), b = fit.sea();
  const double error_variance =
      std::max(n / (n - 2) * (fit.c_ss() - 2 * a * fit.c_fs() + a * a * fit.c_ff()), 0.0);
  const bool sloped = fit.c_ff() > 1e-12;
  if (sloped && error_variance / (n * fit.c_ff()) * fit.ff / fit.total > options.max_bias_variance)
    trusted = false;
  // Equal fractions give no slope, so whatever land they hold cannot be taken out.
  if (!sloped && fit.f / fit.total > kCleanFraction) return {};

  Samples seaward = used;
  for (auto &[at, weight] : seaward) {
    weight *= 1 - beam.land[at];
    position_sum = position_sum + (beam.position(at) - view.target.centre) * weight;
  }
  const double width = options.weight_width * std::sqrt(error_variance);
  if (options.weights != ResidualWeights::none && width > 1e-6 * std::abs(b))
    for (auto &[at, weight] : used) {
      const double off = std::abs(beam.sigma0[at] - a * beam.land[at] - b) / width;
      weight *= float(std::exp(options.weights == ResidualWeights::gaussian ? -off * off : -off));
    }
  ViewMean mean = average(beam, used, float(a));
  const ViewMean geometry = average(beam, seaward);
  mean.incidence_deg = geometry.incidence_deg, mean.azimuth_deg = geometry.azimuth_deg;
  mean.land = float(fit.f / fit.total);
  return mean;
}

std::int32_t follow_report(const LandOptions &options, const CoastalCell &cell, Means &means,
                           Spot &centre, Samples &scratch) {
  const Means screened = means = screen(cell, scratch);
  bool rejected_any = false, trusted = true;
  for (int i = 0; i < kViews; ++i) {
    keep_below(cell[i], kCleanFraction, scratch);
    rejected_any |= scratch.size() < cell[i].samples.size();
  }
  if (!rejected_any) return 0;
  Spot position_sum{};
  float weight_sum = 0;
  for (int i = 0; i < kViews; ++i) {
    means[i] = regress_within_cell(options, cell[i], scratch, position_sum, trusted);
    keep_below(cell[i], std::nextafter(options.max_fraction, 0.0f), scratch);
    for (const auto &[at, weight] : scratch) weight_sum += weight * (1 - cell[i].beam->land[at]);
  }
  if (!complete(means) || (!trusted && complete(screened))) {
    means = screened;
    return 0;
  }
  centre = (centre + position_sum * (1 / weight_sum)).unit();
  return trusted ? 0 : flag::kNoisyBeam;
}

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

/// Take the slope from a wider circle, and weight each measurement by the error left in it.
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

} // namespace

std::int32_t treat_land(const LandOptions &options, CoastalCell &cell, Spot &centre,
                        LandScratch &scratch) {
  Means means;
  std::int32_t flags = flag::kLand;
  if (options.method == LandMethod::screen) {
    means = screen(cell, scratch.samples);
  } else if (options.method == LandMethod::report) {
    flags |= follow_report(options, cell, means, centre, scratch.samples);
  } else {
    for (int i = 0; i < kViews; ++i)
      if ((means[i] = regress_over_neighbourhood(cell[i], scratch)).count == 0) break;
  }
  if (!complete(means)) return flag::kLand | flag::kNotEnoughSigma0;
  for (int i = 0; i < kViews; ++i) cell[i].mean = means[i];
  return flags;
}

} // namespace pyascat
