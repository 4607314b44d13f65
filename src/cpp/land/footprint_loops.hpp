#pragma once

#include "base/dispatch.hpp"
#include "land/srf.hpp"

namespace pyascat::simd {

/// Land shares are stored as bytes, with room for a filter's overshoot.
inline constexpr int kSeaCode = 64, kLandCode = 192;

/// Land shares on a lattice of latitude and longitude. A vector past each array can be read.
struct Raster {
  float *land;
  std::uint8_t *differs[2]; // a bit for each pixel that is not all sea, and not all land
  int row_count, column_count;
  float south_deg, west_deg, rows_per_deg, columns_per_deg; // of the first pixel's centre
  float row_step_km;
};

/// A patch of the Earth at 1.7 km, and at 3.4 km for the footprints that are wide enough.
struct Rasters {
  Raster fine, coarse;
  /// A summed-area table of the coarse pixels with land, in the low half, and with sea, in the
  /// high. It has a row and a column more.
  const std::int32_t *contents;
  float column_km[3]; // the fine raster's step, as a parabola from -1 at its first row to 1
  float bend_per_km;  // of the parallels: tan(lat) / 2R
};

/// Consecutive measurements of one line.
struct Sightline {
  const float *coefficients; // the SRF's, for its beam and pass direction
  bool is_mid_beam;
  int count;
  const float *lat_deg, *lon_deg, *incidence_deg, *azimuth_deg;
};

struct FootprintLoops {
  /// That of the first measurement.
  Footprint (*footprint)(const Sightline &);
  void (*srf_response)(const Footprint &, const float *east_km, const float *north_km, Index count,
                       float *out);
  /// False, with `out` unfinished, if it needs the fine raster and that has no `land` yet.
  bool (*land_shares)(const Sightline &, const Rasters &, float *out);
  /// A raster's shares, from codes whose rows lie `stride` apart. Its rows are padded.
  void (*decode_shares)(const std::uint8_t *codes, int stride, Raster &);
  /// Rasters::contents.
  void (*count_contents)(const Raster &, std::int32_t *out);
  /// The square degree of each place, as latitude * 360 + longitude from the south pole and the
  /// date line, or -1. Padded.
  void (*square_degrees)(const float *lat_deg, const float *lon_deg, int count, std::int32_t *out);
};
PYASCAT_DECLARE_LOOPS(FootprintLoops)

} // namespace pyascat::simd
