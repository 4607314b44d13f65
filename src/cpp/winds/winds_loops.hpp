#pragma once

#include "base/dispatch.hpp"
#include "inversion/invert.hpp"

namespace pyascat::simd {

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

struct WindLoops {
  /// out[i] = sum over k of weights[k] * rows[k * stride + i]. Padded.
  void (*combine_rows)(const float *rows, Index stride, const float *weights, int row_count,
                       int count, float *out);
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
  /// value = 1 / (1 + exp(-value)).
  void (*logistic)(float *values, int count);
  /// The share of its neighbours that agree with each wind: with the help of the neighbour
  /// opposite, and directly. NaN where there are none. Padded.
  void (*support)(const WindsAround &, int count, float limit, float *helped, float *direct);
};
PYASCAT_DECLARE_LOOPS(WindLoops)

} // namespace pyascat::simd
