#pragma once

#include "base/dispatch.hpp"
#include "land/land_mask.hpp"

namespace pyascat::simd {

struct ShoreView {
  const float *xyz;
  const LandMask::Stretch *stretches;
  const LandMask::Box *boxes;
  Index vertex_count, stretch_count;
};

struct ShoreLoops {
  /// Replace a vector's worth of latitudes and longitudes, which should lie close together, by
  /// the distance and bearing to the nearest shore within a chord. False if the index is damaged.
  bool (*nearest_shore)(const ShoreView &, float chord, float *lat_to_km, float *lon_to_bearing);
};
PYASCAT_DECLARE_LOOPS(ShoreLoops)

} // namespace pyascat::simd
