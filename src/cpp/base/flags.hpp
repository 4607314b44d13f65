#pragma once

#include <cstdint>

/// The bits of the OSI SAF cell quality flag that kernels set.
namespace pyascat::flag {

inline constexpr std::int32_t kLand = 1 << 15;
inline constexpr std::int32_t kNoisyBeam = 1 << 20;
inline constexpr std::int32_t kNotEnoughSigma0 = 1 << 22;

} // namespace pyascat::flag
