#include "winds/spectrum.hpp"

#include <numeric>

#include "base/sphere.hpp"
#include "winds/lattice.hpp"

namespace pyascat {
namespace {

constexpr int kMostModes = 40;

/// The cosine transform of an isotropic correlation, sampled over one period each way.
template <class Correlation>
Plane<double> sampled_power(const Correlation &correlation, double period_km) {
  constexpr int kSamples = 256, kHalf = kSamples / 2;
  Plane<double> cosine(kMostModes, kHalf + 1), across(kHalf + 1, kMostModes);
  Plane<double> power(kMostModes, kMostModes);
  for (int mode = 0; mode < kMostModes; ++mode)
    for (int i = 0; i <= kHalf; ++i)
      cosine[mode][i] = (i % kHalf ? 2 : 1) * std::cos(2 * kPi * mode * i / kSamples);
  for (int i = 0; i <= kHalf; ++i)
    for (int j = 0; j <= kHalf; ++j) {
      const double value = correlation(std::hypot(i, j) * period_km / kSamples);
      for (int mode = 0; mode < kMostModes; ++mode) across[i][mode] += value * cosine[mode][j];
    }
  for (int m = 0; m < kMostModes; ++m)
    for (int i = 0; i <= kHalf; ++i)
      for (int n = 0; n < kMostModes; ++n) power[m][n] += cosine[m][i] * across[i][n];
  return power;
}

/// The transform of exp(-(r / length)^2) is exp(-(k length / 2)^2), which has no kink where the
/// ends of the period meet.
Plane<double> gaussian_power(double length_km, double period_km) {
  Plane<double> power(kMostModes, kMostModes);
  for (int m = 0; m < kMostModes; ++m)
    for (int n = 0; n < kMostModes; ++n)
      power[m][n] = std::exp(-(m * m + n * n) * std::pow(kPi * length_km / period_km, 2));
  return power;
}

} // namespace

ErrorSpectrum error_spectrum(const SelectionOptions &options, bool tropical) {
  const double usual_km = tropical ? 600 : 300, usual_share = tropical ? 0.5 : 0.2;
  const double length_km =
      options.correlation_length_km > 0 ? options.correlation_length_km : usual_km;
  const double share = options.divergent_share >= 0 ? options.divergent_share : usual_share;
  const std::vector<double> &samples = options.correlation;
  const auto correlation = [&](double km) {
    if (samples.empty()) return std::exp(-std::pow(km / length_km, 2));
    const double place = km / kCorrelationStepKm;
    const std::size_t i = std::size_t(place);
    return i + 1 < samples.size() ? samples[i] + (place - i) * (samples[i + 1] - samples[i]) : 0;
  };
  // The basis is periodic, so its ends must lie farther apart than errors correlate.
  double felt_km = 200;
  for (double km = felt_km; km < kCorrelationReachKm; km += 50)
    if (std::abs(correlation(km)) > 0.01) felt_km = km;
  const double period_km = 2 * kBlockKm + felt_km;

  Plane<double> power = samples.empty() ? gaussian_power(length_km, period_km)
                                        : sampled_power(correlation, period_km);
  // Winds are slopes, so a mode adds its power times k^2 / 2 to the variance of each component.
  Plane<double> wind_power = power;
  for (int m = 0; m < kMostModes; ++m)
    for (int n = 0; n < kMostModes; ++n) {
      power[m][n] = std::max(power[m][n], 0.0) * (m ? 2 : 1) * (n ? 2 : 1);
      wind_power[m][n] = power[m][n] * std::pow(2 * kPi / period_km, 2) * (m * m + n * n) / 2;
    }
  const auto variance = [&](int rows, int columns) {
    double sum = 0;
    for (int m = 0; m < rows; ++m)
      sum = std::accumulate(wind_power[m], wind_power[m] + columns, sum);
    return sum;
  };
  const double whole = variance(kMostModes, kMostModes);
  require(whole > 0 && std::isfinite(whole), "the correlation function must fall with distance");
  int kept = 2;
  while (kept < kMostModes && variance(kept, kMostModes) < 0.999 * whole) ++kept;

  ErrorSpectrum spectrum{float(period_km), kept, {}, {}};
  const double scale = std::pow(options.background_error_ms, 2) / variance(kept, kept);
  for (int m = 0; m < kept; ++m)
    for (int n = 0; n < kept; ++n) {
      spectrum.stream_spread.push_back(float(std::sqrt(scale * power[m][n] * (1 - share))));
      spectrum.potential_spread.push_back(float(std::sqrt(scale * power[m][n] * share)));
    }
  return spectrum;
}

} // namespace pyascat
