#pragma once

#include "base/dispatch.hpp"
#include "winds/select.hpp"

namespace pyascat::simd {

/// One row of a batch. The three arrays are [ambiguity][column], padded.
struct ObservationRow {
  int column_count;
  const float *increment_x, *increment_y, *penalty;
};

struct SelectLoops {
  /// out[i] = sum over k of weights[k] * rows[k * stride + i]. Padded.
  void (*combine_rows)(const float *rows, Index stride, const float *weights, int row_count,
                       int count, float *out);
  /// Returns the row's cost, and replaces the increments `x` and `y` by its gradient.
  float (*observation_cost)(const ObservationRow &, float inverse_variance, float *x, float *y);
  void (*select)(const BasicAmbiguities<const float> &, const float *u, const float *v,
                 float inverse_variance, float gross_error, const Selection &, Index begin,
                 Index end);
};
PYASCAT_DECLARE_LOOPS(SelectLoops)

} // namespace pyascat::simd
