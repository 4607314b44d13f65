#include "land/patches.hpp"

#include <algorithm>
#include <cstring>

#include "base/phases.hpp"
#include "base/sphere.hpp"

namespace pyascat {
namespace {

using Mask = LandMask;
constexpr float kLeastShare = 1e-3f; // of a coarse pixel, which a footprint weighs by a twentieth
constexpr int kTaps = simd::kHalvingTaps;

/// Kilometres in a degree on the WGS 84 ellipsoid.
double north_km_per_deg(double lat_deg) {
  return 111.133 - 0.560 * std::cos(2 * lat_deg * kRadian);
}
double east_km_per_deg(double lat_deg) {
  return 111.413 * std::cos(lat_deg * kRadian) - 0.0935 * std::cos(3 * lat_deg * kRadian);
}

/// What lies within reach of each square degree.
std::vector<std::uint8_t> survey(const Mask &mask, const std::vector<Band> &bands) {
  std::vector<std::uint8_t> contents(180 * 360), columns(Mask::kTileColumns);
  for (int number = 0; number < 180; ++number) {
    const Band &band = bands[number];
    std::fill(columns.begin(), columns.end(), 0);
    for (int row = band.first_tile_row(); row < band.first_tile_row() + band.tile_rows(); ++row) {
      const auto *tiles = &mask.tiles[std::clamp(row, 0, Mask::kTileRows - 1) * Mask::kTileColumns];
      for (int column = 0; column < Mask::kTileColumns; ++column)
        columns[column] |=
            (tiles[column] != Mask::kLandTile) * kSea | (tiles[column] != Mask::kSeaTile) * kLand;
    }
    for (int west = 0; west < 360; west += band.width_deg) {
      std::uint8_t content = 0;
      const int first = west * Mask::kTilesPerDeg - band.margin_columns + Mask::kTileColumns;
      for (int i = 0; i < band.tile_columns(); ++i)
        content |= columns[(first + i) % Mask::kTileColumns];
      std::fill_n(&contents[number * 360 + west], band.width_deg, content);
    }
  }
  return contents;
}

/// With each `kMerged` columns averaged into one.
template <int kMerged>
void copy_tiles(const Mask &mask, const Band &band, int first_column, std::uint8_t *pixels) {
  constexpr int kSide = Mask::kTilePixels, kWidth = kSide / kMerged;
  const int stride = band.tile_columns() * kWidth;
  for (int row = 0; row < band.tile_rows(); ++row)
    for (int column = 0; column < band.tile_columns(); ++column) {
      const std::int32_t tile = mask.tile(band.first_tile_row() + row, first_column + column);
      std::uint8_t merged[kSide * kWidth], *to = &pixels[row * kSide * stride + column * kWidth];
      const std::uint8_t *from = tile < 0 ? nullptr : mask.tile_pixels(tile);
      for (int i = 0; from && i < kSide * kWidth; ++i) {
        std::uint16_t total = kMerged / 2;
        for (int j = 0; j < kMerged; ++j) total += from[kMerged * i + j];
        merged[i] = std::uint8_t(total / kMerged);
      }
      for (int y = 0; y < kSide; ++y, to += stride)
        from ? std::memcpy(to, merged + y * kWidth, kWidth)
             : std::memset(to, tile == Mask::kLandTile ? 255 : 0, kWidth);
    }
}

/// The layout of a raster with half the resolution of another, in arrays that are sized to fit.
simd::Raster halved(const simd::Raster &from, std::vector<float> &land,
                    std::vector<float> &steps_km) {
  constexpr float kShift = (kTaps - 1) / 2.0f;
  simd::Raster to{};
  to.row_count = (from.row_count - kTaps) / 2 + 1,
  to.column_count = (from.column_count - kTaps) / 2 + 1;
  to.stride = from.stride / 2;
  to.south_deg = from.south_deg + kShift / from.rows_per_deg,
  to.rows_per_deg = from.rows_per_deg / 2;
  to.west_deg = from.west_deg + kShift / from.columns_per_deg,
  to.columns_per_deg = from.columns_per_deg / 2;
  to.row_step_km = 2 * from.row_step_km;
  land.resize(to.row_count * to.stride + simd::kWidest);
  // A parabola through the ends and the middle is exact enough over two degrees.
  const double half_deg = (to.row_count - 1) / 2.0 / to.rows_per_deg,
               middle_deg = to.south_deg + half_deg;
  const double south = east_km_per_deg(to.south_deg), middle = east_km_per_deg(middle_deg),
               north = east_km_per_deg(middle_deg + half_deg);
  steps_km.resize(to.row_count + simd::kWidest);
  for (int row = 0; row < to.row_count; ++row) {
    const double x = 2.0 * row / (to.row_count - 1) - 1;
    steps_km[row] = float((middle + x * (north - south + x * (north + south - 2 * middle)) / 2) /
                          to.columns_per_deg);
  }
  to.land = land.data(), to.column_step_km = steps_km.data();
  return to;
}

} // namespace

Band::Band(int number) : south_deg(number - 90) {
  constexpr int kPolarLatDeg = 85;
  const int equatorward_deg = std::min(std::abs(south_deg), std::abs(south_deg + 1));
  polar = equatorward_deg >= kPolarLatDeg;
  while (width_deg < 8 && 2 * width_deg * std::cos(equatorward_deg * kRadian) <= 1.001)
    width_deg *= 2;
  const double tile_km =
      kEarthRadiusKm * kRadian / Mask::kTilesPerDeg * std::cos((equatorward_deg + 1.3) * kRadian);
  margin_columns = polar ? Mask::kTileColumns / 2 : int((kFootprintReachKm + 4) / tile_km) + 1;
}

PatchRaster::PatchRaster(const Mask &mask, const Band &band, int west_from_date_line_deg) {
  PYASCAT_PHASE("land fraction: rasters");
  const int first_column = west_from_date_line_deg * Mask::kTilesPerDeg - band.margin_columns;
  const int width = band.tile_columns() * Mask::kTilePixels, merged = band.width_deg;
  simd::Raster pixels{};
  pixels.row_count = band.tile_rows() * Mask::kTilePixels,
  pixels.stride = pixels.column_count = width / merged;
  pixels.rows_per_deg = Mask::kPixelsPerDeg,
  pixels.columns_per_deg = pixels.rows_per_deg / float(merged);
  pixels.south_deg =
      float(band.first_tile_row()) / Mask::kTilesPerDeg - 90 + 0.5f / pixels.rows_per_deg;
  pixels.west_deg = float(first_column) / Mask::kTilesPerDeg - 180 + 0.5f / pixels.columns_per_deg;
  pixels.row_step_km = float(north_km_per_deg(band.south_deg + 0.5) / Mask::kPixelsPerDeg);
  rasters.fine = halved(pixels, fine, fine_steps_km);
  rasters.coarse = halved(rasters.fine, coarse, coarse_steps_km);
  rasters.bend_per_km = float(std::tan((band.south_deg + 0.5) * kRadian) / (2 * kEarthRadiusKm));
  require(rasters.fine.row_count <= simd::kHighestRaster, "a raster is too high");

  const std::unique_ptr<std::uint8_t[]> shares(new std::uint8_t[pixels.row_count * pixels.stride]);
  const auto copy = merged == 1   ? copy_tiles<1>
                    : merged == 2 ? copy_tiles<2>
                    : merged == 4 ? copy_tiles<4>
                                  : copy_tiles<8>;
  copy(mask, band, first_column, shares.get());
  std::vector<float> scratch(17 * pixels.stride);
  simd::loops<simd::FootprintLoops>().fill_rasters(shares.get(), rasters, fine.data(),
                                                   coarse.data(), scratch.data());
  count_contents();
}

void PatchRaster::count_contents() {
  const int columns = rasters.coarse.column_count, stride = columns + 1;
  contents.resize((rasters.coarse.row_count + 1) * stride);
  for (int row = 0; row < rasters.coarse.row_count; ++row) {
    const float *__restrict shares = &coarse[row * rasters.coarse.stride];
    std::int32_t *__restrict sums = &contents[(row + 1) * stride + 1];
    const std::int32_t *__restrict below = &contents[row * stride + 1];
    // The filter overshoots, so both sides of zero and of one count.
    for (int i = 0; i < columns; ++i)
      sums[i] = int(std::abs(shares[i]) > kLeastShare) | int(std::abs(shares[i] - 1) > kLeastShare)
                                                             << 16;
    for (int i = 0, along = 0; i < columns; ++i) sums[i] = (along += sums[i]) + below[i];
  }
  rasters.contents = contents.data();
}

Patches::Patches(const Mask &mask) {
  for (int number = 0; number < 180; ++number) bands.emplace_back(number);
  contents = survey(mask, bands);
}

std::shared_ptr<const PatchRaster> Patches::raster(const Mask &mask, int patch) {
  constexpr std::size_t kMostKept = 320; // some 35 MB: two blocks' worth where all is coast
  const int key = patch * 8 + simd::path_number();
  std::unique_lock<std::mutex> guard(lock);
  if (const auto found = by_key.find(key); found != by_key.end()) {
    kept.splice(kept.begin(), kept, found->second);
    return kept.front().second;
  }
  guard.unlock();
  auto made = std::make_shared<const PatchRaster>(mask, bands[patch / 360], patch % 360);
  guard.lock();
  if (by_key.count(key)) return made;
  by_key[key] = kept.emplace(kept.begin(), key, made);
  if (kept.size() > kMostKept) by_key.erase(kept.back().first), kept.pop_back();
  return made;
}

Patches &LandMask::patches() const {
  std::call_once(surveyed, [&] { own_patches = std::make_shared<Patches>(*this); });
  return *own_patches;
}

} // namespace pyascat
