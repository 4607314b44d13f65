#include "base/instrument.hpp"
#include "base/sphere.hpp"
#include "base/vector.hpp"
#include "triplets/lattice_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

__attribute__((flatten)) void unit_vectors(const float *lat_deg, const float *lon_deg, Index count,
                                           float *x, float *y, float *z) {
  for (Index i = 0; i < count; i += kLanes) {
    Floats sin_lat, cos_lat, sin_lon, cos_lon;
    sine_cosine(load_up_to(lat_deg + i, count - i) * kDegree, sin_lat, cos_lat);
    sine_cosine(load_up_to(lon_deg + i, count - i) * kDegree, sin_lon, cos_lon);
    store_up_to(x + i, cos_lat * cos_lon, count - i);
    store_up_to(y + i, cos_lat * sin_lon, count - i);
    store_up_to(z + i, sin_lat, count - i);
  }
}

void lat_lon(const float *x, const float *y, const float *z, int count, float *lat_deg,
             float *lon_deg) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats px = load(x + i), py = load(y + i);
    const Floats lat = atan2(load(z + i), sqrt(px * px + py * py)) * (1 / kDegree);
    store_up_to(lat_deg + i, lat, count - i);
    store_up_to(lon_deg + i, atan2(py, px) * (1 / kDegree), count - i);
  }
}

/// The measurement at the low corner of the mesh that holds a place, or the nearest such mesh.
struct Corner {
  Floats line, node;
  PairPlaces index;

  Corner(const Lattice &lattice, int row_line, Floats place_line, Floats place_node)
      : line(clamp(floor(place_line), float(lattice.first_line - row_line),
                   float(lattice.line_count - 2 - row_line))),
        node(clamp(floor(place_node), 0.0f, float(lattice.node_count - 2))),
        index((truncate(line) + row_line) * lattice.node_count + truncate(node)) {}

  /// A field at the corner, and its steps to the next line and the next node.
  __attribute__((always_inline)) Floats fetch(const Lattice &lattice, const float *field,
                                              Floats &along, Floats &range) const {
    const Floats origin = index.fetch(field, range);
    along = index.fetch(field + lattice.node_count) - origin, range -= origin;
    return origin;
  }
};

// Equations 1 to 4 of Vogelzang and Stoffelen (2017) write the distance to the target as a number
// of steps along the track and a number in range. Here the two steps are the measured ones, which
// covers fore, mid and aft in one form. The caller does the rounding.
void locate(const Lattice &lattice, const float *x, const float *y, const float *z,
            const Places &places) {
  const float *const axes[3] = {lattice.x, lattice.y, lattice.z};
  const float *const targets[3] = {x, y, z};
  for (int i = 0; i < places.count; i += kLanes) {
    if (places.skips(i)) continue;
    Floats line = load(places.line + i), node = load(places.node + i);
    Mask moving = lane_numbers() < Floats(float(places.count - i));
    for (int iteration = 0; iteration < 8 && any(moving); ++iteration) {
      const Corner corner(lattice, places.row_line, line, node);
      Floats aa(0.0f), ar(0.0f), rr(0.0f), da(0.0f), dr(0.0f);
      for (int axis = 0; axis < 3; ++axis) {
        Floats along, range;
        const Floats origin = corner.fetch(lattice, axes[axis], along, range);
        const Floats distance = load(targets[axis] + i) - origin;
        aa += along * along, ar += along * range, rr += range * range;
        da += distance * along, dr += distance * range;
      }
      const Floats inverse = 1.0f / (aa * rr - ar * ar);
      const Floats new_line = corner.line + (da * rr - dr * ar) * inverse;
      const Floats new_node = corner.node + (dr * aa - da * ar) * inverse;
      // The steps barely change over a few meshes, so a short move needs no second look.
      const Mask far =
          (abs(new_line - line) > Floats(3.0f)) | (abs(new_node - node) > Floats(2.0f));
      line = where(moving, new_line, line);
      node = where(moving, new_node, node);
      moving = moving & far;
    }
    store(places.line + i, line);
    store(places.node + i, node);
  }
}

