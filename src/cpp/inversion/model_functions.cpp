#include "inversion/model_functions.hpp"

#include <algorithm>

#include "base/span.hpp"
#include "base/sphere.hpp"
#include "inversion/cmod7_coefficients.hpp"

namespace pyascat {
namespace {

/// sigma0 = B0 (1 + B1 cos(direction) + B2 cos(2 direction)) ^ 1.6
struct CmodTerms {
  double log_b0, b1, b2;
};

/// Coefficients c1 to c28 of Hersbach (2010).
CmodTerms cmod5n_terms(double speed_ms, double incidence_deg) {
  static constexpr double c[] = {
      0,      -0.6878, -0.7957, 0.338,  -0.1728, 0.0,    0.004,  0.1103, 0.0159, 6.7329,
      2.7713, -2.2885, 0.4971,  -0.725, 0.045,   0.0066, 0.3222, 0.012,  22.7,   2.0813,
      3.0,    8.3659,  -3.3428, 1.3236, 6.2437,  2.3893, 0.3249, 4.159,  1.693};
  const double x = (incidence_deg - 40) / 25;
  const auto logistic = [](double value) { return 1 / (1 + std::exp(-value)); };

  const double s = (c[7] + c[8] * x) * speed_ms, s0 = c[12] + c[13] * x;
  const double log_rise = s < s0
                              ? std::log(logistic(s0)) + s0 * (1 - logistic(s0)) * std::log(s / s0)
                              : std::log(logistic(s));
  const double bels = c[1] + x * (c[2] + x * (c[3] + x * c[4])) + (c[5] + c[6] * x) * speed_ms;
  const double log_b0 = (c[9] + x * (c[10] + x * c[11])) * log_rise + std::log(10.0) * bels;

  const double turnover = 0.5 + x - std::tanh(4 * (x + c[16] + c[17] * speed_ms));
  const double b1 =
      (c[14] * (1 + x) - c[15] * speed_ms * turnover) * logistic(0.34 * (c[18] - speed_ms));

  const double y = speed_ms / (c[21] + x * (c[22] + x * c[23])), knee = c[19] - 1;
  const double v2 = y < knee ? c[19] + knee / c[20] * (std::pow(y / knee, c[20]) - 1) : y + 1;
  const double b2 = ((c[27] + c[28] * x) * v2 - (c[24] + x * (c[25] + x * c[26]))) * std::exp(-v2);
  return {log_b0, b1, b2};
}

/// The four clamped cubic B-splines that are not zero at a place, by the Cox-de Boor recurrence.
struct SplineWeights {
  int first;
  double weights[4] = {1};

  template <int kCount> SplineWeights(const double (&knots)[kCount], double place) {
    place = std::clamp(place, knots[0], knots[kCount - 1]);
    first = int(std::upper_bound(knots + 1, knots + kCount - 1, place) - knots) - 1;
    for (int degree = 1; degree < 4; ++degree) {
      double carried = 0;
      for (int i = 0; i < degree; ++i) {
        const double low = knots[std::max(first + 1 + i - degree, 0)];
        const double high = knots[std::min(first + 1 + i, kCount - 1)];
        const double share = weights[i] / (high - low);
        weights[i] = carried + (high - place) * share, carried = (place - low) * share;
      }
      weights[degree] = carried;
    }
  }
};

CmodTerms cmod7_terms(double speed_ms, double incidence_deg) {
  const SplineWeights by_incidence(cmod7_fit::kIncidenceKnotsDeg, incidence_deg);
  const SplineWeights by_speed(cmod7_fit::kRootSpeedKnots, std::sqrt(speed_ms));
  double added[3] = {};
  for (int term = 0; term < 3; ++term)
    for (int i = 0; i < 4; ++i) {
      const double *row = cmod7_fit::kCorrections[term][by_incidence.first + i] + by_speed.first;
      for (int j = 0; j < 4; ++j)
        added[term] += by_incidence.weights[i] * by_speed.weights[j] * row[j];
    }
  const CmodTerms older = cmod5n_terms(speed_ms, incidence_deg);
  return {older.log_b0 + std::log(10.0) / 10 * added[0], older.b1 + added[1], older.b2 + added[2]};
}

} // namespace

const char *name_of(BuiltIn function) { return function == BuiltIn::cmod7 ? "cmod7" : "cmod5n"; }

BuiltIn built_in_named(std::string_view name) {
  require(name == "cmod7" || name == "cmod5n", "the built-in models are cmod7 and cmod5n");
  return name == "cmod7" ? BuiltIn::cmod7 : BuiltIn::cmod5n;
}

void z_harmonics(BuiltIn function, double speed_ms, double incidence_deg, double *harmonics) {
  const CmodTerms terms =
      (function == BuiltIn::cmod7 ? cmod7_terms : cmod5n_terms)(speed_ms, incidence_deg);
  harmonics[0] = std::exp(kZExponent * terms.log_b0);
  harmonics[1] = harmonics[0] * terms.b1;
  harmonics[2] = harmonics[0] * terms.b2;
}

double sigma0_of(BuiltIn function, double speed_ms, double relative_direction_deg,
                 double incidence_deg) {
  double z[3];
  z_harmonics(function, speed_ms, incidence_deg, z);
  const double cosine = std::cos(relative_direction_deg * kRadian);
  return std::pow(z[0] + z[1] * cosine + z[2] * (2 * cosine * cosine - 1), 1 / kZExponent);
}

} // namespace pyascat
