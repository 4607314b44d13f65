// The offered cells are sorted by the cube of space that holds them. A cube is a few reaches wide,
// so a cell asks one or two as a rule, and the next cell asks the same.

#include "maps/pairs.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "base/sphere.hpp"

namespace pyascat {
namespace {

constexpr Index kCellsAtOnce = 1 << 14;

Vector<float> place_km(const TimedCells &cells, Index at) {
  const float lat = cells.lat_deg[at] * float(kRadian), lon = cells.lon_deg[at] * float(kRadian);
  const Vector<float> up{std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon),
                         std::sin(lat)};
  return up * float(kEarthRadiusKm);
}

} // namespace

std::vector<std::int32_t> nearest_cells(const TimedCells &asking, const TimedCells &offered,
                                        float reach_km, float km_per_s, int threads) {
  require(reach_km > 0.01f && offered.lat_deg.size < INT32_MAX, "the cells have no valid spacing");
  std::vector<std::int32_t> nearest(asking.lat_deg.size, -1);
  if (nearest.empty() || !offered.lat_deg.size) return nearest;
  const auto time_of = [](const TimedCells &cells, std::uint32_t at) {
    return cells.time_s[at / std::uint32_t(cells.lat_deg.size / cells.time_s.size)];
  };
  const auto takes_part = [&](const TimedCells &cells, Index at) {
    return on_earth(cells.lat_deg[at], cells.lon_deg[at]) && !std::isnan(time_of(cells, at));
  };
  const auto step_of = [per_km = 1 / (4 * reach_km), reach_km](float km) {
    return std::uint32_t((km + float(kEarthRadiusKm) + 2 * reach_km) * per_km);
  };
  constexpr std::uint32_t kBuckets = 1 << 19;
  const auto bucket_of = [](std::uint32_t x, std::uint32_t y, std::uint32_t z) {
    return (x + 1237 * y + 150'001 * z) % kBuckets;
  };

  std::vector<Vector<float>> places(offered.lat_deg.size);
  std::vector<std::uint32_t> buckets(places.size(), kBuckets), starts(kBuckets + 3),
      sorted(places.size());
  parallel_for(Index(places.size()), kCellsAtOnce, threads, [&](Index first, Index end) {
    for (Index at = first; at < end; ++at)
      if (takes_part(offered, at)) {
        const auto [x, y, z] = places[at] = place_km(offered, at);
        buckets[at] = bucket_of(step_of(x), step_of(y), step_of(z));
      }
  });
  for (const std::uint32_t bucket : buckets) ++starts[bucket + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::uint32_t at = 0; at < buckets.size(); ++at) sorted[starts[buckets[at] + 1]++] = at;

  parallel_for(Index(nearest.size()), kCellsAtOnce, threads, [&](Index first, Index end) {
    for (Index at = first; at < end; ++at) {
      if (!takes_part(asking, at)) continue;
      const Vector<float> own = place_km(asking, at);
      float least = reach_km * reach_km;
      const auto look_in = [&](std::uint32_t bucket) {
        for (std::uint32_t next = starts[bucket]; next < starts[bucket + 1]; ++next) {
          const Vector<float> gap = places[sorted[next]] - own;
          if (gap.dot(gap) >= least) continue;
          const auto late_km =
              km_per_s * float(time_of(offered, sorted[next]) - time_of(asking, at));
          if (const float square = gap.dot(gap) + late_km * late_km; square < least)
            least = square, nearest[at] = std::int32_t(sorted[next]);
        }
      };
      // On the same grid a cell has its twin, and nothing else need be looked at.
      look_in(bucket_of(step_of(own.x), step_of(own.y), step_of(own.z)));
      const float km = std::sqrt(least);
      for (auto z = step_of(own.z - km); z <= step_of(own.z + km) && least > 0; ++z)
        for (auto y = step_of(own.y - km); y <= step_of(own.y + km); ++y)
          for (auto x = step_of(own.x - km); x <= step_of(own.x + km); ++x)
            look_in(bucket_of(x, y, z));
    }
  });
  return nearest;
}

} // namespace pyascat
