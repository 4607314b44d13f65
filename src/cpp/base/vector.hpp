#pragma once

// One vocabulary for a plain float and for an xsimd batch, so that each kernel is written once.
// Everything lives in the instruction set's own namespace, and these sources use no standard
// containers: the linker must never merge a wide copy of a function into the narrow path.

#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "base/dispatch.hpp"

#ifndef PYASCAT_PLAIN
#include <xsimd/xsimd.hpp>
#endif

namespace pyascat::simd::PYASCAT_ISA {

inline constexpr float kNaN = std::numeric_limits<float>::quiet_NaN();
inline constexpr float kHuge = 1e30f;
inline constexpr float kDegree = 0.017453292519943295f;
inline constexpr float kOctavesPerDb = 0.33219280948873623f;

#ifdef PYASCAT_PLAIN

using Floats = float;
using Ints = std::int32_t;
using Mask = bool;
inline constexpr int kLanes = 1;
using std::abs, std::atan2, std::exp2, std::floor, std::log, std::sqrt;

inline Floats load(const float *from) { return *from; }
inline Ints load(const std::int32_t *from) { return *from; }
inline Ints load(const std::uint8_t *from) { return *from; }
inline unsigned bits_of(Mask mask) { return mask; }
inline Ints running_sums(Ints values) { return values; }
inline void store(float *to, Floats value) { *to = value; }
inline void store(std::int32_t *to, Ints value) { *to = value; }
inline Floats gather(const float *from, Ints index) { return from[index]; }
inline Ints gather(const std::int32_t *from, Ints index) { return from[index]; }
inline Floats where(Mask mask, Floats yes, Floats no) { return mask ? yes : no; }
inline Floats or_zero(Mask mask, Floats value) { return mask ? value : 0; }
inline bool any(Mask mask) { return mask; }
inline Floats lower(Floats a, Floats b) { return a < b ? a : b; }
inline Floats higher(Floats a, Floats b) { return a > b ? a : b; }
inline Ints truncate(Floats value) { return static_cast<Ints>(value); }
inline Floats to_floats(Ints value) { return static_cast<float>(value); }
inline Floats float_bits(Ints bits) {
  float value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}
inline Ints int_bits(Floats value) {
  Ints bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
template <int kPlaces> Ints shifted_bits(Floats value) {
  return Ints(std::uint32_t(int_bits(value)) << kPlaces);
}
inline float sum(Floats value) { return value; }
inline float smallest(Floats value) { return value; }
inline Floats sum_each(const Floats *values) { return *values; }
inline void transpose(Floats *) {}
inline void sine_cosine(Floats angle, Floats &sine, Floats &cosine) {
  sine = std::sin(angle);
  cosine = std::cos(angle);
}

#else

using Floats = xsimd::batch<float>;
using Ints = xsimd::batch<std::int32_t>;
using Mask = xsimd::batch_bool<float>;
inline constexpr int kLanes = Floats::size;
using xsimd::abs, xsimd::any, xsimd::atan2, xsimd::exp2, xsimd::floor, xsimd::log, xsimd::sqrt;

inline Floats load(const float *from) { return Floats::load_unaligned(from); }
inline Ints load(const std::int32_t *from) { return Ints::load_unaligned(from); }
inline Ints load(const std::uint8_t *from) {
#if defined(__AVX512F__)
  return _mm512_cvtepu8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i *>(from)));
#elif defined(__AVX2__)
  return _mm256_cvtepu8_epi32(_mm_loadu_si64(from));
#else
  return Ints(from[0], from[1], from[2], from[3]);
#endif
}
/// The first lane's is the lowest.
inline unsigned bits_of(Mask mask) { return unsigned(mask.mask()); }
template <int kStep = 1> inline Ints running_sums(Ints values) {
  if constexpr (kStep == kLanes)
    return values;
  else
    return running_sums<2 * kStep>(values + xsimd::slide_left<4 * kStep>(values));
}
inline void store(float *to, Floats value) { value.store_unaligned(to); }
inline void store(std::int32_t *to, Ints value) { value.store_unaligned(to); }
/// Most processors load the values one by one sooner than their gather instructions do.
template <class Value, std::size_t... kLane>
inline __attribute__((always_inline)) xsimd::batch<Value>
load_each(const Value *from, const std::int32_t *at, std::index_sequence<kLane...>) {
  return {from[at[kLane]]...};
}
template <class Value>
inline __attribute__((always_inline)) xsimd::batch<Value> gather(const Value *from, Ints index) {
  std::int32_t at[kLanes];
  store(at, index);
  asm("" : "+m"(at)); // or the compiler extracts each index from the register, which is slower
  return load_each(from, at, std::make_index_sequence<kLanes>{});
}
inline Floats where(Mask mask, Floats yes, Floats no) { return xsimd::select(mask, yes, no); }
inline Floats or_zero(Mask mask, Floats value) {
#ifdef __AVX512F__
  return where(mask, value, 0.0f);
#else
  return value & xsimd::bitwise_cast(mask); // cheaper than a blend
#endif
}
inline Floats lower(Floats a, Floats b) { return xsimd::min(a, b); }
inline Floats higher(Floats a, Floats b) { return xsimd::max(a, b); }
inline Ints truncate(Floats value) { return xsimd::to_int(value); }
inline Floats to_floats(Ints value) { return xsimd::to_float(value); }
inline Floats float_bits(Ints bits) { return xsimd::bitwise_cast<float>(bits); }
inline Ints int_bits(Floats value) { return xsimd::bitwise_cast<std::int32_t>(value); }
template <int kPlaces> Ints shifted_bits(Floats value) { return int_bits(value) << kPlaces; }
inline float sum(Floats value) { return xsimd::reduce_add(value); }
inline float smallest(Floats value) { return xsimd::reduce_min(value); }

