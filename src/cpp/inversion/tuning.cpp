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
    tuning.pick_weights = {-0.44f, -1.62f, -8.99f, 2.13f,  6.42f,   -1.76f, 0.71f,  0.55f,
                           -4.33f, 4.50f,  1.11f,  14.85f, -21.05f, 4.42f,  -8.99f, -0.90f};
  } else {
    tuning.cone_variance = cmod7_variance;
    tuning.corrected_noise = 0.034f, tuning.corrected_variability_ms = 0.19f;
    tuning.pick_weights = {-0.05f, -1.22f, -10.00f, 1.47f,  7.86f,   -2.10f, 0.95f,  0.77f,
                           -5.06f, 3.00f,  1.38f,   13.56f, -15.67f, 0.34f,  -9.24f, -1.09f};
  }
  return tuning;
}

} // namespace pyascat
