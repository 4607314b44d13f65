#pragma once

#include <cstdint>

#include "maps/swath.hpp"

namespace pyascat {

/// Means over passes, in boxes that run eastwards and northwards from a corner. All start at zero.
struct WindMap {
  enum Layer { kEastward, kNorthward, kSpeed, kDivergence, kCurl, kLayers };

  double west_deg, south_deg, step_deg;
  Index rows, columns;
  float *means;         // (kLayers, rows, columns)
  double *time_s;       // (rows, columns)
  std::int32_t *counts; // (2, rows, columns): passes with a wind, and with its derivatives
};

/// Add a pass to the means.
///
/// A box is sampled at its centre, or if it is wider than two cells at an odd number of points
/// each way. A point has a wind if its nearest cell has one, and is then interpolated bilinearly
/// between those of the four cells around it that have. The box takes the mean of its points, if
/// they include its centre or half of all.
void add_pass(const WindSwath &swath, const double *row_time_s, const WindMap &map);

} // namespace pyascat
