#pragma once

#include <cmath>
#include <limits>

/// What a climatology derives from winds.
namespace pyascat {

inline constexpr float kAirDensityKgM3 = 1.225f; // that of stress-equivalent winds

/// The stress over the wind vector, by the drag law of de Kloe, Stoffelen and Verhoef (2017).
inline float stress_per_wind(float speed_ms) {
  return kAirDensityKgM3 * (7.94e-5f * speed_ms + 6.12e-4f) * speed_ms;
}

struct Weibull {
  double scale_ms, shape;
};

/// The distribution with this mean and standard deviation. NaN unless both are positive.
inline Weibull weibull_of(double mean_ms, double deviation_ms) {
  if (!(mean_ms > 0 && deviation_ms > 1e-3 * mean_ms))
    return {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::quiet_NaN()};
  // The ratio of the two goes nearly as the shape to the power -1 / 1.086 (Justus et al. 1978).
  double shape = std::pow(deviation_ms / mean_ms, -1.086);
  for (int round = 0; round < 4; ++round) {
    const double first = std::tgamma(1 + 1 / shape);
    shape *= std::sqrt(std::tgamma(1 + 2 / shape) / (first * first) - 1) * mean_ms / deviation_ms;
  }
  return {mean_ms / std::tgamma(1 + 1 / shape), shape};
}

} // namespace pyascat
