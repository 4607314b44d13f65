#pragma once

#include <memory>

#include "base/span.hpp"
#include "base/sphere.hpp"

namespace pyascat {

/// The winds of a pass as vectors in space, which know neither the date line nor the poles.
class WindSwath {
public:
  using Vector3 = Vector<float>;
  enum Axis { kAlong, kAcross };
  static constexpr Index kNone = -1;

  struct Cell {
    Vector3 place, wind_ms;
    float speed_ms, divergence_per_s, curl_per_s;

    bool has_wind() const { return !std::isnan(speed_ms); }
  };

  /// Arrays of (rows, cells). A NaN speed marks a cell that is not to be used.
  WindSwath(Index rows, Index cells_per_row, const float *lat_deg, const float *lon_deg,
            const float *speed_ms, const float *direction_deg, double spacing_km, int threads);

  /// The next cell along an axis, to side -1 or +1. kNone beyond an edge or a gap.
  Index neighbour(Index cell, Axis axis, int side) const {
    const Index other = cell + side * (axis == kAlong ? cells_per_row : 1);
    if (other < 0 || other >= size()) return kNone;
    const Vector3 apart = cells[other].place - cells[cell].place;
    const float square = apart.dot(apart), longest = kLongestUsualSteps * usual_step[axis];
    return square > 0 && square < longest * longest ? other : kNone;
  }
  /// From a cell to that neighbour, or to where it would be.
  Vector3 step(Index cell, Axis axis, int side) const;

  Index size() const { return rows * cells_per_row; }

  Index rows, cells_per_row;
  const float *lat_deg, *lon_deg;
  std::unique_ptr<Cell[]> cells;
  float usual_step[2]; // in Earth radii, by axis

private:
  static constexpr float kLongestUsualSteps = 1.8f; // one lost row doubles a step

  float median_step(Axis axis) const;
  void differentiate(Index cell);
};

/// The vectors a* and b* in the plane of a and b with a*.a = b*.b = 1 and a*.b = b*.a = 0.
inline std::pair<Vector<float>, Vector<float>> dual_basis(const Vector<float> &a,
                                                          const Vector<float> &b) {
  const float aa = a.dot(a), ab = a.dot(b), bb = b.dot(b), scale = 1 / (aa * bb - ab * ab);
  return {(a * bb - b * ab) * scale, (b * aa - a * ab) * scale};
}

} // namespace pyascat
