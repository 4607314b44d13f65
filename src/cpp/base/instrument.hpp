#pragma once

/// What the kernels know about ASCAT and its orbit.
namespace pyascat::instrument {

inline constexpr int kSides = 2;
inline constexpr int kViews = 3; // fore, mid, aft
inline constexpr int kMidView = 1;
inline constexpr int kBeams = kSides * kViews;
inline constexpr int kNodes = 192;

inline constexpr double kLinePeriodS = 0.84934;
inline constexpr double kShortestLineS = 0.848;
inline constexpr double kLongestLineS = 0.851;
inline constexpr double kOrbitPeriodS = 29 * 86400.0 / 412;
inline constexpr double kGroundSpeedKmS = 6.66;
/// How long before and after the mid beam the side beams see the swath's inner and outer edges.
inline constexpr double kShortestLagS = 45, kLongestLagS = 139;

/// Standard deviation of one measurement, as a share of its value.
inline constexpr float kMeasurementNoise = 0.19f;
/// Consecutive lines share four of their eight pulses.
inline constexpr float kLineCorrelation = 1.0f / 3;

} // namespace pyascat::instrument
