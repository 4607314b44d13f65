#pragma once

#include "lines/lines.hpp"

namespace pyascat {

inline constexpr Index kDuplicateRecord = -1;
inline constexpr Index kWildRecord = -2;
inline constexpr double kLongestGapS = 2 * 3600;
inline constexpr double kLongestPassS = 24 * 3600;

/// Give each record its line number, or one of the two codes above, and return the line count.
///
/// Times are UTC days since 2000 and milliseconds of the day; beams count from 1.
/// Of two records for one beam and line, the earlier in the input is kept.
Index synchronise(Span<const std::int32_t> day, Span<const std::int32_t> millisecond,
                  Span<const std::int32_t> beam, Span<Index> line);

/// Replace NaN positions and angles by flying the nearest known lines along the orbit.
///
/// `numbers`, if given, are the rising numbers of lines that do not all follow each other.
void bridge_gaps(const MutableLines &lines, int threads, const Index *numbers = nullptr);

} // namespace pyascat
