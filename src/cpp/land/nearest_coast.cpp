#include <algorithm>
#include <limits>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "land/nearest_coast_loops.hpp"
#include "land/patches.hpp"

namespace pyascat {
namespace {

constexpr float kRemoteKm = 125;

float chord_of(double km) {
  return float(2 * std::sin(std::min(km / kEarthRadiusKm, kPi) / 2) * 1.000001);
}

/// Whether all of a square degree lies over kRemoteKm from a shore. One search answers for them
/// all.
bool is_remote(const LandMask &mask, const simd::ShoreView &shore, int square) {
  enum : std::uint8_t { kNotKnown, kNear, kRemote };
  constexpr float kHalfDiagonalKm = 79;
  std::atomic<std::uint8_t> &known = mask.remoteness[square];
  if (known.load(std::memory_order_relaxed) == kNotKnown) {
    float lat_to_km[simd::kWidest], lon_deg[simd::kWidest];
    std::fill_n(lat_to_km, simd::kWidest, float(square / 360) - 89.5f);
    std::fill_n(lon_deg, simd::kWidest, float(square % 360) - 179.5f);
    const bool sound = simd::loops<simd::ShoreLoops>().nearest_shore(
        shore, chord_of(kRemoteKm + kHalfDiagonalKm), lat_to_km, lon_deg);
    known.store(sound && std::isnan(lat_to_km[0]) ? kRemote : kNear, std::memory_order_relaxed);
  }
  return known.load(std::memory_order_relaxed) == kRemote;
}

} // namespace

void nearest_coast(const LandMask &mask, Span<const float> lat_deg, Span<const float> lon_deg,
                   float limit_km, bool sea_only, Span<float> distance_km, Span<float> bearing,
                   int threads, Index row_length) {
  require(lon_deg.size == lat_deg.size && distance_km.size == lat_deg.size &&
              bearing.size == lat_deg.size,
          "array shapes disagree");
  require(limit_km > 0, "the distance limit must be positive");
  const float chord = chord_of(limit_km);
  const simd::ShoreView shore{mask.shore_xyz.data, mask.stretches.data, mask.boxes.data,
                              mask.shore_xyz.size / 3, mask.stretches.size};
  const auto &kernels = simd::loops<simd::ShoreLoops>();
  const std::uint8_t *const contents = sea_only ? mask.patches().contents.data() : nullptr;
  const int lanes = simd::lanes();
  // A vector's places should lie close together, so they are taken down the columns of a few rows.
  const Index band_rows = lanes < 16 ? 2 : 4, band = band_rows * row_length;
  parallel_for(lat_deg.size, (4096 / band + 1) * band, threads, [&](Index begin, Index end) {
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
    std::fill(&distance_km[begin], distance_km.data + end, std::numeric_limits<float>::quiet_NaN());
    std::fill(&bearing[begin], bearing.data + end, std::numeric_limits<float>::quiet_NaN());
    std::vector<std::int32_t> squares(simd::padded(end - begin));
    simd::loops<simd::FootprintLoops>().square_degrees(&lat_deg[begin], &lon_deg[begin],
                                                       int(end - begin), squares.data());
    std::vector<std::pair<Index, LandMask::Spot>> near;
    bool passed_over = true;
    for (Index start = begin, last = -1; start < end; start += band)
      for (Index column = start; column < start + row_length; ++column)
        for (Index i = column; i < std::min(start + band, end); i += row_length) {
          if (const int square = squares[i - begin]; square != last) {
            passed_over = square < 0 || (sea_only && contents[square] == kLand) ||
                          (limit_km < kRemoteKm && is_remote(mask, shore, square));
            last = square;
          }
          if (passed_over) continue;
          near.emplace_back(i, sea_only ? mask.spot(lat_deg[i], lon_deg[i]) : LandMask::Spot{});
        }
    for (const auto &[i, spot] : near) {
      if (sea_only && mask.is_land(spot)) continue;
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
