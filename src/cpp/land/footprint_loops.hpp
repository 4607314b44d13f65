#pragma once

#include "base/dispatch.hpp"
#include "land/srf.hpp"

namespace pyascat::simd {

inline constexpr int kHalvingTaps = 10, kWidestRaster = 512;

/// One bit for each row of a raster.
struct RowBits {
  static constexpr int kRows = 128;
  std::uint64_t low, high;
};

/// Land shares on a lattice of latitude and longitude, with padded rows.
struct Raster {
  const float *land;
  int row_count, column_count, stride;
  float row_step_km;
  const float *column_step_km; // [row]
  /// [column]: the rows in which the vector that starts there is not all sea, and not all land.
  const RowBits *not_sea, *not_land;
};

/// A footprint's centre in a raster, and the bend of the parallels there (tan(lat) / 2R).
struct RasterPlace {
  float row, column, bend_per_km;
};

struct FootprintLoops {
  void (*srf_response)(const Footprint &, const float *east_km, const float *north_km, Index count,
                       float *out);
  float (*land_share)(const Footprint &, const Raster &, const RasterPlace &);
  /// One raster row from kHalvingTaps rows of mask pixels, whose columns are first averaged in
  /// groups of `merged`. `scratch` holds twice the width.
  void (*halve_row)(const std::uint8_t *pixels, int width, int merged, float *scratch, float *out);
};
PYASCAT_DECLARE_LOOPS(FootprintLoops)

} // namespace pyascat::simd
