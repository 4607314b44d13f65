#pragma once

#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// Cells as [row][cell], with a time for each row. One that has a NaN takes no part.
struct TimedCells {
  Span<const float> lat_deg, lon_deg;
  Span<const double> time_s;
};

/// For each of `asking`, the number of the nearest of `offered` within `reach_km`, or -1. A second
/// between them counts as `km_per_s`.
std::vector<std::int32_t> nearest_cells(const TimedCells &asking, const TimedCells &offered,
                                        float reach_km, float km_per_s, int threads);

} // namespace pyascat
