#pragma once

#include <vector>

#include "lines/synchronise.hpp"

namespace pyascat {

/// Which record each beam has in each line.
struct Timeline {
  Index line_count = 0, wild_count = 0;
  std::vector<std::int32_t> record;  // [beam][line]; -1 where it is lost
  std::vector<double> time_s;        // [beam][line], of lost lines too
  std::vector<std::int8_t> mirrored; // [line]: a mid beam too long absent to be bridged, or -1

  /// The arguments are those of synchronise(). Throws if they are not one pass.
  Timeline(Span<const std::int32_t> day, Span<const std::int32_t> millisecond,
           Span<const std::int32_t> beam, Index fewest_lines);
};

/// Replace the NaN times of one beam's lines.
void fill_line_times(Span<double> time_s);

} // namespace pyascat
