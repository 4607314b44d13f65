#pragma once

#include "winds/analysis.hpp"
#include "winds/speed_error.hpp"

namespace pyascat {

/// Picks are labelled this far beyond a block, so that its edges do not show: pilots, then cells.
inline constexpr double kPilotMarginKm = 12 * kPilotKm;
inline constexpr double kCellMarginS = 3 * kPilotKm / instrument::kGroundSpeedKmS;

/// Whether each row is near enough to the one above to be its neighbour.
std::vector<bool> joined_rows(const std::vector<double> &y_km);

/// The cells in and around a block, each with the pick nearest its guide wind.
struct Guided {
  CellRows cells;
  Picks picks;
  Plane<Wind> prior, guide; // the background or the guess, and that plus the analysed increment
  Plane<float> area_probability;
  Plane<std::int32_t> flags;
  Neighbourhoods around;
};

/// Replace the picks by a labelling, which can follow eyewalls and fronts that the smooth analysis
/// cannot. All pilots are labelled, and then the cells where that leaves doubt.
void sharpen(Guided &field, const Earlier &earlier, Increments &pilot_increments, Index block);

} // namespace pyascat
