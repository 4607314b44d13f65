#include "packing/bufr.hpp"

#include <algorithm>
#include <cstring>

#include "base/phases.hpp"
#include "packing/scaling_loops.hpp"

namespace pyascat {
namespace {

/// Appends numbers of up to 56 bits, highest bit first. It writes up to 8 bytes ahead.
struct BitWriter {
  std::uint8_t *next;
  std::uint64_t waiting = 0;
  int waiting_bits = 0;

  void put(std::uint64_t number, int bits) {
    waiting = waiting << bits | number, waiting_bits += bits;
    const std::uint64_t word = __builtin_bswap64(waiting << (64 - waiting_bits));
    std::memcpy(next, &word, sizeof word);
    next += waiting_bits / 8, waiting_bits %= 8;
  }
};

std::uint32_t all_ones(int bits) { return std::uint32_t((std::uint64_t{1} << bits) - 1); }

/// The least value, six bits for the width of the increments, and each subset's increment.
/// All ones mean missing, so no true increment may reach them.
void put_element(BitWriter &writer, const BufrElement &element, const std::int32_t *numbers,
                 Index count) {
  std::int32_t least = 0, greatest = 0;
  const Index present = simd::loops<simd::ScalingLoops>().range(numbers, count, least, greatest);
  const bool constant = present == 0 || (present == count && least == greatest);
  const int bits = constant ? 0 : 32 - __builtin_clz(std::uint32_t(greatest - least + 1));
  BitWriter own = writer; // in registers, whatever its bytes may alias
  own.put(present ? std::uint32_t(least - element.scaling.low) : all_ones(element.width_bits),
          element.width_bits);
  own.put(std::uint32_t(bits), 6);
  const auto increment = [=, missing = all_ones(bits)](Index i) {
    return std::uint64_t{std::min(std::uint32_t(numbers[i]) - std::uint32_t(least), missing)};
  };
  Index i = constant ? count : 0;
  for (; i + 1 < count; i += 2) own.put(increment(i) << bits | increment(i + 1), 2 * bits);
  if (i < count) own.put(increment(i), bits);
  writer = own;
}

} // namespace

std::vector<std::vector<std::uint8_t>> pack_bufr_data(const std::vector<BufrElement> &elements,
                                                      Index row_count, Index cell_count,
                                                      Index message_rows) {
  PYASCAT_PHASE("write: BUFR bits");
  require(message_rows > 0 && cell_count > 0, "a message needs cells");
  const Index most_cells = std::min(message_rows, row_count) * cell_count;
  Index most_bits = 0;
  for (const auto &[width, scaling, column] : elements) {
    require(width > 0 && width <= 28 && scaling.low <= scaling.high &&
                Index{scaling.high} - scaling.low < all_ones(width),
            "an element does not fit its width");
    require(!column.data || (column.row_count == row_count && column.cell_count == cell_count),
            "array shapes disagree");
    most_bits += width + 6 + (column.data ? width * most_cells : 0);
  }
  std::vector<std::uint8_t> buffer(most_bits / 8 + 16);
  std::vector<std::int32_t> numbers(most_cells);
  std::vector<std::vector<std::uint8_t>> messages;
  for (Index first = 0; first < row_count; first += message_rows) {
    BitWriter writer{buffer.data()};
    for (const BufrElement &element : elements) {
      Column own = element.column;
      own.row_count = own.data ? std::min(message_rows, row_count - first) : 0;
      if (own.data) {
        own.data = static_cast<const char *>(own.data) + first * own.row_stride_bytes;
        if (!own.row_stride_bytes && !own.cell_stride_bytes) own.row_count = own.cell_count = 1;
        scale_column(own, element.scaling, numbers.data());
      }
      put_element(writer, element, numbers.data(), own.row_count * own.cell_count);
    }
    messages.emplace_back(buffer.data(), writer.next + (writer.waiting_bits > 0));
  }
  return messages;
}

} // namespace pyascat
