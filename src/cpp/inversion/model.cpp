#include "inversion/model.hpp"

#include <algorithm>
#include <array>

#include "base/sphere.hpp"

namespace pyascat {
namespace {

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

// The built-in models differ in shape by 0.3 dB. NSCAT-4DS, for Ku band, differs from both by 1.2
// dB in VV and 2.7 dB in HH.
constexpr double kSameModelDb = 0.15, kOtherBandDb = 0.8, kOtherLevelDb = 3;

struct Departure {
  double mean_db, spread_db;
};

/// Over ASCAT's incidences and the usual winds.
Departure departure_from(const Model &model, BuiltIn function) {
  double count = 0, sum = 0, squares = 0;
  for (float incidence_deg = 25; incidence_deg < 62; incidence_deg += 4)
    for (float relative_deg = 0; relative_deg <= 180; relative_deg += 15)
      for (float speed_ms = 4; speed_ms <= 20; speed_ms += 2) {
        const double db =
            10 * std::log10(model.sigma0(speed_ms, relative_deg, incidence_deg) /
                            sigma0_of(function, speed_ms, relative_deg, incidence_deg));
        count += 1, sum += db, squares += db * db;
      }
  return {sum / count, std::sqrt(std::max(squares - sum * sum / count, 0.0) / count)};
}

} // namespace

Model::Model(BuiltIn function) : like(function) {
  // CMOD7 is defined no farther than 66 degrees.
  tabulate(16, function == BuiltIn::cmod7 ? 66 : 68,
           [&](double speed_ms, double incidence_deg, double *out) {
             z_harmonics(function, speed_ms, incidence_deg, out);
           });
  tune(function);
}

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

  const double from_5n_db = departure_from(*this, BuiltIn::cmod5n).spread_db;
  const BuiltIn nearest = departure_from(*this, BuiltIn::cmod7).spread_db < from_5n_db
                              ? BuiltIn::cmod7
                              : BuiltIn::cmod5n;
  const Departure departure = departure_from(*this, nearest);
  require(departure.spread_db < kOtherBandDb && std::abs(departure.mean_db) < kOtherLevelDb,
          "the table is not of C-band VV backscatter, which ASCAT measures; "
          "it may be for Ku band or for HH");
  tune(nearest);
  if (std::hypot(departure.mean_db, departure.spread_db) < kSameModelDb) like = nearest;
}

ConePoint Model::at(float speed_ms, float relative_deg, float incidence_deg) const {
  const auto place = [](float value, int count, float &part) {
    const float below = std::min(std::max(0.0f, std::floor(value)), float(count - 1));
    part = value - below;
    return int(below);
  };
  const float lowest = float(std::sqrt(kLowestSpeedMs)),
              highest = float(std::sqrt(kHighestSpeedMs));
  float t, mix;
  const int interval =
      place((std::sqrt(speed_ms) - lowest) * kIntervals / (highest - lowest), kIntervals, t);
  const int row =
      place((incidence_deg - first_incidence_deg) / kIncidenceStepDeg, incidence_count - 1, mix);
  const float *below = &fine[(row * kIntervals + interval) * stride];
  const float *above = below + kIntervals * stride;
  const float cos_1 = std::cos(relative_deg * float(kRadian));
  const float sin_1 = std::sin(relative_deg * float(kRadian));
  ConePoint point{};
  float cosine = 1, sine = 0;
  for (int h = 0; h < harmonics; ++h) {
    float c[4];
    for (int k = 0; k < 4; ++k) c[k] = below[4 * h + k] * (1 - mix) + above[4 * h + k] * mix;
    const float value = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
    if (h == 0) point.mean = value;
    point.z += value * cosine, point.by_direction -= value * float(h) * sine;
    point.by_speed += (c[1] + t * (2 * c[2] + 3 * t * c[3])) * cosine;
    const float next = cosine * cos_1 - sine * sin_1;
    sine = sine * cos_1 + cosine * sin_1, cosine = next;
  }
  return point;
}

double Model::sigma0(float speed_ms, float relative_deg, float incidence_deg) const {
  return std::pow(std::max(at(speed_ms, relative_deg, incidence_deg).z, 0.0f), 1 / kZExponent);
}

void Model::tune(BuiltIn nearest) {
  tuning = tuning_of(nearest);
  for (int row = 0; row < incidence_count; ++row)
    for (int knot = 0; knot <= kIntervals; ++knot) {
      const double speed_ms = speed_at(knot),
                   mid_deg = first_incidence_deg + row * kIncidenceStepDeg;
      scatter.push_back(float(speed_ms * speed_ms * tuning.cone_variance(speed_ms, mid_deg)));
    }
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
    double samples[4][kMostHarmonics];
    harmonics_at(speed_at(0), incidence_deg, samples[3]);
    for (int interval = 0; interval < kIntervals; ++interval) {
      const std::array<double, 4> x{0, 0.25, 0.75, 1};
      std::copy_n(samples[3], harmonics, samples[0]);
      for (int i = 1; i < 4; ++i)
        harmonics_at(speed_at(interval + x[i]), incidence_deg, samples[i]);
      for (int h = 0; h < harmonics; ++h)
        fit_cubic(x, {samples[0][h], samples[1][h], samples[2][h], samples[3][h]},
                  fine_row + interval * stride + 4 * h);
      means.push_back(fine_row[interval * stride]);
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
