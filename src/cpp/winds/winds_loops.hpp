#pragma once

#include "base/dispatch.hpp"
#include "inversion/invert.hpp"

namespace pyascat {

/// Added to speeds that a difference is held against, since in a calm no difference matters.
inline constexpr float kCalmMs = 2;

namespace simd {

/// Keeps D^-4 finite in a cell's 2DVAR cost, where the analysis meets a certain ambiguity exactly.
inline constexpr float kLeastTerm = 1e-3f;

/// One row of a batch. The three arrays are [ambiguity][column], padded.
struct ObservationRow {
  int column_count;
  const float *increment_x, *increment_y, *penalty;
};

/// A row of winds within a plane of them. The speed is NaN where a wind is not to be trusted.
/// `offsets` lead to the neighbours, in opposite pairs.
struct WindsAround {
  const float *x, *y, *speed;
  const int *offsets;
  int offset_count;
};
inline constexpr int kNoNeighbour = 0;

/// How far a wind of speed s may be expected to lie from its neighbours: in (m/s)^2, the first
/// value plus the second times s^2.
inline constexpr float kSpeedVariance[] = {0.6f, 0.016f}, kTurnVariance[] = {0.7f, 0.03f};

/// out[i][j] = sum over k of left[i][k] * right[k][j]. The rows of the last two are padded.
struct Product {
  const float *left, *right;
  float *out;
  int terms, columns;
  Index stride; // of `right` and `out`
  int rows = 1;
  Index left_stride = 0;
};

/// What tells whether the picks of consecutive cells are right. `x` is NaN where there is none.
struct PickEvidence {
  int count;
  bool is_fine; // a grid on which a calm's direction is noisier
  const float *x, *y, *support, *direct_support, *fit;
  const float *guide, *prior; // [cell][x, y]
  const float *gustiness, *misfit;
};

struct WindLoops {
  void (*multiply)(const Product &);
  float (*dot)(const float *, const float *, int count);
  /// Returns the row's cost, and replaces the increments `x` and `y` by its gradient.
  float (*observation_cost)(const ObservationRow &, float inverse_variance, float *x, float *y);
  /// The east and north components of the vector `axis` at each position.
  void (*heading)(const float *lat_deg, const float *lon_deg, const float *axis, int count,
                  float *east, float *north);
  void (*components)(const float *speed, const float *direction_deg, int count, float *u, float *v);
  void (*speed_direction)(const float *u, const float *v, int count, float *speed,
                          float *direction_deg);
  /// out = ln(floor + scale * value), for positive sums.
  void (*logarithms)(const float *values, float floor, float scale, int count, float *out);
  void (*pick_probabilities)(const PickEvidence &, const float *weights, float *out);
  /// The share of its neighbours that agree with each wind: with the help of the neighbour
  /// opposite, and directly. NaN where there are none. Padded.
  void (*support)(const WindsAround &, int count, float limit, float *helped, float *direct);
};
PYASCAT_DECLARE_LOOPS(WindLoops)

} // namespace simd
} // namespace pyascat
