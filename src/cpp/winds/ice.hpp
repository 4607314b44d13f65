#pragma once

#include "inversion/tuning.hpp"
#include "winds/lattice.hpp"

namespace pyascat {

/// The evidence of ice is pooled this far, and twice a pilot's size covers the squares' rounding.
inline constexpr double kIceWideKm = 160;
inline constexpr double kIceMarginS = (kIceWideKm + 2 * kPilotKm) / instrument::kGroundSpeedKmS;

/// The probability and the age are NaN where the triplet was not held against the ice line.
struct Ice {
  Plane<std::uint8_t> found;
  Plane<float> probability, age_db;
};

/// Sea ice in the rows of a block: from the model where it is sure, else from the triplets.
Ice find_ice(const CellRows &cells, Index block, const std::vector<float> &x_km,
             const Tuning &tuning);

/// The error in m/s that ice may add to the speeds beside it, and beside a cold shore. `speed_ms`
/// is zero where there is no wind. The result is empty if no sea is cold, or there is no edge.
Plane<float> ice_errors(const CellRows &cells, const std::vector<bool> &joined,
                        const Plane<std::int32_t> &flags, const Plane<float> &speed_ms);

} // namespace pyascat
