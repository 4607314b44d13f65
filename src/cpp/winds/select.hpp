#pragma once

#include <vector>

#include "inversion/invert.hpp"

namespace pyascat {

/// One batch of 2DVAR on a lattice of rows (y, along the track) and columns (x, to the right).
///
/// Fields are sums over a real Fourier basis with period L. For m = 0..modes-1, entry 2m is
/// cos(2 pi m y / L) and entry 2m + 1 is the sine.
struct Batch {
  Span<const float> y_km, x_km;
  float period_y_km, period_x_km;
  int modes_y, modes_x;
  /// [modes_y][modes_x] standard deviations of the stream function and velocity potential.
  const float *stream_spread, *potential_spread;
  /// [row][ambiguity][column]: ambiguity less background, and -2 ln p (NaN where none).
  const float *increment_x_ms, *increment_y_ms, *penalty;
  float observation_error_ms;

  Index control_size() const { return Index{8} * modes_y * modes_x; }
};

/// The cost at `control`, and its gradient.
double batch_cost(const Batch &batch, Span<const float> control, Span<float> gradient);

/// Minimise the cost. Returns the increments' coefficients, [x, y][2 modes_y][2 modes_x].
std::vector<float> analyse_batch(const Batch &batch);

/// [cell]. Index -1 and NaN where a cell has no ambiguity.
struct Selection {
  std::int8_t *index;
  float *speed_ms, *direction_deg, *residual;
  float *cost; // the cell's term in the 2DVAR cost; NaN without a guide
};

/// Take the ambiguity nearest the guide wind, or the first where the guide is NaN.
void select_nearest(const BasicAmbiguities<const float> &ambiguities, Span<const float> guide_u_ms,
                    Span<const float> guide_v_ms, float observation_error_ms,
                    float gross_error_probability, const Selection &out, int threads);

} // namespace pyascat
