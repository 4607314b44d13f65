#include "maps/wind_map.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "base/sphere.hpp"
#include "maps/climate.hpp"

namespace pyascat {

WindMap::WindMap(double west_deg, double south_deg, double step_deg, Index rows, Index columns)
    : west_deg(west_deg), south_deg(south_deg), step_deg(step_deg), rows(rows), columns(columns),
      tile_columns(columns / kSide + 1) {
  require(step_deg > 0 && step_deg <= 360, "the step must be between 0 and 360 degrees");
  require(rows > 0 && columns > 0, "a map needs boxes");
  tiles.resize((rows / kSide + 1) * tile_columns);
}

WindMap::Box &WindMap::at(Index row, Index column) {
  auto &tile = tiles[row / kSide * tile_columns + column / kSide];
  if (!tile) tile = std::make_unique<Box[]>(kSide * kSide);
  return tile[row % kSide * kSide + column % kSide];
}

template <class Visit>
void WindMap::for_each_filled(const Window &window, const Visit &visit) const {
  require(window.first_row >= 0 && window.end_row <= rows && window.first_column >= 0 &&
              window.end_column <= columns,
          "the window lies outside the map");
  for (Index row = window.first_row; row < window.end_row; ++row)
    for (Index column = window.first_column, end; column < window.end_column; column = end) {
      end = std::min((column / kSide + 1) * kSide, window.end_column);
      Box *const tile = tiles[row / kSide * tile_columns + column / kSide].get();
      for (; tile && column < end; ++column)
        if (Box &box = tile[row % kSide * kSide + column % kSide]; box.passes)
          visit(row, column, box);
    }
}

bool WindMap::drop_land(const LandMask &mask) {
  bool any = false;
  for_each_filled({0, rows, 0, columns}, [&](Index row, Index column, Box &box) {
    if (mask.is_land(south_deg + (row + 0.5) * step_deg, west_deg + (column + 0.5) * step_deg))
      box = {};
    any |= box.passes > 0;
  });
  return any;
}

WindMap::Sampling WindMap::sampling() const {
  // Choices: fewer passes than these are uneven by chance alone.
  constexpr int kOneSidedPasses = 3, kSparseShare = 4;
  Sampling found;
  std::map<std::int32_t, Index> by_passes;
  bool has_ascending = false, has_descending = false;
  for_each_filled({0, rows, 0, columns}, [&](Index, Index, const Box &box) {
    has_ascending |= box.ascending_passes > 0, has_descending |= box.ascending_passes < box.passes;
    if (box.passes < fewest_passes) return;
    ++found.filled, ++by_passes[box.passes];
    found.one_sided += box.passes >= kOneSidedPasses && box.ascending_passes % box.passes == 0;
  });
  found.one_sided *= has_ascending && has_descending;
  auto median = by_passes.begin();
  for (Index below = 0; median != by_passes.end() && 2 * (below += median->second) < found.filled;)
    ++median;
  for (const auto &[passes, boxes] : by_passes)
    found.sparse += boxes * (kSparseShare * passes < median->first);
  return found;
}

bool WindMap::is_empty(const Window &window) const {
  bool empty = true;
  for_each_filled(window, [&](Index, Index, const Box &) { empty = false; });
  return empty;
}

void WindMap::read(const Window &window, const Layers &out) const {
  const Index width = window.end_column - window.first_column,
              size = (window.end_row - window.first_row) * width;
  constexpr float kNone = std::numeric_limits<float>::quiet_NaN();
  std::fill_n(out.means, kLayers * size, kNone), std::fill_n(out.direction_deg, size, kNone);
  std::fill_n(out.time_s, size, kNone), std::fill_n(out.passes, size, 0);
  if (out.statistics) std::fill_n(out.statistics, kStatistics * size, kNone);
  for_each_filled(window, [&](Index row, Index column, const Box &box) {
    const Index at = (row - window.first_row) * width + column - window.first_column;
    if ((out.passes[at] = box.passes) < fewest_passes) return;
    if (out.statistics && box.passes > 1) {
      const double deviation_ms = std::sqrt(box.square_sum / double(box.passes - 1));
      const Weibull fit = weibull_of(box.means[kSpeed], deviation_ms);
      const double values[kStatistics] = {deviation_ms, deviation_ms / std::sqrt(box.passes),
                                          fit.scale_ms, fit.shape};
      for (int which = 0; which < kStatistics; ++which)
        out.statistics[which * size + at] = float(values[which]);
    }
    for (int layer = 0; layer < (box.passes_with_derivatives ? kLayers : kDivergence); ++layer)
      out.means[layer * size + at] = box.means[layer];
    const float turn_deg = std::atan2(box.means[kEastward], box.means[kNorthward]) / float(kRadian);
    out.direction_deg[at] = turn_deg < -2e-5f ? turn_deg + 360 : std::max(turn_deg, 0.0f);
    out.time_s[at] = box.time_s;
  });
}

} // namespace pyascat
