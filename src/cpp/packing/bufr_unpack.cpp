#include "packing/bufr_unpack.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "base/phases.hpp"

namespace pyascat {
namespace {

/// Up to 32 bits, from any place. Bits beyond the end are zero.
std::uint32_t bits_at(Span<const std::uint8_t> bytes, Index place, int width) {
  std::uint64_t word = 0;
  if ((place >> 3) + 8 <= bytes.size) {
    std::memcpy(&word, bytes.data + (place >> 3), 8);
  } else if ((place >> 3) < bytes.size) {
    std::memcpy(&word, bytes.data + (place >> 3), bytes.size - (place >> 3));
  }
  return std::uint32_t(__builtin_bswap64(word) << (place & 7) >> (64 - width));
}

/// An element's least value, and the width and place of each subset's increment.
struct Compressed {
  std::uint32_t least;
  int width_bits;
  Index place;
};

} // namespace

bool BufrSequence::unpack(Span<const std::uint8_t> bytes, Index subset_count,
                          Span<const int> wanted, float *out) const {
  PYASCAT_PHASE("decode: BUFR bits");
  std::vector<Compressed> found;
  Index place = 0;
  for (int i = 0, count = factor_place + 1; i < count; ++i) {
    const int own =
        i <= factor_place ? i : factor_place + 1 + (i - factor_place - 1) % repeated_count;
    const int width = elements[own].width_bits;
    found.push_back(
        {bits_at(bytes, place, width), int(bits_at(bytes, place + width, 6)), place + width + 6});
    place = found[i].place + found[i].width_bits * subset_count;
    if (found[i].width_bits > 32 || place > 8 * bytes.size) return false;
    if (i == factor_place && found[i].width_bits) return false;
    if (i == factor_place) count += int(found[i].least) * repeated_count;
  }
  constexpr Index kMostPaddingBits = 15;
  if (8 * bytes.size - place > kMostPaddingBits) return false;

  constexpr float kNothing = std::numeric_limits<float>::quiet_NaN();
  const auto ones = [](int width) { return std::uint32_t((std::uint64_t{1} << width) - 1); };
  for (const int number : wanted) {
    require(number >= 0 && number < int(elements.size()), "there is no such element");
    const Element element = elements[number];
    const Compressed own =
        number < int(found.size()) ? found[number] : Compressed{ones(element.width_bits), 0, 0};
    const double unit = std::pow(10.0, -element.scale),
                 least = double(own.least) + element.reference;
    if (own.width_bits == 0) {
      std::fill_n(out, subset_count,
                  own.least == ones(element.width_bits) ? kNothing : float(least * unit));
    } else {
      for (Index i = 0; i < subset_count; ++i) {
        const std::uint32_t step = bits_at(bytes, own.place + i * own.width_bits, own.width_bits);
        out[i] = step == ones(own.width_bits) ? kNothing : float((least + step) * unit);
      }
    }
    out += subset_count;
  }
  return true;
}

} // namespace pyascat
