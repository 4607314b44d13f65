#pragma once

#include "triplets/samples.hpp"
#include "triplets/target_loops.hpp"
#include "triplets/target_odds.hpp"

namespace pyascat {

/// The sign of the step in nodes that a footprint's ridge takes from one line to the next.
inline int ridge_slant(int view) { return view == instrument::kViews - 1 ? 1 : -1; }

/// A measurement's backscatter without a target, and how much of it was the target's.
struct Repair {
  int at;
  float echo, sigma0;
};

/// One target as one beam sees it: a footprint-shaped peak on a sloping sea.
class TargetFit : public Sighting {
public:
  /// A fit reads this many lines either side of the target, and repairs this far from it.
  static constexpr int kMostLines = 8;
  static constexpr float kRepairKm = 38;

  /// Fit around a measurement, starting from a place and size. False if that cannot be done.
  bool fit(const Beam &beam, int view, int line, int node, const Spot &start, float start_km2);

  Spot place() const;

  /// Returns the number of measurements that are far brighter than the fit can explain.
  int add_repairs(std::vector<Repair> &repairs) const;

private:
  static constexpr int kHalfWidth = 6;
  static constexpr int kRoom = simd::padded((2 * kMostLines + 1) * (2 * kHalfWidth + 1));
  using Column = std::array<float, kRoom>;
  const simd::TargetLoops &loops = simd::loops<simd::TargetLoops>();
  Column x_km, y_km, sigma0, land, used;
  std::array<int, kRoom> index;
  int count = 0;
  float usual_land_sigma0 = 0;
  Spot origin{}, x_axis{}, y_axis{};
  std::array<float, 3> footprint_km2{}; // its covariance: xx, xy, yy
  simd::PointEcho point{};

  simd::Patch patch() const {
    return {count, x_km.data(), y_km.data(), sigma0.data(), land.data(), used.data()};
  }
  bool cut_patch(const Beam &beam, int view, int line, int node);
  float shape_echo();
};

} // namespace pyascat