// With a single phase this is the paper's rounding to whole samples.
void round_places(const Places &places, const Phasing &phasing, std::int32_t *lines,
                  std::int32_t *nodes, std::int32_t *phases) {
  for (int i = 0; i < places.count; i += kLanes) {
    if (places.skips(i)) continue;
    const Floats line_phases = load(phasing.line_phases + i),
                 node_phases = load(phasing.node_phases + i);
    const Floats line_steps =
        floor((load(places.line + i) - load(phasing.centroid_line + i)) * line_phases + 0.5f);
    const Floats node_steps =
        floor((load(places.node + i) - load(phasing.centroid_node + i)) * node_phases + 0.5f);
    const Floats line = floor((line_steps + 0.5f) / line_phases),
                 node = floor((node_steps + 0.5f) / node_phases);
    const Floats phase =
        (line_steps - line * line_phases) * node_phases + node_steps - node * node_phases;
    const Mask found = abs(line) + abs(node) < Floats(8192.0f);
    store(lines + i, truncate(where(found, line, 0.0f)));
    store(nodes + i, truncate(where(found, node, 0.0f)));
    store(phases + i, truncate(where(found, phase, -1.0f)));
  }
}

void interpolate(const Lattice &lattice, const Places &places, const Interpolated *fields,
                 int field_count) {
  for (int i = 0; i < places.count; i += kLanes) {
    if (places.skips(i)) continue;
    const Floats line = load(places.line + i), node = load(places.node + i);
    const Corner corner(lattice, places.row_line, line, node);
    for (const Interpolated *field = fields; field < fields + field_count; ++field) {
      Floats along(0.0f), range;
      const Floats origin = field->is_steady ? corner.index.fetch(field->values, range)
                                             : corner.fetch(lattice, field->values, along, range);
      if (field->is_steady) range -= origin;
      if (field->is_angle) {
        along -= 360.0f * floor(along * (1.0f / 360) + 0.5f);
        range -= 360.0f * floor(range * (1.0f / 360) + 0.5f);
      }
      const Floats value = origin + along * (line - corner.line) + range * (node - corner.node);
      store(field->out + i, field->is_angle ? wrap_360(value) : value);
    }
  }
}

template <bool kWithLand, bool kSigned>
void sum_stencils(const float *sigma0, const float *land, const Stencil *stencils,
                  const std::int32_t *anchors, const Places &places, const Moments &out) {
  for (int first = 0; first < places.count; first += kLanes) {
    if (places.skips(first)) continue;
    Floats sums[kLanes], squares[kLanes], lands[kLanes], magnitudes[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const Stencil &stencil = stencils[first + lane];
      Floats total(0.0f), square(0.0f), land_total(0.0f), unsigned_total(0.0f);
      const std::ptrdiff_t anchor = anchors[first + lane];
      for (std::ptrdiff_t part = 0, end = stencil.vector_count; part < end; ++part) {
        const std::int32_t *const offsets = stencil.offsets + part * kRunsInVector;
        const Floats signed_weight = load(stencil.weights + part * kLanes);
        const Floats weight = kSigned ? abs(signed_weight) : signed_weight;
        // A lost measurement shows as a NaN sum, but only if the pattern uses it.
        const Mask used = weight > Floats(0.0f);
        const Floats value = or_zero(used, load_runs(sigma0 + anchor, offsets));
        const Floats weighted = weight * value;
        total += kSigned ? signed_weight * value : weighted;
        if (kSigned) unsigned_total += weighted;
        square += weighted * value;
        if (kWithLand) land_total += weight * or_zero(used, load_runs(land + anchor, offsets));
      }
      sums[lane] = total, squares[lane] = square, lands[lane] = land_total;
      if (kSigned) magnitudes[lane] = unsigned_total;
    }
    store(out.sigma0 + first, sum_each(sums));
    store(out.square + first, sum_each(squares));
    store(out.land + first, kWithLand ? sum_each(lands) : Floats(0.0f));
    if (kSigned) store(out.unsigned_sigma0 + first, sum_each(magnitudes));
  }
}

