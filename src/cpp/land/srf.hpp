#pragma once

#include <array>
#include <string>

#include "base/instrument.hpp"
#include "base/span.hpp"

namespace pyascat {

/// No footprint reaches farther than this from its centre.
inline constexpr float kFootprintReachKm = 50.0f;

/// One measurement's spatial response: a0 + a2 x^2 + a4 x^4 + b0 + b2 y^2 + b4 y^4 in dB
/// within a rectangle, where x is the short axis (Lindsley et al. 2016, equations 6 to 9).
template <class Value> struct BasicFootprint {
  Value x_east, x_north; // unit vector of the x axis
  Value peak_db, a2, a4, b2, b4;
  Value half_x_km, half_y_km;
};
using Footprint = BasicFootprint<float>;

/// Polynomial surfaces in incidence and latitude, for each beam and pass direction.
struct SrfCoefficients {
  static constexpr int kPerSet = 5 * 5 + 6 * 3 * 3;
  std::array<std::array<float, kPerSet>, 2 * instrument::kBeams> sets;

  /// `beam` counts from 0.
  Footprint footprint(int beam, bool ascending, float lat_deg, float incidence_deg,
                      float azimuth_deg) const;
};

/// Read the text format of docs/footprints.md.
SrfCoefficients parse_srf(const std::string &text);

/// The linear response at points on the tangent plane.
void srf_response(const Footprint &footprint, Span<const float> east_km, Span<const float> north_km,
                  Span<float> response);

/// The same for many footprints, each with an equal share of the points.
void srf_response(Span<const Footprint> footprints, Span<const float> east_km,
                  Span<const float> north_km, Span<float> response);

} // namespace pyascat
