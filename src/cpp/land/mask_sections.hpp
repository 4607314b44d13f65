#pragma once

#include "land/land_mask.hpp"

namespace pyascat {

/// A mask's bytes start with this. Its sections follow in LandMask's order, each padded to 8.
/// After them may come the second magic number, a size, and the resampled patches.
struct MaskHeader {
  static constexpr std::uint64_t kResampledMagic = 0x31'54'53'41'52'41'59'50; // "PYARAST1"
  static constexpr std::uint64_t kMagic = 0x31'4b'53'41'4d'41'59'50;          // "PYAMASK1"
  std::uint64_t magic;
  std::uint64_t section_bytes[7];
};

struct ShoreIndex {
  std::vector<float> xyz;
  std::vector<LandMask::Stretch> stretches;
  std::vector<LandMask::Box> boxes;
};

ShoreIndex index_shores(const Polygons &polygons);

/// The heap that halves `stretch_count` stretches down to single ones.
inline Index box_count(Index stretch_count) {
  Index leaves = 1;
  while (leaves < stretch_count) leaves *= 2;
  return 2 * leaves - 1;
}

} // namespace pyascat
