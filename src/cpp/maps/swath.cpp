#include "maps/swath.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace pyascat {
namespace {

WindSwath::Vector3 narrowed(const Point &point) {
  return {float(point.x), float(point.y), float(point.z)};
}

} // namespace

WindSwath::WindSwath(Index rows, Index cells_per_row, const float *lat_deg, const float *lon_deg,
                     const float *speed_ms, const float *direction_deg, double spacing_km,
                     int threads)
    : rows(rows), cells_per_row(cells_per_row), lat_deg(lat_deg), lon_deg(lon_deg),
      cells(new Cell[rows * cells_per_row]) {
  require(spacing_km > 0, "the spacing of the cells is not known");
  const auto for_each_cell = [&](const auto &visit) {
    parallel_for(size(), 1 << 13, threads, [&](Index first, Index end) {
      for (Index i = first; i < end; ++i) visit(i, cells[i]);
    });
  };
  for_each_cell([&](Index i, Cell &cell) {
    cell = {{NAN, NAN, NAN}, {}, NAN, NAN, NAN};
    if (!on_earth(lat_deg[i], lon_deg[i])) return;
    cell.place = narrowed(point_at(lat_deg[i], lon_deg[i]));
    if (!std::isfinite(speed_ms[i] + direction_deg[i])) return;
    const Vector3 east = narrowed(east_at({cell.place.x, cell.place.y, cell.place.z}));
    const float turn = direction_deg[i] * float(kRadian);
    cell.wind_ms = (east * std::sin(turn) + cell.place.cross(east) * std::cos(turn)) * speed_ms[i];
    cell.speed_ms = speed_ms[i];
  });
  const float nominal = float(spacing_km / kEarthRadiusKm);
  for (const Axis axis : {kAlong, kAcross}) {
    // A product may have been thinned, but a median far from its spacing measures gaps.
    const float median = median_step(axis);
    usual_step[axis] = median > nominal / 5 && median < nominal * 5 ? median : nominal;
  }
  for_each_cell([&](Index i, const Cell &cell) {
    if (cell.has_wind()) differentiate(i);
  });
}

float WindSwath::median_step(Axis axis) const {
  const Index stride = axis == kAlong ? cells_per_row : 1, count = size();
  std::vector<float> squares;
  for (Index i = 0; i + stride < count; i += 1 + count / 4001) {
    const Vector3 apart = cells[i + stride].place - cells[i].place;
    if (apart.dot(apart) > 0) squares.push_back(apart.dot(apart));
  }
  if (squares.empty()) return NAN;
  const auto middle = squares.begin() + squares.size() / 2;
  std::nth_element(squares.begin(), middle, squares.end());
  return std::sqrt(*middle);
}

WindSwath::Vector3 WindSwath::step(Index cell, Axis axis, int side) const {
  const Vector3 &place = cells[cell].place;
  for (const int toward : {side, -side})
    if (const Index other = neighbour(cell, axis, toward); other != kNone)
      return (cells[other].place - place) * float(toward * side);
  // A lone row or column is taken to have square cells.
  for (const int toward : {1, -1})
    if (const Index other = neighbour(cell, Axis(1 - axis), toward); other != kNone)
      return place.cross(cells[other].place - place) * float(toward * side);
  const Vector3 east = narrowed(east_at({place.x, place.y, place.z}));
  return (axis == kAlong ? place.cross(east) : east) * (side * usual_step[axis]);
}

// With a and b the differences of place along the two axes, a* and b* their dual basis, Va and Vb
// the differences of the wind V, and n the vertical:
//   divergence = a*.Va + b*.Vb,   curl = n.(a* x Va + b* x Vb).
// V is a vector in space, so the sphere's terms in tan(latitude) are included. Differences are
// centred, or one-sided beside a cell that has no wind.
void WindSwath::differentiate(Index cell) {
  Vector3 apart[2], change_ms[2];
  for (const Axis axis : {kAlong, kAcross}) {
    const auto end = [&](int side) -> const Cell & {
      const Index other = neighbour(cell, axis, side);
      return cells[other != kNone && cells[other].has_wind() ? other : cell];
    };
    const Cell &before = end(-1), &after = end(1);
    if (&before == &after) return;
    apart[axis] = after.place - before.place;
    change_ms[axis] = after.wind_ms - before.wind_ms;
  }
  const auto [a, b] = dual_basis(apart[kAlong], apart[kAcross]);
  constexpr float kRadiiPerMetre = float(1e-3 / kEarthRadiusKm);
  Cell &own = cells[cell];
  own.divergence_per_s = (a.dot(change_ms[kAlong]) + b.dot(change_ms[kAcross])) * kRadiiPerMetre;
  own.curl_per_s =
      own.place.dot(a.cross(change_ms[kAlong]) + b.cross(change_ms[kAcross])) * kRadiiPerMetre;
}

} // namespace pyascat
