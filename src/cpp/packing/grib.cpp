#include "packing/grib.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <vector>

namespace pyascat::grib {
namespace {

using Word = std::uint64_t;
constexpr const char *kDamaged = "a field's packed values are cut or damaged";

Word all_ones(int bits) { return (Word(1) << bits) - 1; }

class BitSource {
  Bytes data;
  Index at = 0;

  /// At least 57 bits from here, at the top of a word, with zeros past the end.
  Word peek() const {
    std::uint8_t bytes[8] = {};
    const Index left = data.size - at / 8;
    if (left >= 8)
      std::memcpy(bytes, data.data + at / 8, 8);
    else if (left > 0)
      std::memcpy(bytes, data.data + at / 8, std::size_t(left));
    Word word;
    std::memcpy(&word, bytes, 8);
    if constexpr (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) word = __builtin_bswap64(word);
    return word << at % 8;
  }

public:
  explicit BitSource(Bytes data, Index first_byte = 0) : data(data), at(8 * first_byte) {}

  void skip(Index bits) {
    at += bits;
    if (at > 8 * data.size) throw std::invalid_argument(kDamaged);
  }
  void align() { skip(-at & 7); }

  Word take(int bits) {
    const Word word = peek() >> 1 >> (63 - bits);
    skip(bits);
    return word;
  }

  /// The number of zeros before the next one.
  Word take_unary() {
    Word zeros = 0, word;
    for (; (word = peek()) == 0; zeros += 56) skip(56);
    const int more = __builtin_clzll(word);
    skip(more + 1);
    return zeros + more;
  }

