#pragma once

#include "base/dispatch.hpp"
#include "land/srf.hpp"

namespace pyascat::simd {

inline constexpr int kHalvingTaps = 10, kHighestRaster = 128;

/// Land shares on a lattice of latitude and longitude. A vector past each array can be read.
struct Raster {
  const float *land;
  int row_count, column_count, stride;
  float south_deg, west_deg, rows_per_deg, columns_per_deg; // of the first pixel's centre
  float row_step_km;
  const float *column_step_km; // [row]
};

/// A patch of the Earth at 1.7 km, and at 3.4 km for the footprints that are wide enough.
struct Rasters {
  Raster fine, coarse;
  /// A summed-area table of the coarse pixels with land, in the low half, and with sea, in the
  /// high. It has a row and a column more.
  const std::int32_t *contents;
  float bend_per_km; // of the parallels: tan(lat) / 2R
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
  void (*land_shares)(const Sightline &, const Rasters &, float *out);
  /// From mask pixels, in rows twice as long as the fine raster's. `scratch` holds 17 such rows.
  void (*fill_rasters)(const std::uint8_t *pixels, const Rasters &, float *fine, float *coarse,
                       float *scratch);
  /// The square degree of each place, as latitude * 360 + longitude from the south pole and the
  /// date line, or -1. Padded.
  void (*square_degrees)(const float *lat_deg, const float *lon_deg, int count, std::int32_t *out);
};
PYASCAT_DECLARE_LOOPS(FootprintLoops)

} // namespace pyascat::simd
