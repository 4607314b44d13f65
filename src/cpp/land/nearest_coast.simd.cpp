// Neighbouring cells visit nearly the same boxes, so each lane holds one and they descend together.
// A box is passed over only if it is too far beyond all rounding, and a tie goes by position, so a
// cell's answer does not depend on its company.

#include "base/sphere.hpp"
#include "base/vector.hpp"
#include "land/nearest_coast_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

struct ShoreSearch {
  const ShoreView &shore;
  Floats from[3], offset[3]; // the offset leads to the nearest point so far
  Floats best, bound;        // squared chords

  void tighten() {
    const Floats chord = sqrt(best) + 1e-6f;
    bound = chord * chord;
  }

  Floats gap(Index node) const {
    const LandMask::Box &box = shore.boxes[node];
    Floats square(0.0f);
    for (int axis = 0; axis < 3; ++axis) {
      const Floats off =
          higher(higher(box.low[axis] - from[axis], from[axis] - box.high[axis]), 0.0f);
      square += off * off;
    }
    return square;
  }

  bool scan(const LandMask::Stretch &stretch) {
    if (Index{stretch.first} + stretch.count > shore.vertex_count) return false;
    const float *a = shore.xyz + 3 * Index{stretch.first};
    Floats least(kHuge), own[3] = {0.0f, 0.0f, 0.0f};
    for (std::uint32_t i = 1; i < stretch.count; ++i, a += 3) {
      const float edge[3] = {a[3] - a[0], a[4] - a[1], a[5] - a[2]};
      const float scale = -1 / (edge[0] * edge[0] + edge[1] * edge[1] + edge[2] * edge[2] + 1e-30f);
      Floats off[3] = {a[0] - from[0], a[1] - from[1], a[2] - from[2]};
      const Floats along = (off[0] * edge[0] + off[1] * edge[1] + off[2] * edge[2]) * scale;
      const Floats part = lower(higher(along, 0.0f), 1.0f);
      for (int axis = 0; axis < 3; ++axis) off[axis] += part * edge[axis];
      const Floats square = off[0] * off[0] + off[1] * off[1] + off[2] * off[2];
      const Mask nearer = square < least;
      least = lower(square, least);
      for (int axis = 0; axis < 3; ++axis) own[axis] = where(nearer, off[axis], own[axis]);
    }
    const Mask nearer =
        (least < best) |
        ((least == best) & (own[0] + own[1] + own[2] < offset[0] + offset[1] + offset[2]));
    best = lower(least, best);
    for (int axis = 0; axis < 3; ++axis) offset[axis] = where(nearer, own[axis], offset[axis]);
    tighten();
    return true;
  }

  bool visit(Index node, Index begin, Index end) {
    if (end - begin == 1) return scan(shore.stretches[begin]);
    const Index middle = begin + (end - begin) / 2;
    const Floats low = gap(2 * node + 1), high = gap(2 * node + 2);
    const auto visit_low = [&] { return !any(low <= bound) || visit(2 * node + 1, begin, middle); };
    const auto visit_high = [&] { return !any(high <= bound) || visit(2 * node + 2, middle, end); };
    return sum(high - low) < 0 ? visit_high() && visit_low() : visit_low() && visit_high();
  }
};

bool nearest_shore(const ShoreView &shore, float chord, float *lat_to_km, float *lon_to_bearing) {
  Floats sin_lat, cos_lat, sin_lon, cos_lon;
  sine_cosine(load(lat_to_km) * kDegree, sin_lat, cos_lat);
  sine_cosine(load(lon_to_bearing) * kDegree, sin_lon, cos_lon);
  const Floats zero(0.0f), limit(chord * chord);
  ShoreSearch search{
      shore, {cos_lat * cos_lon, cos_lat * sin_lon, sin_lat}, {zero, zero, zero}, limit, limit};
  search.tighten();
  if (shore.stretch_count > 0 && !search.visit(0, 0, shore.stretch_count)) return false;
  const Mask found = search.best < limit;
  Floats km(kNaN), bearing_deg(kNaN);
  if (any(found)) {
    const Floats *off = search.offset, half_square = lower(0.25f * search.best, 1.0f);
    const Floats east = off[1] * cos_lon - off[0] * sin_lon;
    const Floats north = off[2] * cos_lat - (off[0] * cos_lon + off[1] * sin_lon) * sin_lat;
    km =
        where(found, float(2 * kEarthRadiusKm) * atan2(sqrt(half_square), sqrt(1.0f - half_square)),
              kNaN);
    bearing_deg = where(found, wrap_360(atan2(east, north + 1e-30f) * (1 / kDegree)), kNaN);
  }
  store(lat_to_km, km), store(lon_to_bearing, bearing_deg);
  return true;
}

} // namespace

const ShoreLoops kShoreLoops{nearest_shore};

} // namespace pyascat::simd::PYASCAT_ISA