#ifdef __AVX512F__
// xsimd transposes 16 by 16 floats through memory. Four perfect shuffles stay in registers.
inline __attribute__((always_inline)) void transpose(Floats *rows) {
  const __m512i front = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const __m512i back = _mm512_add_epi32(front, _mm512_set1_epi32(8));
#pragma GCC unroll 4
  for (int round = 0; round < 4; ++round) {
    Floats mixed[16];
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      mixed[2 * i] = _mm512_permutex2var_ps(rows[i], front, rows[i + 8]);
      mixed[2 * i + 1] = _mm512_permutex2var_ps(rows[i], back, rows[i + 8]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < 16; ++i) rows[i] = mixed[i];
  }
}

// xsimd's haddp returns its sums out of order at this width. Adding neighbours keeps the order.
inline Floats sum_each(Floats *values) {
  const __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  const __m512i odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
  for (int left = 8; left >= 1; left /= 2)
    for (int i = 0; i < left; ++i)
      values[i] = _mm512_add_ps(_mm512_permutex2var_ps(values[2 * i], even, values[2 * i + 1]),
                                _mm512_permutex2var_ps(values[2 * i], odd, values[2 * i + 1]));
  return values[0];
}
#else
inline Floats sum_each(Floats *values) { return xsimd::haddp(values); }
inline void transpose(Floats *rows) { xsimd::transpose(rows, rows + kLanes); }
#endif

/// To within two roundings, for up to ten turns. NaN beyond that.
inline __attribute__((always_inline)) void sine_cosine(Floats angle, Floats &sine, Floats &cosine) {
  const Floats quarters = floor(angle * 0.63661977f + 0.5f);
  // A quarter turn in three parts, of which the first two have exact multiples.
  const Floats rest =
      angle - quarters * 1.5703125f - quarters * 4.837512969970703e-4f - quarters * 7.54978995e-8f;
  const Floats x = where(abs(angle) < Floats(60.0f), rest, kNaN), xx = x * x;
  const Floats odd =
      x + x * xx * (-1.0f / 6 + xx * (1.0f / 120 + xx * (-1.0f / 5040 + xx * (1.0f / 362880))));
  const Floats even =
      1.0f + xx * (-0.5f + xx * (1.0f / 24 + xx * (-1.0f / 720 + xx * (1.0f / 40320))));
  const Floats quarter = quarters - 4.0f * floor(0.25f * quarters);
  const Mask swapped = abs(quarter - 2.0f) == Floats(1.0f);
  const Floats first = where(swapped, even, odd), second = where(swapped, odd, even);
  sine = where(quarter > Floats(1.5f), -first, first);
  cosine = where(abs(quarter - 1.5f) < Floats(1.0f), -second, second);
}

#endif

