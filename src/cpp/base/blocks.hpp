#pragma once

#include <cmath>

#include "base/instrument.hpp"
#include "base/span.hpp"

namespace pyascat {

/// A pass is cut into blocks at fixed times: block n starts n of these after 2000-01-01.
inline constexpr double kBlockKm = 1100;
inline constexpr double kBlockS = kBlockKm / instrument::kGroundSpeedKmS;

/// The edges decide, not the rounded quotient.
inline Index block_at(double time_s) {
  const double near = std::round(time_s / kBlockS);
  return Index(near) - (time_s < near * kBlockS);
}

} // namespace pyascat
