#include <limits>

#include "base/parallel.hpp"
#include "base/sphere.hpp"
#include "land/mask_sections.hpp"

namespace pyascat {
namespace {

using Box = LandMask::Box;
using Stretch = LandMask::Stretch;
using Spot = Vector<float>;

constexpr double kTolerance = 0.05 / kEarthRadiusKm;
constexpr double kLongestEdgeDeg = 0.1; // keeps a chord within metres of its edge
constexpr std::size_t kStretchEdges = 12;
constexpr float kFar = 100;

template <class T>
Vector<T> nearest_on_edge(const Vector<T> &from, const Vector<T> &a, const Vector<T> &b) {
  const Vector<T> edge = b - a;
  return a + edge * std::clamp((from - a).dot(edge) / (edge.dot(edge) + T(1e-30)), T(0), T(1));
}

/// Douglas-Peucker: append the vertices after `first` that shape the line, up to `last`.
void simplify(const Point *first, const Point *last, std::vector<Point> &kept) {
  const Point *farthest = nullptr;
  double worst = kTolerance * kTolerance;
  for (const Point *point = first + 1; point < last; ++point) {
    const Point off = *point - nearest_on_edge(*point, *first, *last);
    if (off.dot(off) > worst) worst = off.dot(off), farthest = point;
  }
  if (!farthest) return kept.push_back(*last);
  simplify(first, farthest, kept);
  simplify(farthest, last, kept);
}

void add_line(std::vector<Point> &line, ShoreIndex &index) {
  if (line.size() > 1) {
    std::vector<Point> kept{line.front()};
    for (std::size_t i = 0; i + 1 < line.size(); i += 256)
      simplify(&line[i], &line[std::min(i + 256, line.size() - 1)], kept);
    for (std::size_t i = 0; i + 1 < kept.size(); i += kStretchEdges)
      index.stretches.push_back({std::uint32_t(index.xyz.size() / 3 + i),
                                 std::uint32_t(std::min(kStretchEdges + 1, kept.size() - i))});
    for (const Point &point : kept)
      index.xyz.insert(index.xyz.end(), {float(point.x), float(point.y), float(point.z)});
  }
  line.clear();
}

/// Rings are cut at the date line, and Antarctica's down to the pole. Those edges are no shore.
bool is_cut(const float *a, const float *b) {
  return (std::abs(a[0]) == 180 && std::abs(b[0]) == 180) || std::abs(a[1]) == 90 ||
         std::abs(b[1]) == 90;
}

Box bound(ShoreIndex &index, Index node, Stretch *begin, Stretch *end) {
  Box box{{kFar, kFar, kFar}, {-kFar, -kFar, -kFar}};
  const auto include = [&](const float *point) {
    for (int axis = 0; axis < 3; ++axis) {
      box.low[axis] = std::min(box.low[axis], point[axis]);
      box.high[axis] = std::max(box.high[axis], point[axis]);
    }
  };
  for (const Stretch *stretch = begin; stretch < end; ++stretch)
    include(&index.xyz[3 * stretch->first]);
  if (end - begin == 1) {
    for (std::uint32_t i = 0; i < begin->count; ++i) include(&index.xyz[3 * (begin->first + i)]);
  } else if (end - begin > 1) {
    int longest = 0;
    for (int axis = 1; axis < 3; ++axis)
      if (box.high[axis] - box.low[axis] > box.high[longest] - box.low[longest]) longest = axis;
    Stretch *middle = begin + (end - begin) / 2;
    std::nth_element(begin, middle, end, [&](const Stretch &a, const Stretch &b) {
      return index.xyz[3 * a.first + longest] < index.xyz[3 * b.first + longest];
    });
    for (const Box &half :
         {bound(index, 2 * node + 1, begin, middle), bound(index, 2 * node + 2, middle, end)})
      include(half.low), include(half.high);
  }
  return index.boxes[node] = box;
}

struct Search {
  const LandMask &mask;
  Spot from, nearest{};
  float best; // squared chord

  float gap(Index node) const {
    const Box &box = mask.boxes[node];
    const Spot off{std::max(std::max(box.low[0] - from.x, from.x - box.high[0]), 0.0f),
                   std::max(std::max(box.low[1] - from.y, from.y - box.high[1]), 0.0f),
                   std::max(std::max(box.low[2] - from.z, from.z - box.high[2]), 0.0f)};
    return off.dot(off);
  }

  void scan(const Stretch &stretch) {
    require(3 * (Index{stretch.first} + stretch.count) <= mask.shore_xyz.size,
            "the land mask is damaged");
    const float *vertex = mask.shore_xyz.data + 3 * Index{stretch.first};
    for (std::uint32_t i = 1; i < stretch.count; ++i, vertex += 3) {
      const Spot spot = nearest_on_edge(from, Spot{vertex[0], vertex[1], vertex[2]},
                                        Spot{vertex[3], vertex[4], vertex[5]});
      const float distance = (spot - from).dot(spot - from);
      if (distance < best) best = distance, nearest = spot;
    }
  }

