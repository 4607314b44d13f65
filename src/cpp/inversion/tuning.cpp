#include "inversion/tuning.hpp"

#include <algorithm>
#include <cmath>

namespace pyascat {
namespace {

/// The scatter grows at low speeds, where the wind varies most within a cell, and outward, where
/// triplets lie farther from CMOD5.n. bench/fits/cone_noise.py
double cmod5n_variance(double speed_ms, double incidence_deg) {
  const double light = 0.27 / speed_ms, outer = 0.0042 * std::max(incidence_deg - 37, 0.0);
  return 0.028 * 0.028 + light * light + outer * outer;
}

/// The knot below a value, and the way from it to the next. Beyond the ends, the ends hold.
template <int kCount> int knot_below(const double (&knots)[kCount], double value, double &part) {
  const int below = int(std::upper_bound(knots + 1, knots + kCount - 1, value) - knots) - 1;
  part = std::clamp((value - knots[below]) / (knots[below + 1] - knots[below]), 0.0, 1.0);
  return below;
}

/// bench/fits/residual_variance.py
double cmod7_variance(double speed_ms, double incidence_deg) {
  static constexpr double kIncidenceDeg[] = {27.5, 31, 37, 44, 50, 52.5};
  static constexpr double kSpeedMs[] = {1.5, 3, 5, 8, 14};
  static constexpr double kScatter[6][5] = {{0.187, 0.085, 0.054, 0.066, 0.096}, //
                                            {0.123, 0.066, 0.059, 0.054, 0.057}, //
                                            {0.123, 0.064, 0.068, 0.057, 0.048}, //
                                            {0.158, 0.068, 0.083, 0.058, 0.034}, //
                                            {0.196, 0.098, 0.119, 0.083, 0.036}, //
                                            {0.139, 0.089, 0.091, 0.085, 0.065}};
  double outward, faster;
  const int i = knot_below(kIncidenceDeg, incidence_deg, outward);
  const int j = knot_below(kSpeedMs, speed_ms, faster);
  const auto in_row = [&](const double *row) { return row[j] + faster * (row[j + 1] - row[j]); };
  const double scatter = (1 - outward) * in_row(kScatter[i]) + outward * in_row(kScatter[i + 1]);
  return scatter * scatter + std::pow(0.25 / speed_ms, 2);
}

} // namespace

Tuning tuning_of(BuiltIn function) {
  Tuning tuning{};
  tuning.usual_correction = 0.03f, tuning.ice_log_odds = 2.5f;
  if (function == BuiltIn::cmod5n) {
    tuning.cone_variance = cmod5n_variance, tuning.usual_mid_gain_db = 0.17f;
    tuning.corrected_noise = 0.025f, tuning.corrected_variability_ms = 0.25f;
    tuning.pick_weights = {-1.36f, 4.64f, -9.89f, 2.29f,  3.61f,   1.43f,  -0.66f, -1.37f,
                           -1.96f, 3.12f, 0.64f,  16.03f, -28.96f, 15.65f, -8.78f, -0.99f};
  } else {
    tuning.cone_variance = cmod7_variance;
    tuning.corrected_noise = 0.034f, tuning.corrected_variability_ms = 0.19f;
    tuning.pick_weights = {0.91f,  -1.90f, -8.09f, 1.91f,  6.89f,   -2.44f, 0.93f,  -1.29f,
                           -5.22f, 2.63f,  2.50f,  11.45f, -19.85f, 7.49f,  -8.87f, -1.19f};
  }
  return tuning;
}

} // namespace pyascat
