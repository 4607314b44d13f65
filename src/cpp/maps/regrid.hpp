#pragma once

#include "maps/swath.hpp"
#include "maps/wind_map.hpp"

namespace pyascat {

/// Add a pass to the means.
///
/// A box is sampled at its centre, or if it is wider than two cells at an odd number of points
/// each way. A point has a wind if its nearest cell has one, and is then interpolated bilinearly
/// between those of the four cells around it that have. The box takes the mean of its points, if
/// they include its centre or half of all.
void add_pass(const WindSwath &swath, const double *row_time_s, const bool *ascending, WindMap &map,
              int threads);

} // namespace pyascat
