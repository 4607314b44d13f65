#pragma once

#include "winds/labelling.hpp"

namespace pyascat {

/// What lies around each cell with a wind. None of it depends on the picks.
struct Neighbourhoods {
  Plane<float> speed_ms, deviation_ms, misfit; // within a pilot's distance; the last is |residual|
  Plane<float> most_echo; // the mean within three, of the strongest rain echo that a triplet allows

  Neighbourhoods() = default;
  Neighbourhoods(const CellRows &cells, const Picks &picks);

  /// From 0 where the speed is even to 1 where it changes as it does across a gust front.
  float gustiness(int row, int column) const {
    const float usual_ms = 0.15f * (speed_ms[row][column] + kCalmMs),
                own_ms = deviation_ms[row][column];
    return own_ms * own_ms / (own_ms * own_ms + usual_ms * usual_ms);
  }
};

/// The standard error of one row's speeds, against the true mean over each cell's footprint.
void speed_errors(const Model &model, const CellRows &cells, const Neighbourhoods &around, int row,
                  const float *speed_ms, const float *direction_deg, float *error_ms);

} // namespace pyascat
