#pragma once

#include "base/span.hpp"

namespace pyascat {

/// What a run's summary counts, for each cell number. Departures are over the accepted winds that
/// have a model wind.
enum Tally {
  kTallyWinds,
  kTallyRejected,
  kTallyFirstRank,
  kTallyCompared,
  kTallySpeedExcess,
  kTallyVectorSquare,
  kTallyOpposite,
  kTallies
};

/// Arrays are [row][cell].
struct TalliedWinds {
  Index row_count, cell_count;
  const float *speed_ms, *direction_deg, *model_speed_ms, *model_direction_deg;
  const std::int32_t *flags;
  const std::int8_t *selected;
};

/// Add to `sums`, [tally][cell].
void tally_winds(const TalliedWinds &winds, std::int32_t rejecting_flags, double *sums);

} // namespace pyascat
