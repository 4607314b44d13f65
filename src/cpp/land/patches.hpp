#pragma once

// The Earth is cut into patches one degree high. Most patches have only sea or only land within
// a footprint's reach, which answers their footprints at once. For each of the others the mask is
// resampled into small rasters that stay in cache while its footprints are integrated.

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
  std::vector<float> fine, coarse, fine_steps_km, coarse_steps_km;
  std::vector<std::int32_t> contents;

  void count_contents();

public:
  simd::Rasters rasters{};

  PatchRaster(const LandMask &mask, const Band &band, int west_from_date_line_deg);
  PatchRaster(const PatchRaster &) = delete;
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
