#pragma once

#include "winds/analysis.hpp"
#include "winds/speed_error.hpp"
#include "winds/vortex.hpp"

namespace pyascat {

/// Picks are labelled this far beyond a block, so that its edges do not show: pilots, then cells.
inline constexpr double kPilotMarginKm = 12 * kPilotKm;
inline constexpr double kCellMarginS = 3 * kPilotKm / instrument::kGroundSpeedKmS;

/// Whether each row is near enough to the one above to be its neighbour.
std::vector<bool> joined_rows(const std::vector<double> &y_km);

/// The cells in and around a block, each with a pick.
struct Guided {
  CellRows cells;
  Picks picks;
  Plane<Wind> prior, guide; // the background or the vote; the analysis or the labelled pilots
  Plane<float> area_probability;
  Plane<std::int32_t> flags;
  Neighbourhoods around;
  std::vector<float> x_km{}; // [cell]
  std::vector<Vortex> vortices{};

  Swirl swirl(int row, int column) const {
    return vortices.empty() ? Swirl{} : Swirl(vortices, cells.rows[row].y_km(), x_km[column]);
  }
};

/// Replace the picks by a labelling, which can follow eyewalls and fronts that the smooth analysis
/// cannot. All pilots are labelled, and then the cells where that leaves doubt. In the core
/// of a vortex, that becomes the prior and the guide.
void label(Guided &field, const Earlier &earlier, Increments &pilot_increments, Index block,
           const SelectionWeights &weights);

} // namespace pyascat
