#include <limits>
#include <numeric>

#include "base/parallel.hpp"
#include "base/sphere.hpp"
#include "land/land_fraction.hpp"

namespace pyascat {

void legacy_land_fraction(const LandMask &mask, Span<const float> lat_deg,
                          Span<const float> lon_deg, Span<float> out, int threads) {
  require(lat_deg.size == out.size && lon_deg.size == out.size, "array shapes disagree");
  constexpr int kTileArea = LandMask::kTilePixels * LandMask::kTilePixels;
  constexpr double kReachKm = 20, kTileKm = kEarthRadiusKm * kRadian / LandMask::kTilesPerDeg;
  std::vector<double> shares(mask.pixels.size / kTileArea);
  for (std::size_t tile = 0; tile < shares.size(); ++tile) {
    const std::uint8_t *pixels = mask.tile_pixels(std::int32_t(tile));
    shares[tile] = std::accumulate(pixels, pixels + kTileArea, 0) / (255.0 * kTileArea);
  }
  parallel_for(out.size, 16384, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      out[i] = std::numeric_limits<float>::quiet_NaN();
      if (!on_earth(lat_deg[i], lon_deg[i])) continue;
      const double y = (lat_deg[i] + 90.0) * LandMask::kTilesPerDeg - 0.5;
      const double x = wrap_360(lon_deg[i] + 180.0) * LandMask::kTilesPerDeg - 0.5;
      const double width_km = kTileKm * std::max(std::cos(lat_deg[i] * kRadian), 0.05);
      double total = 0, land = 0;
      for (int row = int(std::floor(y)); row <= y + 1; ++row)
        for (int column = int(std::ceil(x - kReachKm / width_km));
             column <= x + kReachKm / width_km; ++column) {
          const double square_km2 =
              std::pow((row - y) * kTileKm, 2) + std::pow((column - x) * width_km, 2);
          if (square_km2 > kReachKm * kReachKm) continue;
          const std::int32_t tile = mask.tile(row, column);
          const double weight = 1 / (square_km2 + 1e-6);
          total += weight,
              land += weight * (tile >= 0 ? shares[tile] : tile == LandMask::kLandTile);
        }
      out[i] = float(land / total);
    }
  });
}

} // namespace pyascat
