#include "base/vector.hpp"
#include "packing/scaling_loops.hpp"

// Plain loops, which the compiler vectorises.
namespace pyascat::simd::PYASCAT_ISA {
namespace {

inline float nearest_whole(float value) { return __builtin_nearbyintf(value); }
inline double nearest_whole(double value) { return __builtin_nearbyint(value); }
inline float whole_below(float value) { return __builtin_floorf(value); }
inline double whole_below(double value) { return __builtin_floor(value); }

template <class Real, bool kCyclic>
void scale_as(const float *__restrict values, Index count, const Scaling scaling,
              std::int32_t *__restrict out) {
  const Real factor = Real(scaling.factor), turn = Real(scaling.turn), low = Real(scaling.low),
             high = Real(scaling.high);
  for (Index i = 0; i < count; ++i) {
    Real number = nearest_whole(Real(values[i]) * factor) + Real(scaling.offset);
    if (kCyclic) number -= turn * whole_below(number / turn);
    const Real raised = number > low ? number : low, clipped = raised < high ? raised : high;
    out[i] = number == number ? std::int32_t(clipped) : kMissingNumber;
  }
}

void scale_floats(float *values, Index count, const Scaling &scaling, std::int32_t *out) {
  constexpr float kDecadesPerNeper = 0.4342944819f;
  for (Index i = 0; scaling.logarithm && i < count; i += kLanes) {
    const Floats value = load(values + i);
    store(values + i,
          where(value == value, log(clamp(value, 1e-37f, 1e37f)) * kDecadesPerNeper, kNaN));
  }
  (scaling.single ? scaling.turn ? scale_as<float, true> : scale_as<float, false>
   : scaling.turn ? scale_as<double, true>
                  : scale_as<double, false>)(values, count, scaling, out);
}

void shuffle_bytes(const std::int32_t *__restrict numbers, Index count, std::int32_t missing_bits,
                   int value_bytes, Index plane_size, std::uint8_t *planes) {
  for (int byte = 0; byte < value_bytes; ++byte) {
    std::uint8_t *__restrict plane = planes + byte * plane_size;
    for (Index i = 0; i < count; ++i)
      plane[i] = std::uint8_t(
          std::uint32_t(numbers[i] == kMissingNumber ? missing_bits : numbers[i]) >> 8 * byte);
  }
}

Index range_of_numbers(const std::int32_t *numbers, Index count, std::int32_t &least,
                       std::int32_t &greatest) {
  std::int32_t low = INT32_MAX, high = kMissingNumber, present = 0;
  for (Index i = 0; i < count; ++i) {
    const std::int32_t missing = numbers[i] == kMissingNumber;
    const std::int32_t raised = std::int32_t(std::uint32_t(numbers[i]) - std::uint32_t(missing));
    low = raised < low ? raised : low, high = numbers[i] > high ? numbers[i] : high;
    present += 1 - missing;
  }
  least = low, greatest = high;
  return present;
}

} // namespace

const ScalingLoops kScalingLoops{scale_floats, shuffle_bytes, range_of_numbers};

} // namespace pyascat::simd::PYASCAT_ISA
