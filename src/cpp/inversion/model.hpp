#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/span.hpp"
#include "inversion/tuning.hpp"

namespace pyascat {

/// z and its slopes in speed and direction, and its mean over directions.
struct ConePoint {
  float z, by_speed, by_direction, mean;
};

/// A model function as harmonics of z in direction, each a cubic spline in sqrt(speed).
class Model {
public:
  static constexpr int kIntervals = 48;
  static constexpr int kMostHarmonics = 8;
  static constexpr float kIncidenceStepDeg = 0.25f;
  static constexpr int kTableSpeeds = 250, kTableDirections = 73, kTableIncidences = 51;

  explicit Model(BuiltIn function);
  /// From linear sigma0 in the order of KNMI's CMOD7 file: [incidence][direction][speed].
  explicit Model(Span<const float> sigma0);

  ConePoint at(float speed_ms, float relative_deg, float incidence_deg) const;
  double sigma0(float speed_ms, float relative_deg, float incidence_deg) const;

  std::optional<BuiltIn> like; // the built-in model that this is, or that a table tabulates
  Tuning tuning;               // a table takes that of the nearest built-in model
  int harmonics = 3;
  int stride = 16; // floats in one interval: four coefficients a harmonic, padded
  float first_incidence_deg = 0;
  int incidence_count = 0;
  /// [incidence][interval][harmonic][power]. `fine` holds within its interval; `wide` is a
  /// rougher cubic that spans the speeds met in a whole turn of the wind direction.
  AlignedFloats fine, wide;
  std::vector<float> means; // [incidence][interval]: the first of `fine`, packed for searching
  std::vector<float> wide_below, wide_above; // [interval]: the span of `wide`, in intervals
  /// [incidence][interval's ends]: `cone_variance` times the speed squared, which is nearly linear.
  std::vector<float> scatter;

private:
  void tune(BuiltIn nearest);
  void tabulate(double first_deg, double last_deg,
                const std::function<void(double, double, double *)> &harmonics_at);
};

} // namespace pyascat
