#include "maps/swath.hpp"

#include <algorithm>

namespace pyascat {
namespace {

// One lost row doubles a step.
constexpr float kLongestUsualSteps = 1.8f;

WindSwath::Vector3 narrowed(const Point &point) {
  return {float(point.x), float(point.y), float(point.z)};
}

} // namespace

WindSwath::WindSwath(Index rows, Index cells_per_row, const float *lat_deg, const float *lon_deg,
                     const float *speed_ms, const float *direction_deg, double spacing_km)
    : rows(rows), cells_per_row(cells_per_row),
      cells(rows * cells_per_row, {{NAN, NAN, NAN}, {}, NAN, NAN, NAN}) {
  require(spacing_km > 0, "the spacing of the cells is not known");
  for (Index i = 0; i < Index(cells.size()); ++i) {
    if (!on_earth(lat_deg[i], lon_deg[i])) continue;
    const Point place = point_at(lat_deg[i], lon_deg[i]);
    cells[i].place = narrowed(place);
    if (!std::isfinite(speed_ms[i] + direction_deg[i])) continue;
    cells[i].wind_ms = narrowed(heading_at(place, direction_deg[i]) * speed_ms[i]);
    cells[i].speed_ms = speed_ms[i];
  }
  const float nominal = float(spacing_km / kEarthRadiusKm);
  for (const Axis axis : {kAlong, kAcross}) {
    // A product may have been thinned, but a median far from its spacing measures gaps.
    const float median = median_step(axis);
    usual_step[axis] = median > nominal / 5 && median < nominal * 5 ? median : nominal;
  }
  for (Index i = 0; i < Index(cells.size()); ++i)
    if (cells[i].has_wind()) differentiate(i);
}

float WindSwath::median_step(Axis axis) const {
  const Index stride = axis == kAlong ? cells_per_row : 1, count = Index(cells.size());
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

Index WindSwath::neighbour(Index cell, Axis axis, int side) const {
  const Index other = cell + side * (axis == kAlong ? cells_per_row : 1);
  if (other < 0 || other >= Index(cells.size())) return kNone;
  const Vector3 apart = cells[other].place - cells[cell].place;
  const float square = apart.dot(apart), longest = kLongestUsualSteps * usual_step[axis];
  return square > 0 && square < longest * longest ? other : kNone;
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
