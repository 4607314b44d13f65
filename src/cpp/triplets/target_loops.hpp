#pragma once

#include "base/dispatch.hpp"

namespace pyascat::simd {

/// One beam's measurements around a place, on a plane. Padded with `used` zero.
struct Patch {
  int count;
  const float *x_km, *y_km, *sigma0, *land, *used;
};

/// sigma0 = sea + sea_x x + sea_y y + peak exp(-d' P d / 2), where d = (x, y) - (x_km, y_km).
struct PointEcho {
  float sea, sea_x, sea_y, peak, x_km, y_km;
  float xx, xy, yy; // P, in 1 / km^2
};

/// The terms of the fit: the plane's three, the peak, and its change with x, y and variance.
inline constexpr int kEchoTerms = 7;

struct TargetLoops {
  /// `sums` gets the sum along a footprint's ridge at each node of a line but the first and last
  /// two. `slant` is the sign of the ridge's step in nodes from one line to the next.
  void (*ridge_sums)(const float *line, int node_count, int slant, float *sums);
  /// The nodes at sea whose sum is a peak, `ratio` times and `least` above a flank. Returns how
  /// many.
  int (*ridge_peaks)(const float *sums, const float *land, int node_count, float ratio, float least,
                     int *nodes);
  /// The lower triangle of the normal equations of one Gauss-Newton step, row by row, and then
  /// their right side. Returns the mean square residual, over what noise alone would give.
  float (*echo_equations)(const Patch &, const PointEcho &, float *sums);
  /// The peak alone, and sigma0 without it. Returns the number of measurements that are far
  /// brighter than it can explain.
  int (*remove_echo)(const Patch &, const PointEcho &, float *echo, float *cleaned);
};
PYASCAT_DECLARE_LOOPS(TargetLoops)

/// How far either side of a node ridge_peaks() reads `sums`, which must hold NaN where unknown.
inline constexpr int kFlankNodes = 4;

} // namespace pyascat::simd
