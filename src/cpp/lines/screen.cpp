#include "lines/screen.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "base/instrument.hpp"
#include "base/sphere.hpp"
#include "lines/decode_loops.hpp"

namespace pyascat {
namespace {

using namespace instrument;

void blank_nodes(const MutableLines &lines, Index first, int count) {
  for (float *field :
       {lines.sigma0, lines.lat_deg, lines.lon_deg, lines.incidence_deg, lines.azimuth_deg})
    std::fill_n(field + first, count, std::numeric_limits<float>::quiet_NaN());
}

/// Whether a value lies on the straight line through some pair of its neighbours, or has no pair.
bool runs_on(const float *values, int count, int node, float tolerance_deg) {
  constexpr int kPairs[][2] = {{-1, 1}, {1, 2}, {-1, -2}, {2, 3}, {-2, -3}};
  bool judged = false;
  for (const auto &[a, b] : kPairs) {
    if (node + std::min(a, b) < 0 || node + std::max(a, b) >= count) continue;
    const auto from_here = [&](int step) {
      return std::remainder(values[node + step] - values[node], 360.0f);
    };
    const float miss = (from_here(a) * float(b) - from_here(b) * float(a)) / float(b - a);
    if (std::abs(miss) <= tolerance_deg) return true;
    judged |= !std::isnan(miss);
  }
  return !judged;
}

/// The mid beams lie on one great circle through the nadir. The arc between two of its nodes gives
/// the orbit's radius, which find_nadirs() has to assume.
void mirror_line(const MutableLines &lines, Index from, Index to) {
  const Index inner = from + lines.node_count / 8, outer = from + lines.node_count * 7 / 8;
  const Point near = point_at(lines.lat_deg[inner], lines.lon_deg[inner]);
  const Point far = point_at(lines.lat_deg[outer], lines.lon_deg[outer]);
  const auto arc = [&](Index at, double ratio) {
    const double incidence = lines.incidence_deg[at] * kRadian;
    return incidence - std::asin(std::sin(incidence) * ratio);
  };
  double ratio = kEarthRadiusKm / kOrbitRadiusKm;
  for (int round = 0; round < 3; ++round) {
    const auto span = [&](double tried) { return arc(outer, tried) - arc(inner, tried); };
    ratio += (std::acos(near.dot(far)) - span(ratio)) * 1e-4 / (span(ratio + 1e-4) - span(ratio));
  }
  const Point across = (near * near.dot(far) - far).unit() * std::cos(arc(inner, ratio)) -
                       near * std::sin(arc(inner, ratio));
  const auto image = [&](const Point &point) { return point - across * (2 * across.dot(point)); };
  for (int node = 0; node < lines.node_count; ++node) {
    const Point place = point_at(lines.lat_deg[from + node], lines.lon_deg[from + node]);
    const Point heading = heading_at(place, lines.azimuth_deg[from + node]);
    lines.lat_deg[to + node] = float(image(place).lat_deg());
    lines.lon_deg[to + node] = float(image(place).lon_deg());
    lines.incidence_deg[to + node] = lines.incidence_deg[from + node];
    lines.azimuth_deg[to + node] = float(bearing_deg(image(place), image(heading)));
  }
}

} // namespace

void screen_nodes(const MutableLines &lines, Index offset) {
  // Several times what the bend of a beam gives, even at ten degrees of incidence.
  constexpr float kPlaceDeg = 0.05f, kIncidenceDeg = 0.5f, kAzimuthDeg = 3;
  constexpr float kPolarDeg = 87; // beyond it, longitude and azimuth may turn from node to node
  const int count = lines.node_count;
  const float *lat_deg = lines.lat_deg + offset;
  const auto widened = [&](int node) {
    return kPlaceDeg / std::cos(lat_deg[node] * float(kRadian));
  };
  const auto &kernels = simd::loops<simd::DecodeLoops>();
  if (kernels.runs_inward(lines.incidence_deg + offset))
    for (float *field : {lines.sigma0, lines.lat_deg, lines.lon_deg, lines.incidence_deg,
                         lines.azimuth_deg, lines.land_fraction})
      if (field) std::reverse(field + offset, field + offset + count);
  std::vector<int> strays;
  for (const auto &[field, tolerance_deg] : {std::pair{lines.lat_deg, kPlaceDeg},
                                             {lines.lon_deg, kPlaceDeg},
                                             {lines.incidence_deg, kIncidenceDeg},
                                             {lines.azimuth_deg, kAzimuthDeg}}) {
    if (kernels.is_smooth(field + offset, tolerance_deg)) continue;
    for (int node = 0; node < count; ++node) {
      const int beside = node > 0 ? node - 1 : 1;
      if (field != lines.incidence_deg && std::abs(lat_deg[node]) > kPolarDeg &&
          std::abs(lat_deg[beside]) > kPolarDeg)
        continue;
      if (!runs_on(field + offset, count, node,
                   field == lines.lon_deg ? widened(node) : tolerance_deg))
        strays.push_back(node);
    }
  }
  if (4 * int(strays.size()) > count) return blank_nodes(lines, offset, count);
  for (const int node : strays) blank_nodes(lines, offset + node, 1);
}

void screen_beams(const MutableLines &lines, const std::int8_t *mirrored) {
  // The altitude is not known here, which alone parts the beams' nadirs by up to 15 km.
  constexpr double kApart = 40 / kEarthRadiusKm;
  const Index stride = simd::padded(lines.line_count);
  std::vector<float> found(kBeams * 3 * stride);
  for (int beam = 0; beam < kBeams; ++beam)
    simd::loops<simd::DecodeLoops>().find_nadirs(lines, beam, found.data() + beam * 3 * stride);
  for (Index line = 0; line < lines.line_count; ++line) {
    std::array<Point, kBeams> nadirs;
    std::array<bool, kBeams> known;
    for (int beam = 0; beam < kBeams; ++beam) {
      const float *const x = &found[beam * 3 * stride + line];
      nadirs[beam] = {*x, x[stride], x[2 * stride]}, known[beam] = std::isfinite(*x);
    }
    std::array<int, kBeams> agreeing{};
    for (int beam = 0; beam < kBeams; ++beam)
      for (const Point &other : nadirs)
        agreeing[beam] += (other - nadirs[beam]).dot(other - nadirs[beam]) < kApart * kApart;
    // Without a majority, the fault may as well lie in our idea of the geometry.
    if (2 * *std::max_element(agreeing.begin(), agreeing.end()) <= kBeams) continue;
    for (int beam = 0; beam < kBeams; ++beam)
      if (known[beam] && agreeing[beam] == 1)
        blank_nodes(lines, lines.offset(beam, line), lines.node_count);
  }
  for (Index line = 0; line < lines.line_count; ++line)
    if (const int beam = mirrored[line]; beam >= 0 && beam < kBeams)
      mirror_line(lines, lines.offset((beam + kViews) % kBeams, line), lines.offset(beam, line));
}

} // namespace pyascat
