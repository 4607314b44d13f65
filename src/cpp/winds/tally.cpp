#include "winds/tally.hpp"

#include <algorithm>
#include <array>

#include "base/sphere.hpp"

namespace pyascat {

void tally_winds(const TalliedWinds &winds, std::int32_t rejecting_flags, double *sums) {
  constexpr float kLightMs = 3; // the flag's limit of a low speed, whose direction says little
  // Whole degrees are ample for a mean square, and spare a million cosines an orbit.
  static const auto cosines = [] {
    std::array<float, 361> values;
    for (std::size_t degree = 0; degree < values.size(); ++degree)
      values[degree] = float(std::cos(double(degree) * kRadian));
    return values;
  }();
  for (Index row = 0, at = 0; row < winds.row_count; ++row)
    for (Index cell = 0; cell < winds.cell_count; ++cell, ++at) {
      const auto add = [&](Tally tally, double amount) {
        sums[tally * winds.cell_count + cell] += amount;
      };
      const float speed = winds.speed_ms[at], model = winds.model_speed_ms[at];
      if (std::isnan(speed)) continue;
      const bool rejected = winds.flags[at] & rejecting_flags;
      add(kTallyWinds, 1), add(kTallyRejected, rejected),
          add(kTallyFirstRank, winds.selected[at] == 0);
      const float turn_deg = std::abs(winds.direction_deg[at] - winds.model_direction_deg[at]);
      if (rejected || !(turn_deg <= 360) || std::isnan(model)) continue;
      const float cosine = cosines[std::size_t(turn_deg + 0.5f)];
      add(kTallyCompared, 1), add(kTallySpeedExcess, speed - model),
          add(kTallyOpposite, cosine < 0 && std::min(speed, model) > kLightMs);
      add(kTallyVectorSquare, speed * speed + model * model - 2 * speed * model * cosine);
    }
}

} // namespace pyascat
