#pragma once

#include "base/dispatch.hpp"
#include "packing/scaling.hpp"

namespace pyascat::simd {

struct ScalingLoops {
  /// `values` is padded, and is spoilt.
  void (*scale_floats)(float *values, Index count, const Scaling &, std::int32_t *out);
  /// Write byte b of each number to planes[b * plane_size], with `missing_bits` for what is
  /// missing.
  void (*shuffle)(const std::int32_t *numbers, Index count, std::int32_t missing_bits,
                  int value_bytes, Index plane_size, std::uint8_t *planes);
  /// Of the numbers that are not missing: their count, least and greatest.
  Index (*range)(const std::int32_t *numbers, Index count, std::int32_t &least,
                 std::int32_t &greatest);
};
PYASCAT_DECLARE_LOOPS(ScalingLoops)

} // namespace pyascat::simd
