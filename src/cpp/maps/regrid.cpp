#include "maps/regrid.hpp"

#include <algorithm>
#include <unordered_map>

#include "base/parallel.hpp"
#include "maps/climate.hpp"

namespace pyascat {
namespace {

using Vector3 = WindSwath::Vector3;

/// What one pass has put into one box so far.
struct BoxVisit {
  float sums[WindMap::kLayers] = {};
  double time_sum_s = 0;
  int points = 0, points_with_derivatives = 0;
  bool has_centre = false;
  Index last_row = 0;

  void extend(const BoxVisit &later) {
    for (int layer = 0; layer < WindMap::kLayers; ++layer) sums[layer] += later.sums[layer];
    time_sum_s += later.time_sum_s, has_centre |= later.has_centre, last_row = later.last_row;
    points += later.points, points_with_derivatives += later.points_with_derivatives;
  }
};
using Visits = std::unordered_map<Index, BoxVisit>; // by box

/// The sampling points along the meridian or the parallel.
struct SampleAxis {
  double first_deg, step_deg;
  std::vector<float> sines, cosines;

  SampleAxis(double edge_deg, double step_deg, Index count)
      : first_deg(edge_deg + step_deg / 2), step_deg(step_deg) {
    for (Index i = 0; i < count; ++i) {
      sines.push_back(float(std::sin((first_deg + i * step_deg) * kRadian)));
      cosines.push_back(float(std::cos((first_deg + i * step_deg) * kRadian)));
    }
  }

  std::pair<Index, Index> within(double middle_deg, double reach_deg) const {
    const auto index = [&](double at_deg) {
      return Index(std::clamp(std::ceil((at_deg - first_deg) / step_deg), 0., 1. * sines.size()));
    };
    return {index(middle_deg - reach_deg), index(middle_deg + reach_deg)};
  }
};

/// A cell and the eight around it, indexed by 1 + side along and 1 + side across.
struct CellPatch {
  Vector3 offsets[3][3];
  const WindSwath::Cell *cells[3][3] = {};

  CellPatch(const WindSwath &swath, Index cell) {
    for (const int along : {-1, 0, 1})
      for (const int across : {-1, 0, 1}) {
        Index other = along ? swath.neighbour(cell, WindSwath::kAlong, along) : cell;
        if (across && other != WindSwath::kNone)
          other = swath.neighbour(other, WindSwath::kAcross, across);
        Vector3 &offset = offsets[1 + along][1 + across] = {};
        if (other != WindSwath::kNone) {
          cells[1 + along][1 + across] = &swath.cells[other];
          offset = swath.cells[other].place - swath.cells[cell].place;
          continue;
        }
        if (along) offset = swath.step(cell, WindSwath::kAlong, along);
        if (across) offset = offset + swath.step(cell, WindSwath::kAcross, across);
      }
  }

  /// No point that is nearest to the middle cell is farther from it.
  double reach_deg() const {
    float square = 0;
    for (const auto &row : offsets)
      for (const Vector3 &offset : row) square = std::max(square, offset.dot(offset));
    return 0.6 * std::sqrt(square) / kRadian;
  }

  bool is_nearest(const Vector3 &point) const {
    // Rounding must not leave a point on a border to neither cell.
    bool is_beyond = false;
    for (const auto &row : offsets)
      for (const Vector3 &offset : row)
        is_beyond |= point.dot(offset) > 0.5001f * offset.dot(offset);
    return !is_beyond;
  }

