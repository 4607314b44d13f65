#include <algorithm>
#include <limits>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "land/nearest_coast_loops.hpp"

namespace pyascat {

void nearest_coast(const LandMask &mask, Span<const float> lat_deg, Span<const float> lon_deg,
                   float limit_km, bool sea_only, Span<float> distance_km, Span<float> bearing,
                   int threads) {
  require(lon_deg.size == lat_deg.size && distance_km.size == lat_deg.size &&
              bearing.size == lat_deg.size,
          "array shapes disagree");
  require(limit_km > 0, "the distance limit must be positive");
  const auto chord = float(2 * std::sin(std::min(limit_km / kEarthRadiusKm, kPi) / 2) * 1.000001);
  const simd::ShoreView shore{mask.shore_xyz.data, mask.stretches.data, mask.boxes.data,
                              mask.shore_xyz.size / 3, mask.stretches.size};
  const auto &kernels = simd::loops<simd::ShoreLoops>();
  const int lanes = simd::lanes();
  parallel_for(lat_deg.size, 4096, threads, [&](Index begin, Index end) {
    PYASCAT_PHASE("coast distance: search");
    Index members[simd::kWidest];
    float first[simd::kWidest], second[simd::kWidest];
    int count = 0;
    const auto search = [&] {
      for (int lane = 0; lane < lanes; ++lane) {
        const Index i = members[lane < count ? lane : 0];
        first[lane] = lat_deg[i], second[lane] = lon_deg[i];
      }
      require(kernels.nearest_shore(shore, chord, first, second), "the land mask is damaged");
      for (int lane = 0; lane < count; ++lane)
        distance_km[members[lane]] = first[lane], bearing[members[lane]] = second[lane];
      count = 0;
    };
    for (Index i = begin; i < end; ++i) {
      distance_km[i] = bearing[i] = std::numeric_limits<float>::quiet_NaN();
      if (!on_earth(lat_deg[i], lon_deg[i]) || (sea_only && mask.is_land(lat_deg[i], lon_deg[i])))
        continue;
      constexpr float kApartDeg = 1;
      if (count > 0 &&
          std::abs(lat_deg[i] - lat_deg[members[0]]) +
                  std::abs(lon_deg[i] - lon_deg[members[0]]) * (1 - std::abs(lat_deg[i]) / 90) >
              kApartDeg)
        search();
      members[count++] = i;
      if (count == lanes) search();
    }
    if (count > 0) search();
  });
}

} // namespace pyascat