  /// A reader for the table that starts here, which this one then passes over.
  BitSource table(Index count, int bits) {
    const BitSource start = *this;
    skip(count * bits);
    align();
    return start;
  }
};

/// Octets are counted from 1, as in the WMO's tables.
Word octets(Bytes section, Index first, int count = 1) {
  return BitSource(section, first - 1).take(8 * count);
}

int bit_width(Word bits) {
  require(bits <= 48, kDamaged);
  return int(bits);
}

float scaled(const Scaling &scaling, Word integer) {
  return float(scaling.offset + scaling.step * double(Index(integer)));
}

/// One block of the entropy code, or a run of empty ones, appended to an interval's samples.
void take_block(BitSource &source, int bits, int option_bits, Index block, Index interval,
                bool has_reference, std::vector<Word> &samples) {
  const Word option = source.take(option_bits);
  const auto start = Index(samples.size());
  const auto until = [&](Index end) { return Index(samples.size()) < end; };
  if (option == all_ones(option_bits)) {
    while (until(start + block)) samples.push_back(source.take(bits));
    return;
  }
  const bool paired = option == 0 && source.take(1);
  if (has_reference) samples.push_back(source.take(bits));
  if (option > 0) { // the high parts in unary, and then all the low bits
    const int low_bits = int(option) - 1;
    while (until(start + block)) samples.push_back(source.take_unary() << low_bits);
    for (Index i = start + has_reference; i < start + block; ++i)
      samples[i] |= source.take(low_bits);
  } else if (paired) { // (a, b) is coded as (a + b)(a + b + 1) / 2 + b
    while (until(start + block)) {
      Word second = source.take_unary(), sum = 0;
      while (second > sum) second -= ++sum;
      if (samples.size() % 2 == 0) samples.push_back(sum - second);
      samples.push_back(second);
    }
  } else { // the code 4 means up to the end of the segment of 64 blocks
    const auto code = Index(source.take_unary());
    const Index done = start / block, rest = std::min(interval - done, 64 - done % 64);
    const Index blocks = code < 4 ? code + 1 : code == 4 ? rest : code;
    require(done + blocks <= interval, kDamaged);
    samples.resize(std::size_t(start + blocks * block));
  }
}

} // namespace

void unpack_simple(Bytes data, const Scaling &scaling, Span<float> values) {
  BitSource source(data);
  const int bits = bit_width(scaling.bits);
  for (float &value : values) value = scaled(scaling, source.take(bits));
}

void unpack_complex(Bytes section_5, Bytes data, const Scaling &scaling, Span<float> values) {
  const auto octet = [&](Index first, int count = 1) { return octets(section_5, first, count); };
  const Word missing_codes = octet(23), order = octet(10, 2) == 3 ? octet(48) : 0;
  const auto groups = Index(octet(32, 4));
  require(missing_codes <= 2 && order <= 2 && groups <= values.size, kDamaged);
  if (groups == 0) return unpack_simple(data, {scaling.offset, 0, 0}, values);

  BitSource source(data);
  Word first[2] = {}, least = 0;
  if (const int bits = order ? bit_width(8 * octet(49)) : 0) {
    for (Word i = 0; i < order; ++i) first[i] = source.take(bits);
    const bool negative = source.take(1);
    least = negative ? -source.take(bits - 1) : source.take(bits - 1);
  }
  const int base_bits = bit_width(scaling.bits), width_bits = bit_width(octet(37));
  const int length_bits = bit_width(octet(47));
  BitSource bases = source.table(groups, base_bits), widths = source.table(groups, width_bits),
            lengths = source.table(groups, length_bits);
  const Word least_width = octet(36), least_length = octet(38, 4), length_step = octet(42);

  Index at = 0;
  Word seen = 0, last = 0, before_last = 0; // unsigned, so that damage cannot overflow them
  for (Index group = 0; group < groups; ++group) {
    const Word base = bases.take(base_bits);
    const int width = bit_width(least_width + widths.take(width_bits));
    const Word length =
        group + 1 < groups ? least_length + length_step * lengths.take(length_bits) : octet(43, 4);
    require(length <= Word(values.size - at), kDamaged);
    for (const Index end = at + Index(length); at < end; ++at) {
      const Word part = source.take(width);
      if ((width ? all_ones(width) - part : all_ones(base_bits) - base) < missing_codes) {
        values[at] = std::numeric_limits<float>::quiet_NaN();
        continue;
      }
      const Word predicted = order == 2 ? 2 * last - before_last : order == 1 ? last : 0;
      before_last = last;
      last = seen < order ? first[seen++] : base + part + least + predicted;
      values[at] = scaled(scaling, last);
    }
  }
  require(at == values.size, kDamaged);
}

void unpack_ccsds(Bytes section_5, Bytes data, const Scaling &scaling, Span<float> values) {
  const int bits = scaling.bits;
  if (bits == 0) return unpack_simple(data, scaling, values);
  const Word options = octets(section_5, 22), largest = all_ones(bit_width(bits));
  const bool is_signed = options & 1, predicted = options & 8, restricted = options & 16;
  const bool padded = options & 32;
  const auto block = Index(octets(section_5, 23)), interval = Index(octets(section_5, 24, 2));
  require(bits <= 32 && block > 0 && block % 2 == 0 && interval > 0 && !is_signed, kDamaged);
  const int option_bits = bits > 16 ? 5 : bits > 8 ? 4 : !restricted || bits > 4 ? 3 : 1 + bits / 3;

  BitSource source(data);
  std::vector<Word> samples;
  for (Index at = 0; at < values.size;) {
    const Index count = std::min(block * interval, values.size - at);
    for (samples.clear(); Index(samples.size()) < count;)
      take_block(source, bits, option_bits, block, interval, predicted && samples.empty(), samples);
    if (padded) source.align();
    // A sample is the step from the last value: 0, -1, 1, -2, ... while there is room both ways.
    Word value = 0;
    for (Index i = 0; i < count; ++i) {
      const Word code = samples[i], room = std::min(value, largest - value);
      require(code <= largest, kDamaged);
      if (!predicted || i == 0)
        value = code;
      else if (code <= 2 * room)
        value += (code >> 1) ^ -(code & 1);
      else
        value = room == value ? code : largest - code;
      values[at++] = scaled(scaling, value);
    }
  }
}

} // namespace pyascat::grib