  void interpolate(const Vector3 &point, const Vector3 &east, BoxVisit &visit) const {
    const auto [ahead, right] =
        dual_basis(offsets[2][1] - offsets[0][1], offsets[1][2] - offsets[1][0]);
    const int row = ahead.dot(point) < 0 ? 0 : 2, column = right.dot(point) < 0 ? 0 : 2;
    const auto [a, b] = dual_basis(offsets[row][1], offsets[1][column]);
    // In this order, the NaN of a degenerate lattice gives the nearest cell.
    const float s = std::min(0.9f, std::max(0.f, a.dot(point)));
    const float t = std::min(0.9f, std::max(0.f, b.dot(point)));
    const std::pair<const WindSwath::Cell *, float> corners[] = {{cells[1][1], (1 - s) * (1 - t)},
                                                                 {cells[row][1], s * (1 - t)},
                                                                 {cells[1][column], (1 - s) * t},
                                                                 {cells[row][column], s * t}};
    Vector3 wind{}, stress{};
    float speed = 0, cube = 0, total = 0, divergence = 0, curl = 0, derivative_total = 0;
    for (const auto &[cell, weight] : corners) {
      if (!cell || !cell->has_wind()) continue;
      wind = wind + cell->wind_ms * weight;
      speed += weight * cell->speed_ms;
      stress = stress + cell->wind_ms * (weight * stress_per_wind(cell->speed_ms));
      cube += weight * cell->speed_ms * cell->speed_ms * cell->speed_ms;
      total += weight;
      if (!std::isfinite(cell->curl_per_s)) continue;
      divergence += weight * cell->divergence_per_s;
      curl += weight * cell->curl_per_s;
      derivative_total += weight;
    }
    const Vector3 north = (cells[1][1]->place + point).cross(east);
    visit.sums[WindMap::kEastward] += wind.dot(east) / total;
    visit.sums[WindMap::kNorthward] += wind.dot(north) / total;
    visit.sums[WindMap::kEastwardStress] += stress.dot(east) / total;
    visit.sums[WindMap::kNorthwardStress] += stress.dot(north) / total;
    visit.sums[WindMap::kPowerDensity] += kAirDensityKgM3 / 2 * cube / total;
    visit.sums[WindMap::kSpeed] += speed / total;
    ++visit.points;
    if (!std::isfinite(cells[1][1]->curl_per_s)) return;
    visit.sums[WindMap::kDivergence] += divergence / derivative_total;
    visit.sums[WindMap::kCurl] += curl / derivative_total;
    ++visit.points_with_derivatives;
  }
};

// A running mean, m += (x - m) / n, keeps its digits over years where a sum of floats would not.
// The sum of squares follows it, as in Welford (1962).
void close_visit(const BoxVisit &visit, bool is_ascending, WindMap::Box &box) {
  const auto add = [&](WindMap::Layer layer, int points, int passes) {
    box.means[layer] += (visit.sums[layer] / points - box.means[layer]) / passes;
  };
  ++box.passes, box.ascending_passes += is_ascending;
  const float speed_ms = visit.sums[WindMap::kSpeed] / visit.points,
              before_ms = box.means[WindMap::kSpeed];
  for (int layer = 0; layer < WindMap::kDivergence; ++layer)
    add(WindMap::Layer(layer), visit.points, box.passes);
  box.square_sum +=
      std::max((speed_ms - before_ms) * (speed_ms - box.means[WindMap::kSpeed]), 0.0f);
  box.time_s += (visit.time_sum_s / visit.points - box.time_s) / box.passes;
  if (!visit.points_with_derivatives) return;
  ++box.passes_with_derivatives;
  for (const auto layer : {WindMap::kDivergence, WindMap::kCurl})
    add(layer, visit.points_with_derivatives, box.passes_with_derivatives);
}

} // namespace

void add_pass(const WindSwath &swath, const double *row_time_s, const bool *ascending, WindMap &map,
              int threads) {
  const double cells_per_box =
      map.step_deg * kRadian / std::min(swath.usual_step[0], swath.usual_step[1]);
  const Index split = 2 * Index(std::min(cells_per_box / 2, 1000.)) + 1;
  const SampleAxis lats(map.south_deg, map.step_deg / split, map.rows * split);
  const SampleAxis lons(map.west_deg, map.step_deg / split, map.columns * split);

  // A box that these many rows have not touched is left behind, and a return is another pass.
  const Index rows_per_visit = Index(1.5 * cells_per_box) + 3;
  Visits visits;
  const auto close_before = [&](Index row) {
    for (auto held = visits.begin(); held != visits.end();) {
      const auto &[box, visit] = *held;
      const bool left_behind = visit.last_row < row;
      if (left_behind && (visit.has_centre || 2 * visit.points > split * split))
        close_visit(visit, ascending[visit.last_row], map.at(box / map.columns, box % map.columns));
      held = left_behind ? visits.erase(held) : std::next(held);
    }
  };

  const auto sample = [&](Index row, Index cell, Visits &visits) {
    const Vector3 &place = swath.cells[cell].place;
    const CellPatch patch(swath, cell);
    const double lat_deg = swath.lat_deg[cell], reach_deg = patch.reach_deg();
    const double lon_deg = map.west_deg + wrap_360(swath.lon_deg[cell] - map.west_deg);
    const double lon_reach_deg = std::min(
        180.,
        reach_deg / std::cos(float(std::min(std::abs(lat_deg) + reach_deg, 89.999) * kRadian)));
    const auto [first_j, end_j] = lats.within(lat_deg, reach_deg);
    for (const double turn_deg : {-360, 0, 360}) {
      if (turn_deg && std::abs(lon_deg - map.west_deg - 180) + lon_reach_deg < 179) continue;
      const auto [first_i, end_i] = lons.within(lon_deg + turn_deg, lon_reach_deg);
      for (Index j = first_j; j < end_j; ++j)
        for (Index i = first_i; i < end_i; ++i) {
          const Vector3 point = Vector3{lats.cosines[j] * lons.cosines[i],
                                        lats.cosines[j] * lons.sines[i], lats.sines[j]} -
                                place;
          if (!patch.is_nearest(point)) continue;
          BoxVisit &visit = visits[j / split * map.columns + i / split];
          patch.interpolate(point, {-lons.sines[i], lons.cosines[i], 0}, visit);
          visit.time_sum_s += row_time_s[row];
          visit.has_centre |= j % split == split / 2 && i % split == split / 2;
          visit.last_row = row;
        }
    }
  };

  // Bands of rows are sampled side by side, and joined in their order.
  const Index bands = 8 * thread_count(threads);
  for (Index start = 0; start < swath.rows; start += bands * rows_per_visit) {
    std::vector<Visits> found(bands);
    parallel_for(std::min(bands * rows_per_visit, swath.rows - start), rows_per_visit, threads,
                 [&](Index first, Index end) {
                   for (Index row = start + first; row < start + end; ++row)
                     for (Index cell = row * swath.cells_per_row;
                          cell < (row + 1) * swath.cells_per_row; ++cell)
                       if (swath.cells[cell].has_wind())
                         sample(row, cell, found[first / rows_per_visit]);
                 });
    for (Index band = 0; band < bands; ++band) {
      close_before(start + (band - 1) * rows_per_visit);
      for (const auto &[box, visit] : found[band]) visits[box].extend(visit);
    }
  }
  close_before(swath.rows);
}

} // namespace pyascat
