#pragma once

// The Earth is cut into patches one degree high. Most patches have only sea or only land within
// a footprint's reach, which answers their footprints at once. For each of the others the mask is
// resampled into small rasters that stay in cache while its footprints are integrated.

#include <map>

#include "land/resampling.hpp"

namespace pyascat {

enum Content : std::uint8_t { kSea = 1, kLand = 2, kCoast = kSea | kLand };

/// A mask's patches, each numbered as its westernmost square degree. Threads may share it.
class Patches {
  const LandMask &mask;
  std::vector<int> coastal;
  mutable std::mutex lock;
  mutable std::map<int, std::unique_ptr<const Resampled>> made; // for a mask that stores none

public:
  std::vector<Band> bands;
  std::vector<std::uint8_t> contents; // within reach of each square degree, [band][from date line]

  explicit Patches(const LandMask &mask);
  /// Null unless the patch is coastal.
  const Resampled *resampled(int patch) const;
  /// The bytes that may follow the mask's own, to spare each run the resampling.
  std::vector<std::uint8_t> resample_all(int threads) const;
};

struct RasterStorage {
  std::vector<float> land;
  std::vector<std::uint8_t> differs[2];
};

/// The rasters of one patch at a time, with as much of its neighbours' as its footprints reach.
class PatchRasters {
  RasterStorage fine, coarse;
  std::vector<std::int32_t> contents;
  simd::Rasters rasters{};

public:
  /// Without the fine raster, which over half of the patches never need.
  const simd::Rasters &load(const Patches &patches, int patch);
  void add_fine(const Patches &patches, int patch);
};

} // namespace pyascat
