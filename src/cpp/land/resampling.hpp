#pragma once

#include "land/footprint_loops.hpp"
#include "land/land_mask.hpp"

namespace pyascat {

/// The patches along one degree of latitude. Poleward they widen, to keep pixels near square.
struct Band {
  int south_deg, width_deg = 1, margin_rows = 2, margin_columns; // margins in tiles
  bool polar;                                                    // too bent for a raster

  explicit Band(int number);
  int first_tile_row() const { return (south_deg + 90) * LandMask::kTilesPerDeg - margin_rows; }
  int tile_rows() const { return LandMask::kTilesPerDeg + 2 * margin_rows; }
  int tile_columns() const { return width_deg * LandMask::kTilesPerDeg + 2 * margin_columns; }
};

/// A patch's land shares at a half and a quarter of the mask's resolution, with the rows to its
/// north and south that its footprints reach.
struct Resampled {
  static constexpr int kFineRows = 124, kFineColumns = 64, kCoarseRows = 58, kCoarseColumns = 32;
  std::uint8_t fine[kFineRows][kFineColumns], coarse[kCoarseRows][kCoarseColumns];

  Resampled(const LandMask &mask, const Band &band, int west_from_date_line_deg);
};

} // namespace pyascat