void apply_stencils(const float *sigma0, const float *land, const Stencil *stencils,
                    const std::int32_t *anchors, const Places &places, const Moments &out) {
  const auto with_signs = land ? sum_stencils<true, true> : sum_stencils<false, true>;
  const auto without = land ? sum_stencils<true, false> : sum_stencils<false, false>;
  (out.unsigned_sigma0 ? with_signs : without)(sigma0, land, stencils, anchors, places, out);
}

constexpr auto kRadiusKm = float(kEarthRadiusKm);

/// The lines and nodes that hold the windows of a vector of cells.
struct WindowBounds {
  std::int32_t first_line[kLanes], end_line[kLanes], first_node[kLanes], end_node[kLanes];
  float azimuth_deg[kLanes];

  WindowBounds(const Lattice &lattice, const float *azimuths_deg, const Places &places,
               const Windows &windows, int first) {
    const Floats line = load(places.line + first), node = load(places.node + first);
    const Corner corner(lattice, places.row_line, line, node);
    const float *const axes[3] = {lattice.x, lattice.y, lattice.z};
    Floats aa(0.0f), ar(0.0f), rr(0.0f), a_across(0.0f), r_across(0.0f);
    for (int axis = 0; axis < 3; ++axis) {
      Floats along, range;
      corner.fetch(lattice, axes[axis], along, range);
      along *= kRadiusKm, range *= kRadiusKm;
      aa += along * along, ar += along * range, rr += range * range;
      if (!windows.across[0]) continue;
      const Floats across = load(windows.across[axis] + first);
      a_across += along * across, r_across += range * across;
    }
    // A km across a line is |range| / area lines, and the like for nodes. A square reaches farther.
    const Floats area = sqrt(higher(aa * rr - ar * ar, 1e-6f));
    const auto reach = [&](Floats square, Floats across) {
      const Floats step =
          windows.across[0] ? abs(across) + sqrt(abs(square - across * across)) : sqrt(square);
      // Nodes draw closer together with range, so a wide window holds more than the mesh predicts.
      return (windows.reach_km * (1.02f + 0.003f * windows.reach_km) + 0.1f) * step / area;
    };
    const Floats lines = reach(rr, r_across), nodes = reach(aa, a_across);
    const Mask sound = (area > 0.5f * sqrt(rr)) & (rr > Floats(0.01f)) &
                       (lane_numbers() < Floats(float(places.count - first)));
    const auto bound = [&](Floats place, int low, int high) {
      return truncate(clamp(floor(place) + 1.0f, float(low), float(high)));
    };
    const int low = lattice.first_line - places.row_line,
              high = lattice.line_count - places.row_line;
    store(first_line, bound(line - lines, low, high) + places.row_line);
    store(end_line, bound(line + lines, low, high) + places.row_line);
    store(first_node, bound(node - nodes, 0, lattice.node_count));
    store(end_node, bound(where(sound, node + nodes, -1.0f), 0, lattice.node_count));
    store(azimuth_deg, corner.index.fetch(azimuths_deg));
  }
};

