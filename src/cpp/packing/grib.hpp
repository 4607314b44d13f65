#pragma once

#include "base/span.hpp"

/// The data of a GRIB field, in the packings that forecast centres use most. Every read is
/// checked, so damage throws `std::invalid_argument`. Missing values become NaN.
namespace pyascat::grib {

using Bytes = Span<const std::uint8_t>;

/// A value is `offset + step * integer`, and an integer has `bits` bits.
struct Scaling {
  double offset, step;
  int bits;
};

/// WMO FM 92, data template 7.0, and GRIB 1's simple packing.
void unpack_simple(Bytes data, const Scaling &scaling, Span<float> values);

/// Templates 7.2 and 7.3: groups of their own widths, perhaps of spatial differences.
void unpack_complex(Bytes section_5, Bytes data, const Scaling &scaling, Span<float> values);

/// Template 7.42: the adaptive entropy code of CCSDS 121.0, for unsigned samples.
void unpack_ccsds(Bytes section_5, Bytes data, const Scaling &scaling, Span<float> values);

} // namespace pyascat::grib
