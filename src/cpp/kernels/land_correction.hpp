#pragma once

#include <array>

#include "samples.hpp"

namespace pyascat {

/// One view of a cell that touches land. `mean` comes in plain, and goes out corrected.
struct CoastalView {
  const Beam *beam;
  Target target;
  bool keeps_centroid; // its pattern has phases
  Samples samples;
  ViewMean mean;
};

using CoastalCell = std::array<CoastalView, instrument::kViews>;

/// Correct or screen a cell, and return its flags. The report's method also moves `centre`.
/// If no sea triplet can be had, the plain means stay. `scratch` only saves allocations.
std::int32_t treat_land(const LandOptions &options, CoastalCell &cell, Spot &centre,
                        Samples &scratch);

} // namespace pyascat
