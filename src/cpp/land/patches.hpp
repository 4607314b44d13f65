#pragma once

// The Earth is cut into patches one degree high. Most patches have only sea or only land within
// a footprint's reach, which answers their footprints at once. For each of the others the mask is
// resampled into a small raster that stays in cache while its footprints are integrated.

#include <algorithm>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "land/footprint_loops.hpp"
#include "land/land_mask.hpp"

namespace pyascat {

enum Content : std::uint8_t { kSea = 1, kLand = 2, kCoast = kSea | kLand };

/// The patches along one degree of latitude. Poleward they widen, to keep pixels near square.
struct Band {
  int south_deg, width_deg = 1, margin_rows = 2, margin_columns; // margins in tiles
  bool polar;                                                    // too bent for a raster

  explicit Band(int number);
  int first_tile_row() const { return (south_deg + 90) * LandMask::kTilesPerDeg - margin_rows; }
  int tile_rows() const { return LandMask::kTilesPerDeg + 2 * margin_rows; }
  int tile_columns() const { return width_deg * LandMask::kTilesPerDeg + 2 * margin_columns; }
};

class PatchRaster {
  static constexpr int kBlock = 4;
  std::vector<float> land, column_step_km;
  /// A summed-area table of the blocks with land, in the low half, and with sea, in the high.
  std::vector<std::uint32_t> blocks;
  std::vector<simd::RowBits> not_sea, not_land;
  int block_columns = 0;
  double south_deg, west_deg, columns_per_deg;
  float bend_per_km, rows_per_km, columns_per_km; // the last where it is largest

  void count_blocks();
  void mark_rows();

public:
  simd::Raster raster{};

  PatchRaster(const LandMask &mask, const Band &band, int west_from_date_line_deg);
  PatchRaster(const PatchRaster &) = delete;

  simd::RasterPlace place_of(double lat_deg, double east_deg) const {
    return {float((lat_deg - south_deg) * LandMask::kPixelsPerDeg / 2),
            float((east_deg - west_deg) * columns_per_deg), bend_per_km};
  }

  /// What lies within some distances of a place.
  int content_near(const simd::RasterPlace &place, float east_km, float north_km) const {
    const auto block = [](float pixel, int count) {
      return int(unsigned(std::clamp(int(pixel), 0, count - 1)) / kBlock);
    };
    const float rows = north_km * rows_per_km + 1, columns = east_km * columns_per_km + 1;
    const int south = block(place.row - rows, raster.row_count) * (block_columns + 1);
    const int north = (block(place.row + rows, raster.row_count) + 1) * (block_columns + 1);
    const int west = block(place.column - columns, raster.column_count);
    const int east = block(place.column + columns, raster.column_count) + 1;
    const std::uint32_t held =
        blocks[north + east] - blocks[north + west] - blocks[south + east] + blocks[south + west];
    return (held >> 16 ? kSea : 0) | (held & 0xFFFF ? kLand : 0);
  }
};

/// A mask's patches. The three beams pass over one in different blocks of time, so the latest
/// rasters are kept. Threads may share it.
class Patches {
  using Kept = std::list<std::pair<int, std::shared_ptr<const PatchRaster>>>;
  std::mutex lock;
  Kept kept; // the latest first
  std::unordered_map<int, Kept::iterator> by_key;

public:
  std::vector<Band> bands;
  std::vector<std::uint8_t> contents; // within reach of each square degree, [band][from date line]

  explicit Patches(const LandMask &mask);
  std::shared_ptr<const PatchRaster> raster(const LandMask &mask, int patch);
};

} // namespace pyascat
