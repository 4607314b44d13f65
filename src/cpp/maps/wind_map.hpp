#pragma once

#include <memory>
#include <vector>

#include "land/land_mask.hpp"

namespace pyascat {

/// Means over passes, in boxes that run eastwards and northwards from a corner. Only the tiles that
/// a pass has touched take memory.
class WindMap {
public:
  enum Layer {
    kEastward,
    kNorthward,
    kSpeed,
    kEastwardStress,
    kNorthwardStress,
    kPowerDensity,
    kDivergence,
    kCurl,
    kLayers
  };
  enum Statistic { kDeviation, kStandardError, kWeibullScale, kWeibullShape, kStatistics };
  struct Box {
    double time_s;
    float means[kLayers];
    float square_sum; // of the passes' speeds about their mean
    std::int32_t passes, passes_with_derivatives, ascending_passes;
  };
  /// Numbers of boxes, of those that have enough passes.
  struct Sampling {
    Index filled = 0, one_sided = 0, sparse = 0;
  };
  struct Window {
    Index first_row, end_row, first_column, end_column;
  };
  struct Layers {
    float *means, *direction_deg; // the first is [layer][row][column]
    double *time_s;
    std::int32_t *passes;
    float *statistics; // [statistic][row][column], or null
  };

  const double west_deg, south_deg, step_deg;
  const Index rows, columns;
  std::int32_t fewest_passes = 1; // for a box to be read with more than its count

  WindMap(double west_deg, double south_deg, double step_deg, Index rows, Index columns);

  WindMap(const WindMap &) = delete;

  Box &at(Index row, Index column);
  /// Empty the boxes whose centre is on land. False if then no box has a wind.
  bool drop_land(const LandMask &mask);
  Sampling sampling() const;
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
