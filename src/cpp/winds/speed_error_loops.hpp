#pragma once

#include "inversion/invert_loops.hpp"

namespace pyascat::simd {

/// Consecutive cells, [cell] and [cell][view]. `land_fraction` may be null.
struct SeenCells {
  int count;
  const float *sigma0, *kp, *incidence_deg, *azimuth_deg, *land_fraction;
};

/// Their winds, and what lies around each.
struct WindsSeen {
  const float *speed_ms, *direction_deg;
  const float *deviation_ms, *misfit, *most_echo; // see Neighbourhoods
  float footprint_km;
};

struct SpeedErrorLoops {
  /// The strongest rain echo that each triplet could hold, and zero where `counted` is.
  void (*most_echoes)(const SeenCells &, const float *counted, float *out);
  void (*speed_errors)(const ModelView &, const SeenCells &, const WindsSeen &, float *error_ms);
};
PYASCAT_DECLARE_LOOPS(SpeedErrorLoops)

} // namespace pyascat::simd
