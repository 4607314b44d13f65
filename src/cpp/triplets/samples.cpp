#include "triplets/samples.hpp"

#include <algorithm>

namespace pyascat {
namespace {

/// The lattice around a target, taken as straight: a measurement, and the two steps from it.
struct Mesh {
  int line, node;
  Spot origin_km, along_km, range_km; // the origin is counted from the target

  Mesh(const Beam &beam, const Target &target) {
    const simd::Lattice &lattice = beam.lattice;
    const auto bounded = [](float place) {
      return std::abs(place) < 1e6f ? int(std::floor(place)) : 0;
    };
    line = std::clamp(target.row_line + bounded(target.line), lattice.first_line,
                      lattice.line_count - 2);
    node = std::clamp(bounded(target.node), 0, lattice.node_count - 2);
    const int at = line * lattice.node_count + node;
    origin_km = (beam.position(at) - target.centre) * kRadiusKm;
    along_km = (beam.position(at + lattice.node_count) - beam.position(at)) * kRadiusKm;
    range_km = (beam.position(at + 1) - beam.position(at)) * kRadiusKm;
  }
};

/// Keep the usable measurements within `radius_km` for which `weigh(offset_km)` is positive.
template <class Weigh>
void search(const Beam beam, const Target &target, float radius_km, Samples &samples,
            const Weigh &weigh) {
  std::size_t count = 0;
  const Spot centre = target.centre;
  // Nodes draw closer together with range, so a wide window holds more than the mesh predicts.
  const float reach_km = radius_km * (1.02f + 0.002f * radius_km) + 0.1f;
  thread_local std::vector<simd::Run> runs;
  find_runs(beam, target, reach_km, runs);
  for (const simd::Run &run : runs) {
    if (samples.size() < count + run.count) samples.resize(2 * (count + run.count));
    // Writing always and advancing only for keepers avoids a branch that cannot be predicted.
    Sample *const kept = samples.data();
    for (int at = run.at; at < run.at + run.count; ++at) {
      const float weight = weigh((beam.position(at) - centre) * kRadiusKm);
      kept[count] = {at, weight};
      count += (weight > 0) & beam.usable(at);
    }
  }
  samples.resize(count);
}

} // namespace

float find_runs(const Beam &beam, const Target &target, float radius_km,
                std::vector<simd::Run> &runs) {
  const Mesh mesh(beam, target);
  const float range_square = mesh.range_km.dot(mesh.range_km), step_km = std::sqrt(range_square);
  const float node_step = -mesh.along_km.dot(mesh.range_km) / range_square;
  const Spot gap_km = mesh.along_km + mesh.range_km * node_step; // from one line square to the next
  const float line_gap_km = std::sqrt(gap_km.dot(gap_km));
  if (!(line_gap_km > 0.5f && range_square > 0.01f)) return runs.clear(), 0;
  const int lines = int(radius_km / line_gap_km) + 1,
            first = std::max(mesh.line - lines, beam.lattice.first_line);
  const int count = std::min(mesh.line + lines + 2, beam.lattice.line_count) - first;
  const auto before = float(first - mesh.line);
  const float node =
      float(mesh.node) - mesh.origin_km.dot(mesh.range_km) / range_square + before * node_step;
  const float aside_km = mesh.origin_km.dot(gap_km) / line_gap_km + before * line_gap_km;
  runs.resize(count);
  runs.resize(beam.loops->cross_circle({first, count, beam.lattice.node_count, radius_km, step_km,
                                        node, node_step, aside_km, line_gap_km},
                                       runs.data()));
  return step_km;
}

float correlated_square(const Samples &samples, int node_count) {
  float square = 0, neighbours = 0;
  auto next = samples.begin();
  for (const Sample &sample : samples) {
    square += sample.weight * sample.weight;
    while (next != samples.end() && next->at < sample.at + node_count) ++next;
    if (next != samples.end() && next->at == sample.at + node_count)
      neighbours += sample.weight * next->weight;
  }
  return square + 2 * instrument::kLineCorrelation * neighbours;
}

ViewMean average(const Beam &beam, const Samples &samples, float land_slope) {
  if (samples.empty()) return {};
  // Sums of differences from the first sample stay exact in single precision.
  const int first = samples.front().at;
  const auto corrected = [&](int at) { return beam.sigma0[at] - land_slope * beam.land_at(at); };
  const float first_sigma0 = corrected(first), first_azimuth_deg = beam.azimuth_deg[first];
  float total = 0, sigma0 = 0, square = 0, incidence = 0, turn = 0, widest_turn = 0, land = 0;
  for (const auto &[at, weight] : samples) {
    const float excess = corrected(at) - first_sigma0;
    const float turn_deg = beam.azimuth_deg[at] - first_azimuth_deg;
    total += weight, sigma0 += weight * excess, square += weight * excess * excess;
    incidence += weight * (beam.incidence_deg[at] - beam.incidence_deg[first]);
    turn += weight * turn_deg, widest_turn = std::max(widest_turn, std::abs(turn_deg));
    land += weight * beam.land_at(at);
  }
  if (!(total > 0)) return {};
  double azimuth_deg = first_azimuth_deg + turn / total;
  if (widest_turn > 5) { // across north, or near a pole: only here do vectors and angles differ
    double east = 0, north = 0;
    for (const auto &[at, weight] : samples) {
      east += weight * std::sin(beam.azimuth_deg[at] * kRadian);
      north += weight * std::cos(beam.azimuth_deg[at] * kRadian);
    }
    azimuth_deg = std::atan2(east, north) / kRadian;
  }
  ViewMean mean;
  mean.count = int(samples.size());
  mean.sigma0 = first_sigma0 + sigma0 / total;
  mean.kp = estimate_kp(mean.sigma0, square / total - sigma0 * sigma0 / (total * total),
                        correlated_square(samples, beam.lattice.node_count) / (total * total),
                        mean.count);
  mean.incidence_deg = beam.incidence_deg[first] + incidence / total;
  mean.azimuth_deg = float(wrap_360(azimuth_deg));
  mean.land = land / total;
  return mean;
}

bool lie_aside(const Beam &beam, const Samples &samples, const Spot &centre) {
  Spot sum_km{};
  float total = 0;
  for (const auto &[at, weight] : samples)
    total += weight, sum_km = sum_km + (beam.position(at) - centre) * (kRadiusKm * weight);
  return std::sqrt(sum_km.dot(sum_km)) > kFarthestCentroidKm * total;
}

void recentre(const Beam &beam, const Target &target, Samples &samples) {
  constexpr float kCloseKm = 0.1f, kStiffnessKm2 = 1.0f;
  const Spot y_axis = Mesh(beam, target).along_km.unit(), x_axis = y_axis.cross(target.centre);
  for (int pass = 0; !samples.empty(); ++pass) {
    float total = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (const auto &[at, weight] : samples) {
      const Spot off_km = (beam.position(at) - target.centre) * kRadiusKm;
      const float dx = off_km.dot(x_axis), dy = off_km.dot(y_axis);
      total += weight, x += weight * dx, y += weight * dy;
      xx += weight * dx * dx, xy += weight * dx * dy, yy += weight * dy * dy;
    }
    x /= total, y /= total;
    if (x * x + y * y < kCloseKm * kCloseKm) return;
    if (pass == 3) {
      if (!(x * x + y * y < kFarthestCentroidKm * kFarthestCentroidKm)) samples.clear();
      return;
    }
    // The least change that moves the centroid is a linear tilt of the weights.
    xx = xx / total - x * x + kStiffnessKm2, yy = yy / total - y * y + kStiffnessKm2;
    xy = xy / total - x * y;
    const float inverse = 1 / (xx * yy - xy * xy);
    const Spot tilt =
        x_axis * ((xy * y - yy * x) * inverse) + y_axis * ((xy * x - xx * y) * inverse);
    const float level = 1 - tilt.dot(x_axis * x + y_axis * y);
    for (auto &[at, weight] : samples)
      weight *= std::max(level + tilt.dot((beam.position(at) - target.centre) * kRadiusKm), 0.1f);
  }
}

Target at_inner_edge(const Beam &beam, const Target &target) {
  constexpr float kSeenKm = 14.5f;
  const Mesh mesh(beam, target);
  const float nodes = -target.node;
  const float lines = -nodes * mesh.range_km.dot(mesh.along_km) / mesh.along_km.dot(mesh.along_km);
  const Spot move_km = mesh.range_km * nodes + mesh.along_km * lines;
  if (!(move_km.dot(move_km) < kSeenKm * kSeenKm && nodes + std::abs(lines) < 64)) return target;
  return {(target.centre + move_km * (1 / kRadiusKm)).unit(), target.row_line, target.line + lines,
          0};
}

void search_circle(const Beam &beam, const Target &target, float radius_km, Samples &samples) {
  search(beam, target, radius_km, samples,
         [&](const Spot &off_km) { return float(off_km.dot(off_km) <= radius_km * radius_km); });
}

void search_hamming(const Beam &beam, const Target &target, const Spot &across, float half_side_km,
                    Samples &samples) {
  const Spot along = target.centre.cross(across);
  const auto window = [per_km = 1 / half_side_km](float km) {
    return simd::hamming(km * km * per_km * per_km);
  };
  search(beam, target, half_side_km * std::sqrt(2.0f), samples, [&](const Spot &off_km) {
    const float x = std::abs(off_km.dot(across)), y = std::abs(off_km.dot(along));
    return x <= half_side_km && y <= half_side_km ? window(x) * window(y) : 0.0f;
  });
}

} // namespace pyascat
