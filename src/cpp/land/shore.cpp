#include <algorithm>

#include "base/sphere.hpp"
#include "land/mask_sections.hpp"

namespace pyascat {
namespace {

using Box = LandMask::Box;
using Stretch = LandMask::Stretch;

constexpr double kTolerance = 0.05 / kEarthRadiusKm;
constexpr double kLongestEdgeDeg = 0.1; // keeps a chord within metres of its edge
// With fewer, GSHHG would need another level of boxes.
constexpr std::size_t kStretchEdges = 13;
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
  // Shores that lie close together then share pages, which a search must map.
  std::vector<float> in_order;
  for (Stretch &stretch : index.stretches) {
    const auto first = index.xyz.begin() + 3 * Index{stretch.first};
    stretch.first = std::uint32_t(in_order.size() / 3);
    in_order.insert(in_order.end(), first, first + 3 * stretch.count);
  }
  index.xyz = std::move(in_order);
  return index;
}

} // namespace pyascat
