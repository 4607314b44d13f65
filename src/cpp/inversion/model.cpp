#include "inversion/model.hpp"

#include <algorithm>
#include <array>

#include "base/sphere.hpp"

namespace pyascat {
namespace {

/// In z, CMOD5.n is exactly three harmonics. Coefficients c1 to c28 of Hersbach (2010).
void cmod5n_harmonics(double speed_ms, double incidence_deg, double *harmonics) {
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

  harmonics[0] = std::exp(kZExponent * log_b0);
  harmonics[1] = harmonics[0] * b1;
  harmonics[2] = harmonics[0] * b2;
}

double speed_at(double knot) {
  const double low = std::sqrt(kLowestSpeedMs), high = std::sqrt(kHighestSpeedMs);
  return std::pow(low + knot * (high - low) / Model::kIntervals, 2);
}

/// The coefficients of the cubic through four points, by divided differences.
void fit_cubic(const std::array<double, 4> &x, std::array<double, 4> y, float *coefficients) {
  for (int order = 1; order < 4; ++order)
    for (int i = 3; i >= order; --i) y[i] = (y[i] - y[i - 1]) / (x[i] - x[i - order]);
  for (int order = 2; order >= 0; --order)
    for (int i = order; i < 3; ++i) y[i] -= x[order] * y[i + 1];
  for (int power = 0; power < 4; ++power) coefficients[power] = float(y[power]);
}

/// Four-point Lagrange interpolation at `place` in `count` even samples. Returns the first.
int lagrange_weights(double place, int count, double *weights) {
  const int first = std::clamp(int(place) - 1, 0, count - 4);
  for (int i = 0; i < 4; ++i) {
    weights[i] = 1;
    for (int j = 0; j < 4; ++j)
      if (j != i) weights[i] *= (place - first - j) / (i - j);
  }
  return first;
}

} // namespace

double cmod5n(double speed_ms, double relative_direction_deg, double incidence_deg) {
  double z[3];
  cmod5n_harmonics(speed_ms, incidence_deg, z);
  const double cosine = std::cos(relative_direction_deg * kRadian);
  return std::pow(z[0] + z[1] * cosine + z[2] * (2 * cosine * cosine - 1), 1 / kZExponent);
}

Model::Model() { tabulate(16, 68, cmod5n_harmonics); }

Model::Model(Span<const float> sigma0) {
  require(sigma0.size == kTableSpeeds * kTableDirections * kTableIncidences,
          "a model table holds 250 speeds, 73 directions and 51 incidences");
  std::vector<std::array<double, kMostHarmonics>> series(kTableIncidences * kTableSpeeds);
  for (int direction = 0; direction < kTableDirections; ++direction) {
    // The trapezoid rule over half a turn is the exact cosine transform of these samples.
    const bool at_end = direction == 0 || direction == kTableDirections - 1;
    double basis[kMostHarmonics];
    for (int h = 0; h < kMostHarmonics; ++h)
      basis[h] = std::cos(h * kPi * direction / (kTableDirections - 1)) * (at_end ? 0.5 : 1) *
                 (h == 0 ? 1 : 2) / (kTableDirections - 1);
    for (int incidence = 0; incidence < kTableIncidences; ++incidence)
      for (int speed = 0; speed < kTableSpeeds; ++speed) {
        const float value =
            sigma0[(incidence * kTableDirections + direction) * kTableSpeeds + speed];
        require(value >= 0 && value < 1e4f, "a model table holds linear sigma0, not dB or NaN");
        const double z = std::pow(value, float(kZExponent));
        for (int h = 0; h < kMostHarmonics; ++h)
          series[incidence * kTableSpeeds + speed][h] += z * basis[h];
      }
  }
  for (const auto &terms : series)
    for (int h = 3; h < kMostHarmonics; ++h)
      if (std::abs(terms[h]) > 1e-4 * terms[0]) harmonics = kMostHarmonics;
  tabulate(16, 66, [&](double speed_ms, double incidence_deg, double *out) {
    double by_speed[4], by_incidence[4];
    const int speed = lagrange_weights(speed_ms / 0.2 - 1, kTableSpeeds, by_speed);
    const int incidence = lagrange_weights(incidence_deg - 16, kTableIncidences, by_incidence);
    std::fill_n(out, harmonics, 0.0);
    for (int i = 0; i < 4; ++i)
      for (int j = 0; j < 4; ++j)
        for (int h = 0; h < harmonics; ++h)
          out[h] +=
              by_incidence[i] * by_speed[j] * series[(incidence + i) * kTableSpeeds + speed + j][h];
  });
}

void Model::tabulate(double first_deg, double last_deg,
                     const std::function<void(double, double, double *)> &harmonics_at) {
  stride = harmonics <= 4 ? 16 : 32;
  first_incidence_deg = float(first_deg);
  incidence_count = int((last_deg - first_deg) / kIncidenceStepDeg) + 1;
  fine.resize(std::size_t(incidence_count) * kIntervals * stride);
  wide.resize(fine.size());
  for (int interval = 0; interval < kIntervals; ++interval) {
    // Up- and crosswind speeds differ by a factor, so the span grows with the speed.
    const double reach = 2 + 0.22 * interval;
    wide_below.push_back(float(std::max(0.5 - reach, 0.0 - interval)));
    wide_above.push_back(float(std::min(0.5 + reach, 0.0 + kIntervals - interval)));
  }
  for (int row = 0; row < incidence_count; ++row) {
    const double incidence_deg = first_deg + row * double(kIncidenceStepDeg);
    float *const fine_row = &fine[std::size_t(row) * kIntervals * stride];
    for (int interval = 0; interval < kIntervals; ++interval) {
      const std::array<double, 4> x{0, 0.25, 0.75, 1};
      double samples[4][kMostHarmonics];
      for (int i = 0; i < 4; ++i)
        harmonics_at(speed_at(interval + x[i]), incidence_deg, samples[i]);
      for (int h = 0; h < harmonics; ++h)
        fit_cubic(x, {samples[0][h], samples[1][h], samples[2][h], samples[3][h]},
                  fine_row + interval * stride + 4 * h);
    }
    for (int interval = 0; interval < kIntervals; ++interval)
      for (int h = 0; h < harmonics; ++h) {
        std::array<double, 4> x{0.08, 0.35, 0.65, 0.92}, y{};
        for (int i = 0; i < 4; ++i) {
          x[i] = wide_below[interval] + x[i] * (wide_above[interval] - wide_below[interval]);
          const int holder = int(interval + x[i]);
          const double t = interval + x[i] - holder;
          const float *cubic = fine_row + holder * stride + 4 * h;
          y[i] = cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]));
        }
        fit_cubic(x, y, &wide[(std::size_t(row) * kIntervals + interval) * stride + 4 * h]);
      }
  }
}

} // namespace pyascat
