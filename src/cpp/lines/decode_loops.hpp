#pragma once

#include "base/dispatch.hpp"
#include "lines/decode.hpp"

namespace pyascat::simd {

struct DecodeLoops {
  void (*decode_line)(const std::uint8_t *record, const RecordLayout &, const MutableLines &,
                      Index offset);
};
PYASCAT_DECLARE_LOOPS(DecodeLoops)

} // namespace pyascat::simd
