#pragma once

#include "base/span.hpp"

namespace pyascat {

/// Synchronised measurements. Every array is [beam][line][node], with nodes running outward.
template <class Value> struct BasicLines {
  Index line_count = 0;
  int node_count = 0;
  Value *sigma0 = nullptr; // linear; NaN where lost or unusable
  Value *lat_deg = nullptr;
  Value *lon_deg = nullptr;
  Value *incidence_deg = nullptr;
  Value *azimuth_deg = nullptr;   // from the ground toward the satellite
  Value *land_fraction = nullptr; // may be null

  Index offset(int beam, Index line) const { return (beam * line_count + line) * node_count; }
};

using Lines = BasicLines<const float>;
using MutableLines = BasicLines<float>;

} // namespace pyascat
