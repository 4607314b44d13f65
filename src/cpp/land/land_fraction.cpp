#include "land/land_fraction.hpp"

#include <limits>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "land/patches.hpp"

namespace pyascat {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
constexpr float kLeastFraction = 5e-5f;

/// How far a footprint reaches east and north.
struct Extent {
  float east_km, north_km;

  explicit Extent(const Footprint &shape)
      : east_km(shape.half_x_km * std::abs(shape.x_east) +
                shape.half_y_km * std::abs(shape.x_north)),
        north_km(shape.half_x_km * std::abs(shape.x_north) +
                 shape.half_y_km * std::abs(shape.x_east)) {}

  /// One that holds the footprints between two on a line, which change slowly. NaN gives the most.
  Extent through(const Extent &other) const {
    const auto wider = [](float a, float b) {
      return std::min(kFootprintReachKm, 1.05f * std::max(a, b) + 0 * (a + b));
    };
    Extent both = *this;
    both.east_km = wider(east_km, other.east_km), both.north_km = wider(north_km, other.north_km);
    return both;
  }
};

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

double from_date_line_deg(float lon_deg) {
  return lon_deg >= -180 && lon_deg < 180 ? lon_deg + 180.0 : wrap_360(lon_deg + 180.0);
}

/// Consecutive measurements of one line in one patch.
struct Run {
  int patch, count;
  Index first;
};

} // namespace

void land_fraction(const LandMask &mask, const SrfCoefficients &srf, const Lines &lines,
                   const std::uint8_t *ascending, float *out, int threads) {
  Patches &patches = mask.patches();
  const std::vector<Band> &bands = patches.bands;
  const std::uint8_t *const contents = patches.contents.data();

  constexpr Index kChunk = 256;
  const Index slot_count = instrument::kBeams * lines.line_count;
  std::vector<std::vector<Run>> found((slot_count + kChunk - 1) / kChunk);
  parallel_for(slot_count, kChunk, threads, [&](Index begin, Index end) {
    PYASCAT_PHASE("land fraction: sorting");
    auto &runs = found[begin / kChunk];
    for (Index slot = begin; slot < end; ++slot)
      for (Index at = slot * lines.node_count, last_patch = -1; at < (slot + 1) * lines.node_count;
           ++at) {
        const float lat_deg = lines.lat_deg[at], lon_deg = lines.lon_deg[at];
        if (!on_earth(lat_deg, lon_deg)) {
          out[at] = kUnknown, last_patch = -1;
          continue;
        }
        const int band = std::min(int(lat_deg + 90.0), 179),
                  degree = int(from_date_line_deg(lon_deg));
        const std::uint8_t content = contents[band * 360 + degree];
        out[at] = content == kLand;
        const int patch = content == kCoast ? band * 360 + (degree & -bands[band].width_deg) : -1;
        if (patch >= 0 && patch != last_patch) runs.push_back({patch, 0, at});
        if (patch >= 0) ++runs.back().count;
        last_patch = patch;
      }
  });
  std::vector<Run> runs;
  for (const auto &own : found) runs.insert(runs.end(), own.begin(), own.end());
  std::stable_sort(runs.begin(), runs.end(),
                   [](const Run &a, const Run &b) { return a.patch < b.patch; });
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i <= runs.size(); ++i)
    if (i == 0 || i == runs.size() || runs[i].patch != runs[i - 1].patch) starts.push_back(i);

  const auto &kernels = simd::loops<simd::FootprintLoops>();
  parallel_for(Index(starts.size() - 1), 1, threads, [&](Index number, Index) {
    const int patch = runs[starts[number]].patch;
    const auto raster = bands[patch / 360].polar ? nullptr : patches.raster(mask, patch);
    PYASCAT_PHASE("land fraction: footprints");
    for (std::size_t i = starts[number]; i < starts[number + 1]; ++i) {
      const Index slot = runs[i].first / lines.node_count;
      const int beam = int(slot / lines.line_count);
      const Index first = runs[i].first, end = first + runs[i].count;
      const auto shape = [&](Index at) {
        return srf.footprint(beam, ascending[slot], lines.lat_deg[at], lines.incidence_deg[at],
                             lines.azimuth_deg[at]);
      };
      // Most footprints are answered from this bound, without their own shape.
      const Extent bound = Extent(shape(first)).through(Extent(shape(end - 1)));
      const auto raster_share = [&](Index at) -> float {
        const auto place =
            raster->place_of(lines.lat_deg[at], from_date_line_deg(lines.lon_deg[at]));
        const int content = raster->content_near(place, bound.east_km, bound.north_km);
        if (content != kCoast) return content == kLand;
        const Footprint own = shape(at);
        return std::isnan(own.x_east) ? kUnknown : kernels.land_share(own, raster->raster, place);
      };
      for (Index at = first; at < end; ++at) {
        const float share =
            raster ? raster_share(at)
                   : polar_share(mask, shape(at), lines.lat_deg[at], lines.lon_deg[at]);
        out[at] = share < kLeastFraction ? 0 : share > 1 - kLeastFraction ? 1 : share;
      }
    }
  });
}

} // namespace pyascat
