#pragma once

#include "packing/scaling.hpp"

namespace pyascat {

/// One element of an expanded BUFR sequence. Its scaling's `low` is the reference value.
struct BufrElement {
  int width_bits;
  Scaling scaling;
  Column column; // null data: missing throughout
};

/// The compressed data (WMO Manual on Codes, FM 94, regulation 94.6.3) of one message for each
/// `message_rows` rows, in which every cell is a subset.
std::vector<std::vector<std::uint8_t>> pack_bufr_data(const std::vector<BufrElement> &elements,
                                                      Index row_count, Index cell_count,
                                                      Index message_rows);

} // namespace pyascat
