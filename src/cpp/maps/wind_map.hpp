#pragma once

#include <memory>
#include <vector>

#include "land/land_mask.hpp"

namespace pyascat {

/// Means over passes, in boxes that run eastwards and northwards from a corner. Only the tiles that
/// a pass has touched take memory.
class WindMap {
public:
  enum Layer { kEastward, kNorthward, kSpeed, kDivergence, kCurl, kLayers };
  struct Box {
    double time_s;
    float means[kLayers];
    std::int32_t passes, passes_with_derivatives;
  };
  struct Window {
    Index first_row, end_row, first_column, end_column;
  };
  struct Layers {
    float *means, *direction_deg; // the first is [layer][row][column]
    double *time_s;
    std::int32_t *passes;
  };

  const double west_deg, south_deg, step_deg;
  const Index rows, columns;

  WindMap(double west_deg, double south_deg, double step_deg, Index rows, Index columns);

  WindMap(const WindMap &) = delete;

  Box &at(Index row, Index column);
  /// Empty the boxes whose centre is on land. False if then no box has a wind.
  bool drop_land(const LandMask &mask);
  bool is_empty(const Window &window) const;
  /// With NaN where no pass gave a value.
  void read(const Window &window, const Layers &out) const;

private:
  static constexpr Index kSide = 32;
  Index tile_columns;
  std::vector<std::unique_ptr<Box[]>> tiles;

  template <class Visit> void for_each_filled(const Window &window, const Visit &visit) const;
};

} // namespace pyascat
