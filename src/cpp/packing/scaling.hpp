#pragma once

#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// Numbers in rows of cells. A stride of zero repeats a value along that axis.
struct Column {
  enum class Type { float32, float64, int8, int16, int32 };
  const void *data;
  Type type;
  Index row_count, cell_count, row_stride_bytes, cell_stride_bytes;
};

/// How a value is stored: round(value * factor) + offset, modulo `turn` if that is not zero, and
/// clipped to [low, high]. NaN is missing, and so is a whole number below `low`.
struct Scaling {
  double factor = 1;
  std::int32_t offset = 0, turn = 0, low = 0, high = 0;
  bool single = false;    // round in single precision, which holds numbers below 2^16 amply
  bool logarithm = false; // of the value, to base ten, comes first
};

inline constexpr std::int32_t kMissingNumber = INT32_MIN;

void scale_column(const Column &column, const Scaling &scaling, std::int32_t *out);

/// A chunk of `size` values for HDF5's shuffle filter: the first bytes of all, then the second...
/// The columns follow each other, and what they leave is zero. Without `scaling` they are floats.
std::vector<std::uint8_t> shuffled_chunk(const std::vector<Column> &columns, const Scaling *scaling,
                                         std::int32_t missing_bits, int value_bytes, Index size);

/// What CF's attributes say of stored numbers.
struct Unscaling {
  double factor, offset, missing, low, high;
};

/// The reverse of shuffled_chunk(), for the values from `first` on. NaN for what is missing or out
/// of range.
template <class Stored, class Value>
void unshuffle_chunk(Span<const std::uint8_t> planes, const Unscaling how, Index first,
                     Span<Value> out) {
  const Index size = planes.size / Index(sizeof(Stored));
  require(first >= 0 && first + out.size <= size, "a chunk is too short");
  const std::uint8_t *__restrict bytes = planes.data + first;
  Value *__restrict to = out.data;
  // Compared in their own type, many more values fit a vector.
  using Limits = std::numeric_limits<Stored>;
  const auto narrowed = [](double value) {
    return Stored(std::fmin(std::fmax(value, Limits::lowest()), Limits::max()));
  };
  const Stored missing = narrowed(how.missing), low = narrowed(how.low), high = narrowed(how.high);
  for (Index at = 0; at < out.size; ++at) {
    std::uint32_t bits = 0;
    for (std::size_t plane = 0; plane < sizeof(Stored); ++plane)
      bits |= std::uint32_t{bytes[plane * size + at]} << 8 * plane;
    Stored stored;
    std::memcpy(&stored, &bits, sizeof stored);
    const bool is_valid = (stored != missing) & (stored >= low) & (stored <= high);
    to[at] = Value(stored * how.factor + how.offset) + (is_valid ? Value(0) : Value(NAN));
  }
}

} // namespace pyascat
