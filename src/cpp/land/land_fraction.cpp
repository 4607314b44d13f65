#include "land/land_fraction.hpp"

#include <limits>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "land/patches.hpp"

namespace pyascat {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
// A file's mask may end Antarctica at the grounding line, and so leave the ice shelves at sea.
constexpr float kAntarcticDeg = -60;

/// Sample the mask point by point. No real coast lies this near a pole.
float polar_share(const LandMask &mask, const Footprint &shape, double lat_deg, double lon_deg) {
  const Point centre = point_at(lat_deg, lon_deg), east = heading_at(centre, 90),
              north = centre.cross(east);
  std::vector<float> east_km, north_km;
  for (float x = -shape.half_x_km; x < shape.half_x_km; x += 0.4f)
    for (float y = -shape.half_y_km; y < shape.half_y_km; y += 1) {
      east_km.push_back(x * shape.x_east - y * shape.x_north);
      north_km.push_back(x * shape.x_north + y * shape.x_east);
    }
  const auto count = Index(east_km.size());
  std::vector<float> weights(count);
  srf_response(shape, {east_km.data(), count}, {north_km.data(), count}, {weights.data(), count});
  double total = 0, land = 0;
  for (Index i = 0; i < count; ++i) {
    const Point point = centre + (east * east_km[i] + north * north_km[i]) * (1 / kEarthRadiusKm);
    total += weights[i], land += weights[i] * mask.is_land(point.lat_deg(), point.lon_deg());
  }
  return float(land / total);
}

/// Consecutive measurements of one line in one patch.
struct Run {
  int patch, count;
  Index first;
};

} // namespace

void land_fraction(const LandMask &mask, const SrfCoefficients &srf, const Lines &lines,
                   const std::uint8_t *ascending, float *out, int threads,
                   const std::uint8_t *skipped) {
  const Patches &patches = mask.patches();
  const std::vector<Band> &bands = patches.bands;
  const std::uint8_t *const contents = patches.contents.data();

  const auto &kernels = simd::loops<simd::FootprintLoops>();
  constexpr Index kChunk = 256;
  const Index slot_count = instrument::kBeams * lines.line_count;
  std::vector<std::vector<Run>> found((slot_count + kChunk - 1) / kChunk);
  parallel_for(slot_count, kChunk, threads, [&](Index begin, Index end) {
    PYASCAT_PHASE("land fraction: sorting");
    auto &runs = found[begin / kChunk];
    std::vector<std::int32_t> squares(simd::padded(lines.node_count));
    for (Index slot = begin; slot < end; ++slot) {
      if (skipped && skipped[slot]) continue;
      const Index first = slot * lines.node_count;
      kernels.square_degrees(lines.lat_deg + first, lines.lon_deg + first, lines.node_count,
                             squares.data());
      for (int node = 0, next = 0, last_patch = -1; node < lines.node_count; node = next) {
        const int square = squares[node], content = square < 0 ? 0 : contents[square];
        while (next < lines.node_count && squares[next] == square) ++next;
        std::fill(out + first + node, out + first + next,
                  content ? float(content == kLand) : kUnknown);
        const int patch = content == kCoast ? square & -bands[square / 360].width_deg : -1;
        if (patch >= 0 && patch != last_patch) runs.push_back({patch, 0, first + node});
        if (patch >= 0) runs.back().count += next - node;
        last_patch = patch;
      }
    }
  });
  std::vector<Run> runs;
  for (const auto &own : found) runs.insert(runs.end(), own.begin(), own.end());
  std::stable_sort(runs.begin(), runs.end(),
                   [](const Run &a, const Run &b) { return a.patch < b.patch; });
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i <= runs.size(); ++i)
    if (i == 0 || i == runs.size() || runs[i].patch != runs[i - 1].patch) starts.push_back(i);

  parallel_for(Index(starts.size() - 1), 1, threads, [&](Index number, Index) {
    const int patch = runs[starts[number]].patch;
    thread_local PatchRasters held;
    const auto *rasters = bands[patch / 360].polar ? nullptr : &held.load(patches, patch);
    PYASCAT_PHASE("land fraction: footprints");
    for (std::size_t i = starts[number]; i < starts[number + 1]; ++i) {
      const Index slot = runs[i].first / lines.node_count;
      const int beam = int(slot / lines.line_count);
      const Index first = runs[i].first;
      if (rasters) {
        const simd::Sightline line{srf.sets[2 * beam + bool(ascending[slot])].data(),
                                   beam % instrument::kViews == instrument::kMidView,
                                   runs[i].count,
                                   lines.lat_deg + first,
                                   lines.lon_deg + first,
                                   lines.incidence_deg + first,
                                   lines.azimuth_deg + first};
        while (!kernels.land_shares(line, *rasters, out + first)) held.add_fine(patches, patch);
        continue;
      }
      for (Index at = first; at < first + runs[i].count; ++at) {
        const Footprint shape = srf.footprint(beam, ascending[slot], lines.lat_deg[at],
                                              lines.incidence_deg[at], lines.azimuth_deg[at]);
        out[at] = polar_share(mask, shape, lines.lat_deg[at], lines.lon_deg[at]);
      }
    }
  });
}

bool needs_fractions(const Lines &lines, bool has_mask) {
  if (!lines.land_fraction) return true;
  const float doubted_deg = has_mask ? kAntarcticDeg : -1000;
  int lacking = 0;
  for (Index at = 0, end = lines.offset(instrument::kBeams, 0); at < end; ++at)
    lacking |=
        ((lines.land_fraction[at] != lines.land_fraction[at]) | (lines.lat_deg[at] < doubted_deg)) &
        (lines.sigma0[at] == lines.sigma0[at]);
  return lacking;
}

void land_fraction(FractionSource source, const LandMask &mask, const SrfCoefficients &srf,
                   const Lines &lines, const std::uint8_t *ascending, float *out, int threads) {
  const Index count = lines.offset(instrument::kBeams, 0);
  if (source == FractionSource::legacy)
    return legacy_land_fraction(mask, {lines.lat_deg, count}, {lines.lon_deg, count}, {out, count},
                                threads);
  if (source == FractionSource::srf || !lines.land_fraction)
    return land_fraction(mask, srf, lines, ascending, out, threads);
  const Index nodes = lines.node_count;
  std::vector<std::uint8_t> is_stated(instrument::kBeams * lines.line_count);
  parallel_for(Index(is_stated.size()), 256, threads, [&](Index first, Index end) {
    for (Index slot = first; slot < end; ++slot) {
      int doubted = 0;
      for (Index at = slot * nodes; at < (slot + 1) * nodes; ++at) {
        out[at] = lines.land_fraction[at];
        doubted |= !std::isfinite(out[at]) | (lines.lat_deg[at] < kAntarcticDeg);
      }
      is_stated[slot] = !doubted;
    }
  });
  land_fraction(mask, srf, lines, ascending, out, threads, is_stated.data());
  for (Index slot = 0; slot < Index(is_stated.size()); ++slot)
    for (Index at = slot * nodes; at < (slot + 1) * nodes && !is_stated[slot]; ++at)
      if (const float stated = lines.land_fraction[at];
          std::isfinite(stated) && !(lines.lat_deg[at] < kAntarcticDeg && out[at] > stated))
        out[at] = stated;
}

} // namespace pyascat
