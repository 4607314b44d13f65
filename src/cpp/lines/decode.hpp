#pragma once

#include <vector>

#include "lines/lines.hpp"

namespace pyascat {

/// Offsets of the whole records in an EPS native file, and last the offset where they end.
std::vector<Index> walk_records(Span<const std::uint8_t> file);

/// Byte offsets of the big-endian node arrays in a measurement record.
struct RecordLayout {
  int size, sigma0, incidence, azimuth, lat, lon;
  int land_fraction; // -1 if the format has no LCR
  int flags, flag_bytes;
  std::uint32_t unusable_bits, negative_bits;
};

/// Decode the record at `offsets[i]` into `slots[i]` = beam * line_count + line; skip slot -1.
void decode_records(Span<const std::uint8_t> file, const RecordLayout &layout,
                    Span<const Index> offsets, Span<const Index> slots, const MutableLines &lines,
                    int threads);

} // namespace pyascat
