#pragma once

#include "inversion/model.hpp"
#include "winds/swath.hpp"

namespace pyascat {

/// What is counted for each cell number. Departures are over the accepted winds that have a model
/// wind, and the allowance is what making that of the product's kind adds to its speed.
enum Tally {
  kTallyWinds,
  kTallyRejected,
  kTallyFirstRank,
  kTallyCompared,
  kTallySpeedExcess,
  kTallyAllowance,
  kTallyVectorSquare,
  kTallyOpposite,
  kTallies
};

/// For each degree from the equator, what a model's speed is multiplied by and then has added.
using Conversion = float[91][2];

/// Arrays are [row][cell]. `selected` may be null.
struct TalliedWinds {
  Index row_count, cell_count;
  const double *time_s;
  const float *lat_deg, *speed_ms, *direction_deg, *model_speed_ms, *model_direction_deg;
  const std::int32_t *flags;
  const std::int8_t *selected;
  const Conversion &conversion;

  float allowance_ms(Index at) const;
};

/// Add to `sums`, [tally][cell].
void tally_winds(const TalliedWinds &winds, std::int32_t rejecting_flags, double *sums);

/// Sums over a sample of the open sea, which show how the beams are calibrated.
struct BeamSums {
  static constexpr int kGroups = 8, kFirstIncidenceDeg = 20, kIncidences = 50, kSectors = 12;

  /// Of the regression of the distance to the cone, d in dB, on what it gains from the mid beam
  /// against the side beams, m, and from the fore beam against the aft, f. They are the sea's area
  /// in km^2, and the weighted sums of m m, m f, f f, m d and f d.
  double cone[instrument::kSides][6];
  /// The count, the measured z and the z of the model's winds, by sector of the model's direction.
  /// Blocks are dealt into groups, whose differences give standard errors.
  float ocean[kGroups][instrument::kBeams][kIncidences][kSectors][3];

  /// Of `views`, only the backscatter, its Kp and its angles are used.
  void add(const TalliedWinds &winds, const CellArrays &views, const Model &model);
};

} // namespace pyascat
