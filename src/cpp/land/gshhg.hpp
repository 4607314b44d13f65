#pragma once

#include "land/land_mask.hpp"

namespace pyascat {

/// The shorelines of one of GSHHG's own binary files, of version 2 (Wessel and Smith 1996).
struct Shorelines {
  std::vector<float> lon_lat_deg;
  std::vector<Index> first_vertex{0};
  std::vector<std::int32_t> levels;

  Shorelines() = default;
  explicit Shorelines(Span<const std::uint8_t> file);
  Polygons polygons() const { return {view(lon_lat_deg), view(first_vertex), view(levels)}; }
};

} // namespace pyascat