  void visit(Index node, Index begin, Index end) {
    if (end - begin == 1) return scan(mask.stretches[begin]);
    const Index middle = begin + (end - begin) / 2;
    const float low_gap = gap(2 * node + 1), high_gap = gap(2 * node + 2);
    if (high_gap < low_gap && high_gap < best) visit(2 * node + 2, middle, end);
    if (low_gap < best) visit(2 * node + 1, begin, middle);
    if (high_gap >= low_gap && high_gap < best) visit(2 * node + 2, middle, end);
  }

  bool finds_within(double limit_km) {
    const auto chord = float(2 * std::sin(std::min(limit_km / kEarthRadiusKm, kPi) / 2) * 1.000001);
    best = chord * chord;
    if (mask.stretches.size > 0) visit(0, 0, mask.stretches.size);
    return best < chord * chord;
  }
};

Spot spot_at(float lat_deg, float lon_deg) {
  const Point point = point_at(lat_deg, lon_deg);
  return {float(point.x), float(point.y), float(point.z)};
}

} // namespace

ShoreIndex index_shores(const Polygons &polygons) {
  ShoreIndex index;
  std::vector<Point> line;
  for (Index ring = 0; ring < polygons.levels.size; ++ring) {
    const Index begin = polygons.first_vertex[ring], end = polygons.first_vertex[ring + 1];
    for (Index i = begin; i < end; ++i) {
      const float *a = &polygons.lon_lat_deg[2 * i];
      const float *b = &polygons.lon_lat_deg[2 * (i + 1 < end ? i + 1 : begin)];
      if (is_cut(a, b)) {
        add_line(line, index);
        continue;
      }
      if (line.empty()) line.push_back(point_at(a[1], a[0]));
      const double east_deg = double(b[0]) - a[0], north_deg = double(b[1]) - a[1];
      const int steps =
          1 + int(std::max(std::abs(east_deg), std::abs(north_deg)) / kLongestEdgeDeg);
      for (int step = 1; step <= steps; ++step)
        line.push_back(point_at(a[1] + north_deg * step / steps, a[0] + east_deg * step / steps));
      require(line.size() + index.xyz.size() / 3 < 50'000'000,
              "the coastlines are too long to index");
    }
    add_line(line, index);
  }
  index.boxes.resize(box_count(Index(index.stretches.size())));
  bound(index, 0, index.stretches.data(), index.stretches.data() + index.stretches.size());
  return index;
}

void nearest_coast(const LandMask &mask, Span<const float> lat_deg, Span<const float> lon_deg,
                   float limit_km, bool sea_only, Span<float> distance_km, Span<float> bearing,
                   int threads) {
  require(lon_deg.size == lat_deg.size && distance_km.size == lat_deg.size &&
              bearing.size == lat_deg.size,
          "array shapes disagree");
  require(limit_km > 0, "the distance limit must be positive");
  parallel_for(lat_deg.size, 4096, threads, [&](Index begin, Index end) {
    // One search of the open ocean clears all the following points within this of it.
    constexpr float kClearedKm = 100, kKmPerDeg = float(kEarthRadiusKm * kRadian);
    float cleared_lat_deg = 1000, cleared_lon_deg = 0, cleared_cosine = 1;
    bool near_coast = false;
    for (Index i = begin; i < end; ++i) {
      distance_km[i] = bearing[i] = std::numeric_limits<float>::quiet_NaN();
      const float lat = lat_deg[i], lon = lon_deg[i];
      const float path_deg =
          std::abs(lat - cleared_lat_deg) + std::abs(lon - cleared_lon_deg) * cleared_cosine;
      if (path_deg * kKmPerDeg < kClearedKm || !on_earth(lat, lon)) continue;
      if (sea_only && mask.is_land(lat, lon)) continue;
      Search search{mask, spot_at(lat, lon), {}, 0};
      if (!search.finds_within(limit_km + (near_coast ? 0 : kClearedKm)) && !near_coast) {
        cleared_lat_deg = lat, cleared_lon_deg = lon,
        cleared_cosine = std::cos(lat * float(kRadian));
        continue;
      }
      near_coast = search.nearest.dot(search.nearest) > 0 || i % 16 != 0;
      const double found_km =
          2 * kEarthRadiusKm * std::asin(std::min(std::sqrt(search.best) / 2, 1.0f));
      if (search.nearest.dot(search.nearest) == 0 || found_km > limit_km) continue;
      distance_km[i] = float(found_km);
      const Spot off = search.nearest - search.from;
      bearing[i] =
          float(bearing_deg({search.from.x, search.from.y, search.from.z}, {off.x, off.y, off.z}));
    }
  });
}

} // namespace pyascat
