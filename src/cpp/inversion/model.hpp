#pragma once

#include <functional>
#include <vector>

#include "base/span.hpp"

namespace pyascat {

inline constexpr double kLowestSpeedMs = 0.2;
inline constexpr double kHighestSpeedMs = 50.0;
/// The inversion works in z = sigma0 to this power.
inline constexpr double kZExponent = 0.625;

/// Linear sigma0 by CMOD5.n (Hersbach 2010). A relative direction of zero is upwind.
double cmod5n(double speed_ms, double relative_direction_deg, double incidence_deg);

/// A model function as harmonics of z in direction, each a cubic spline in sqrt(speed).
class Model {
public:
  static constexpr int kIntervals = 48;
  static constexpr int kMostHarmonics = 8;
  static constexpr float kIncidenceStepDeg = 0.25f;
  static constexpr int kTableSpeeds = 250, kTableDirections = 73, kTableIncidences = 51;

  /// CMOD5.n.
  Model();
  /// From linear sigma0 in the order of KNMI's CMOD7 file: [incidence][direction][speed].
  explicit Model(Span<const float> sigma0);

  int harmonics = 3;
  int stride = 16; // floats in one interval: four coefficients a harmonic, padded
  float first_incidence_deg = 0;
  int incidence_count = 0;
  /// [incidence][interval][harmonic][power]. `fine` holds within its interval; `wide` is a
  /// rougher cubic that spans the speeds met in a whole turn of the wind direction.
  std::vector<float> fine, wide;
  std::vector<float> wide_below, wide_above; // [interval]: the span of `wide`, in intervals

private:
  void tabulate(double first_deg, double last_deg,
                const std::function<void(double, double, double *)> &harmonics_at);
};

} // namespace pyascat
