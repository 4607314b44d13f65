#pragma once

#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// An expanded BUFR sequence that ends in a delayed replication.
struct BufrSequence {
  struct Element {
    int width_bits, reference, scale;
  };
  std::vector<Element> elements; // with as many repetitions as are of interest
  int factor_place, repeated_count;

  /// From a message's compressed data to [wanted element][subset], with NaN for what is missing.
  /// False unless the sequence accounts for exactly these bytes.
  bool unpack(Span<const std::uint8_t> bytes, Index subset_count, Span<const int> wanted,
              float *out) const;
};

} // namespace pyascat
