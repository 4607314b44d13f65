#pragma once

#include <cstdint>

/// The bits of the OSI SAF cell quality flag that kernels set.
namespace pyascat::flag {

inline constexpr std::int32_t kFarFromModelFunction = 1 << 6;
inline constexpr std::int32_t kNoBackground = 1 << 8;
inline constexpr std::int32_t kLowSpeed = 1 << 11;
inline constexpr std::int32_t kHighSpeed = 1 << 12;
inline constexpr std::int32_t kInversionFailed = 1 << 13;
inline constexpr std::int32_t kIce = 1 << 14;
inline constexpr std::int32_t kLand = 1 << 15;
inline constexpr std::int32_t kVariationalQc = 1 << 16;
inline constexpr std::int32_t kKnmiQc = 1 << 17;
inline constexpr std::int32_t kMonitoringEvent = 1 << 18;
inline constexpr std::int32_t kNoisyBeam = 1 << 20;
inline constexpr std::int32_t kNotEnoughSigma0 = 1 << 22;

/// Both bits: land bars the cell from a wind.
inline constexpr std::int32_t kAshore = kLand | kNotEnoughSigma0;

/// A beam with more land than this needs correcting (Verhoef et al. 2012).
inline constexpr double kMostUncorrectedLand = 0.02;

} // namespace pyascat::flag