/// Each lane's index, for fetching pairs of neighbouring values from several arrays.
class PairPlaces {
#if defined(__AVX2__) && !defined(PYASCAT_PLAIN)
  std::int32_t at[kLanes];

public:
  explicit PairPlaces(Ints index) {
    store(at, index);
    asm("" : "+m"(at)); // as in gather()
  }
  __attribute__((always_inline)) Floats fetch(const float *from, Floats &next) const {
    const auto two = [&](int lane) {
      return _mm_loadh_pi(_mm_castsi128_ps(_mm_loadu_si64(from + at[lane])),
                          reinterpret_cast<const __m64 *>(from + at[lane + 1]));
    };
    const auto four = [&](int lane) { return _mm256_set_m128(two(lane + 4), two(lane)); };
#ifdef __AVX512F__
    const __m512 low = _mm512_insertf32x8(_mm512_castps256_ps512(four(0)), four(8), 1);
    const __m512 high = _mm512_insertf32x8(_mm512_castps256_ps512(four(2)), four(10), 1);
    next = _mm512_shuffle_ps(low, high, 0xDD);
    return _mm512_shuffle_ps(low, high, 0x88);
#else
    const __m256 low = four(0), high = four(2);
    next = _mm256_shuffle_ps(low, high, 0xDD);
    return _mm256_shuffle_ps(low, high, 0x88);
#endif
  }
#else
  Ints at;

public:
  explicit PairPlaces(Ints index) : at(index) {}
  Floats fetch(const float *from, Floats &next) const {
    next = gather(from + 1, at);
    return gather(from, at);
  }
#endif
  __attribute__((always_inline)) Floats fetch(const float *from) const {
    Floats unused;
    return fetch(from, unused);
  }
};

/// A vector from runs of up to kLongestRun values, each at its offset.
inline constexpr int kRunsInVector = (kLanes + kLongestRun - 1) / kLongestRun;
inline Floats load_runs(const float *from, const std::int32_t *offsets) {
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps(from + offsets[0])),
                            _mm256_loadu_ps(from + offsets[1]), 1);
#else
  return load(from + offsets[0]);
#endif
}

/// NaN gives `low`, so the result is always safe as an index.
inline Floats clamp(Floats value, Floats low, Floats high) {
  return lower(where(value > low, value, low), high);
}

/// The power must lie within 126 of zero.
inline Floats times_two_to(Floats value, Floats whole_power) {
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
  return _mm512_scalef_ps(value, whole_power);
#else
  // Adding 2^23 + 127 leaves the biased power in the lowest bits, from where it is shifted up.
  return value * float_bits(shifted_bits<23>(whole_power + 8388735.0f));
#endif
}

/// To 1e-4, where that is quicker than a division.
inline Floats rough_inverse(Floats value) {
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
  return _mm512_rcp14_ps(value);
#else
  return 1.0f / value;
#endif
}

inline Floats lane_numbers() {
  static constexpr float numbers[kWidest] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load(numbers);
}

inline Floats wrap_360(Floats angle_deg) {
  const Floats wrapped = angle_deg - 360.0f * floor(angle_deg * (1.0f / 360));
  return where((wrapped >= Floats(360.0f)) | (wrapped < Floats(0.0f)), 0.0f, wrapped);
}

/// Load where fewer than a vector's worth of values may be left.
inline Floats load_up_to(const float *from, Index left) {
  if (left >= kLanes) return load(from);
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
  return _mm512_maskz_loadu_ps(__mmask16((1 << left) - 1), from);
#else
  float values[kLanes] = {};
  std::memcpy(values, from, left * sizeof(float));
  return load(values);
#endif
}

inline void store_up_to(float *to, Floats value, Index left) {
  if (left >= kLanes) return store(to, value);
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
  _mm512_mask_storeu_ps(to, __mmask16((1 << left) - 1), value);
#else
  float values[kLanes];
  store(values, value);
  std::memcpy(to, values, left * sizeof(float));
#endif
}

/// The three views of consecutive cells, from [cell][view].
struct Views {
  Floats views[3];

  __attribute__((always_inline)) Views(const float *from, Index cells_left) {
#if defined(__AVX512F__) && !defined(PYASCAT_PLAIN)
    Floats parts[3];
    for (int i = 0; i < 3; ++i)
      parts[i] = 3 * cells_left > i * kLanes
                     ? load_up_to(from + i * kLanes, 3 * cells_left - i * kLanes)
                     : 0.0f;
    for (int view = 0; view < 3; ++view) {
      const __m512i at = truncate(3.0f * lane_numbers() + float(view));
      views[view] = _mm512_mask_permutexvar_ps(_mm512_permutex2var_ps(parts[0], at, parts[1]),
                                               __mmask16(0xFFFF << (34 - view) / 3), at, parts[2]);
    }
#else
    const Ints at = truncate(lower(lane_numbers(), float(cells_left - 1))) * 3;
    for (int view = 0; view < 3; ++view) views[view] = gather(from + view, at);
#endif
  }
  Floats operator[](int view) const { return views[view]; }
};

} // namespace pyascat::simd::PYASCAT_ISA
