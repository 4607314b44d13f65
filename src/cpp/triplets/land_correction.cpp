#include "triplets/land_correction.hpp"

#include <algorithm>

#include "base/flags.hpp"
#include "triplets/regression.hpp"

namespace pyascat {
namespace {

using instrument::kViews;
constexpr float kCleanFraction = float(flag::kMostUncorrectedLand);

bool complete(const ViewMeans &means) {
  return std::all_of(means.begin(), means.end(),
                     [](const ViewMean &mean) { return mean.count > 0; });
}

void keep_below(const CoastalView &view, float most_land, Samples &kept) {
  kept.clear();
  for (const Sample &sample : view.samples)
    if (view.beam->land[sample.at] <= most_land) kept.push_back(sample);
}

ViewMeans screen(const CoastalCell &cell, Samples &scratch) {
  ViewMeans means;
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

/// Chapters 2 and 4 of Vogelzang and Stoffelen (2022) for one view, on its n footprints below f_T:
///   a = C_fs / C_ff,  b = M_s - a M_f                                    (2.2, 2.3)
///   sigma_e^2 = n / (n - 2) (C_ss - 2 a C_fs + a^2 C_ff)                 (2.5)
///   sigma_a^2 = sigma_e^2 / (n C_ff),  sigma_b^2 = sigma_a^2 M_ff        (2.6)
/// and the mean of sigma0 - a f, weighted by exp(-|sigma0 - a f - b| / (F sigma_e)) or its Gaussian
/// form (4.1 to 4.3). Clears `trusted` if a quality parameter of section 6.6 is over its limit.
ViewMean regress_within_cell(const LandOptions &options, CoastalView &view, Samples &used,
                             Spot &position_sum, bool &trusted) {
  const Beam &beam = *view.beam;
  keep_below(view, std::nextafter(options.max_fraction, 0.0f), used);
  if (used.size() < 3) return {};
  const auto n = double(used.size());
  Regression fit;
  float least = 1;
  for (const auto &[at, weight] : used)
    fit.add(beam.land[at], beam.sigma0[at], weight), least = std::min(least, beam.land[at]);
  const double a = fit.slope(), b = fit.sea();
  const double error_variance =
      std::max(n / (n - 2) * (fit.c_ss() - 2 * a * fit.c_fs() + a * a * fit.c_ff()), 0.0);
  const bool sloped = fit.c_ff() > 1e-12;
  const double slope_variance = sloped ? error_variance / (n * fit.c_ff()) : 0;
  const double sea_variance = slope_variance * fit.ff / fit.total;
  view.fit = {float(a), float(b), float(error_variance), float(slope_variance), float(sea_variance),
              least};
  if (sea_variance > options.max_bias_variance || error_variance > options.max_error_variance ||
      slope_variance > options.max_slope_variance || least > options.max_least_fraction)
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

std::int32_t follow_report(const LandOptions &options, CoastalCell &cell, ViewMeans &means,
                           Spot &centre, Samples &scratch) {
  const ViewMeans screened = means = screen(cell, scratch);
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

} // namespace

std::int32_t treat_land(const LandOptions &options, CoastalCell &cell, Spot &centre,
                        LandScratch &scratch) {
  ViewMeans means;
  std::int32_t flags = flag::kLand;
  if (options.method == LandMethod::screen) {
    means = screen(cell, scratch.samples);
  } else if (options.method == LandMethod::report) {
    flags |= follow_report(options, cell, means, centre, scratch.samples);
  } else {
    means = regress_over_neighbourhoods(cell, options.errors, scratch);
    for (int i = 0; i < kViews; ++i) {
      // Quality control allows much Kp in a calm, but this calm may be the correction's doing.
      if (cell[i].fit && !(means[i].sigma0 > 0 && means[i].kp < options.errors.most_kp))
        flags |= flag::kNoisyBeam;
    }
  }
  if (!complete(means)) return flag::kLand | flag::kNotEnoughSigma0;
  for (int i = 0; i < kViews; ++i) cell[i].mean = means[i];
  return flags;
}

} // namespace pyascat
