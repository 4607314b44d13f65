#include <cmath>

#include "triplets/bright_targets.hpp"

namespace pyascat {
namespace {

using namespace instrument;

/// Land is judged from the measurements within this of a cell.
constexpr double kSurroundingsKm = 45;

Index lines_in(double km) { return Index(std::ceil(km / (kGroundSpeedKmS * kLinePeriodS))) + 1; }

/// Where each beam sees a row's cells, `margin` lines around, and the targets that shine into
/// those.
Reaches around_the_cells(Index margin, double least_lag_s) {
  margin += BrightTargets::kExtraLines;
  const auto least = Index(least_lag_s / kLinePeriodS), most = Index(kLongestLagS / kLinePeriodS);
  return {{{-most - margin, -least + margin}, {-margin, margin}, {least - margin, most + margin}}};
}

} // namespace

Reaches reaches_of(const TableGrid &grid) {
  std::vector<Index> half_lengths;
  for (const Pattern &pattern : grid.table->patterns) {
    Index lines = lines_in(kSurroundingsKm);
    for (const auto &entries : pattern.phases)
      lines = std::max<Index>({lines, 2 - entries.front().line, 2 + entries.back().line});
    half_lengths.push_back(lines);
  }
  Reaches reaches =
      around_the_cells(*std::max_element(half_lengths.begin(), half_lengths.end()), kShortestLagS);
  // A table may also place its patterns where it likes.
  for (const TableCell &cell : grid.table->cells)
    for (int view = 0; view < kViews; ++view) {
      const auto &[pattern, line, node] = cell.views[view];
      reaches[view] = {std::min(reaches[view].first, line - half_lengths[pattern]),
                       std::max(reaches[view].last, line + half_lengths[pattern])};
    }
  return reaches;
}

Reaches reaches_of(const WindowGrid &grid) {
  // A side beam's lines cross a window diagonally. Given cells may lie nearer the track than ours.
  const double radius_km = grid.reach_km * std::sqrt(grid.hamming ? 4.0 : 2.0);
  return around_the_cells(lines_in(std::max(radius_km, kSurroundingsKm)), 0);
}

} // namespace pyascat