template <bool kHamming>
void sum_windows(const Lattice &lattice, const Measured &beam, const Places &places,
                 const Windows &windows, const WindowMeans &out) {
  enum Sum { kWeight, kSigma0, kSquare, kLand, kIncidence, kTurn, kNoise, kCount, kSums };
  const float scale = kRadiusKm / windows.reach_km;
  for (int first = 0; first < places.count; first += kLanes) {
    if (places.skips(first)) continue;
    const WindowBounds bounds(lattice, beam.azimuth_deg, places, windows, first);
    Floats all[kSums][kLanes];
    for (int lane = 0, cell = first; lane < kLanes; ++lane, ++cell) {
      const float x = windows.centre[0][cell], y = windows.centre[1][cell],
                  z = windows.centre[2][cell];
      float u[3] = {};
      for (int axis = 0; axis < 3 && kHamming; ++axis) u[axis] = scale * windows.across[axis][cell];
      const float v[3] = {y * u[2] - z * u[1], z * u[0] - x * u[2], x * u[1] - y * u[0]};
      Floats sums[kSums];
      for (Floats &sum : sums) sum = 0.0f;
      for (int node = bounds.first_node[lane]; node < bounds.end_node[lane]; node += kLanes) {
        const Mask wanted = lane_numbers() < Floats(float(bounds.end_node[lane] - node));
        Floats before(0.0f);
        for (int line = bounds.first_line[lane]; line < bounds.end_line[lane]; ++line) {
          const int at = line * lattice.node_count + node;
          const Floats dx = load(lattice.x + at) - x, dy = load(lattice.y + at) - y,
                       dz = load(lattice.z + at) - z;
          const Floats across = dx * u[0] + dy * u[1] + dz * u[2],
                       along = dx * v[0] + dy * v[1] + dz * v[2];
          const Floats square = kHamming ? higher(across * across, along * along)
                                         : (dx * dx + dy * dy + dz * dz) * (scale * scale);
          const Floats sigma0 = load(beam.sigma0 + at),
                       land = beam.land ? load(beam.land + at) : Floats(0.0f);
          const Mask used =
              wanted & (square <= Floats(1.0f)) & (abs(sigma0 + land) < Floats(kHuge));
          const auto weighted = [&](Floats weight, Floats value) {
            return or_zero(used, kHamming ? weight * value : value);
          };
          const Floats weight = or_zero(
              used, kHamming ? hamming(across * across) * hamming(along * along) : Floats(1.0f));
          const Floats turn_deg = load(beam.azimuth_deg + at) - bounds.azimuth_deg[lane];
          sums[kWeight] += weight, sums[kSigma0] += weighted(weight, sigma0);
          sums[kSquare] += weighted(weight, sigma0 * sigma0), sums[kLand] += weighted(weight, land);
          sums[kIncidence] += weighted(weight, load(beam.incidence_deg + at));
          sums[kTurn] +=
              weighted(weight, turn_deg - 360.0f * floor(turn_deg * (1.0f / 360) + 0.5f));
          sums[kNoise] += weight * (weight + 2 * instrument::kLineCorrelation * before);
          if (kHamming) sums[kCount] += or_zero(used, 1.0f);
          before = weight;
        }
      }
#pragma GCC unroll 8
      for (int sum = 0; sum < kSums; ++sum) all[sum][lane] = sums[sum];
    }
    const Floats total = sum_each(all[kWeight]), each = 1.0f / total;
    const auto mean = [&](Sum sum) { return sum_each(all[sum]) * each; };
    store(out.sigma0 + first, mean(kSigma0)), store(out.square + first, mean(kSquare));
    store(out.land + first, mean(kLand)), store(out.incidence_deg + first, mean(kIncidence));
    store(out.azimuth_deg + first, wrap_360(mean(kTurn) + load(bounds.azimuth_deg)));
    store(out.noise_share + first, mean(kNoise) * each);
    store(out.count + first, truncate(kHamming ? sum_each(all[kCount]) : total));
  }
}

void average_windows(const Lattice &lattice, const Measured &beam, const Places &places,
                     const Windows &windows, const WindowMeans &out) {
  (windows.across[0] ? sum_windows<true> : sum_windows<false>)(lattice, beam, places, windows, out);
}

// A plain loop, which the compiler vectorises.
template <class From, class To>
void interleave(const From *__restrict fore, const From *__restrict mid, const From *__restrict aft,
                int count, To *__restrict out) {
  for (int cell = 0; cell < count; ++cell, out += 3)
    out[0] = To(fore[cell]), out[1] = To(mid[cell]), out[2] = To(aft[cell]);
}

} // namespace

const LatticeLoops kLatticeLoops{unit_vectors,
                                 lat_lon,
                                 locate,
                                 round_places,
                                 interpolate,
                                 apply_stencils,
                                 average_windows,
                                 interleave<float, float>,
                                 interleave<int, std::int16_t>};

} // namespace pyascat::simd::PYASCAT_ISA
