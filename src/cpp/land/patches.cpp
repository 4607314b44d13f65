#include "land/patches.hpp"

#include <cstring>

#include "base/phases.hpp"
#include "base/sphere.hpp"

namespace pyascat {
namespace {

using Mask = LandMask;
constexpr float kLeastShare = 1e-5f;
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

void copy_tiles(const Mask &mask, const Band &band, int first_column, int stride,
                std::uint8_t *fine) {
  constexpr int kSide = Mask::kTilePixels;
  for (int row = 0; row < band.tile_rows(); ++row)
    for (int column = 0; column < band.tile_columns(); ++column) {
      const std::int32_t tile = mask.tile(band.first_tile_row() + row, first_column + column);
      std::uint8_t *to = &fine[row * kSide * stride + column * kSide];
      const std::uint8_t *from = tile < 0 ? nullptr : mask.tile_pixels(tile);
      for (int y = 0; y < kSide; ++y, to += stride)
        from ? std::memcpy(to, from + y * kSide, kSide)
             : std::memset(to, tile == Mask::kLandTile ? 255 : 0, kSide);
    }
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
  const int fine_columns = band.tile_columns() * Mask::kTilePixels, merged = band.width_deg;
  const int fine_rows = band.tile_rows() * Mask::kTilePixels;
  const std::unique_ptr<std::uint8_t[]> fine(new std::uint8_t[fine_rows * fine_columns]);
  copy_tiles(mask, band, first_column, fine_columns, fine.get());
  raster.row_count = (fine_rows - kTaps) / 2 + 1;
  raster.column_count = (fine_columns / merged - kTaps) / 2 + 1;
  raster.stride = raster.column_count + simd::kWidest;
  land.resize(std::size_t(raster.row_count) * raster.stride);
  std::vector<float> filtered(2 * fine_columns);
  const auto &kernels = simd::loops<simd::FootprintLoops>();
  for (int row = 0; row < raster.row_count; ++row)
    kernels.halve_row(&fine[2 * row * fine_columns], fine_columns, merged, filtered.data(),
                      &land[row * raster.stride]);
  constexpr double kPixelDeg = 1.0 / Mask::kPixelsPerDeg;
  south_deg = double(band.first_tile_row()) / Mask::kTilesPerDeg - 90 + kTaps / 2 * kPixelDeg;
  west_deg = double(first_column) / Mask::kTilesPerDeg + kTaps / 2 * merged * kPixelDeg;
  columns_per_deg = 1 / (2 * merged * kPixelDeg);
  for (int row = 0; row < raster.row_count; ++row)
    column_step_km.push_back(
        float(east_km_per_deg(south_deg + 2 * row * kPixelDeg) / columns_per_deg));
  raster.land = land.data(), raster.column_step_km = column_step_km.data();
  raster.row_step_km = float(north_km_per_deg(band.south_deg + 0.5) * 2 * kPixelDeg);
  bend_per_km = float(std::tan((band.south_deg + 0.5) * kRadian) / (2 * kEarthRadiusKm));
  rows_per_km = 1 / raster.row_step_km;
  columns_per_km = 1 / std::min(column_step_km.front(), column_step_km.back());
  count_blocks();
  mark_rows();
}

void PatchRaster::mark_rows() {
  require(raster.row_count < simd::RowBits::kRows, "a raster is too high");
  const int columns = raster.column_count, lanes = simd::lanes();
  std::vector<std::uint32_t> words(4 * raster.stride);
  for (const auto &[level, marks] : {std::pair{0.0f, &not_sea}, {1.0f, &not_land}}) {
    std::fill(words.begin(), words.end(), 0);
    for (int row = 0; row < raster.row_count; ++row) {
      const float *__restrict shares = &land[row * raster.stride], usual = level;
      std::uint32_t *__restrict word = &words[row / 32 * raster.stride];
      const std::uint32_t bit = 1u << row % 32;
      for (int column = 0; column < columns; ++column)
        word[column] |= std::abs(shares[column] - usual) > kLeastShare ? bit : 0;
    }
    for (int span = 1; span < lanes; span *= 2)
      for (int quarter = 0; quarter < 4; ++quarter)
        for (int at = quarter * raster.stride, end = at + columns; at < end; ++at)
          words[at] |= words[at + span];
    for (int column = 0; column < columns; ++column) {
      const auto quarter = [&](int number) {
        return std::uint64_t{words[number * raster.stride + column]};
      };
      marks->push_back({quarter(0) | quarter(1) << 32, quarter(2) | quarter(3) << 32});
    }
  }
  raster.not_sea = not_sea.data(), raster.not_land = not_land.data();
}

void PatchRaster::count_blocks() {
  const int block_rows = raster.row_count / kBlock + 1, columns = raster.column_count;
  block_columns = columns / kBlock + 1;
  blocks.resize((block_rows + 1) * (block_columns + 1));
  std::vector<float> least(block_columns * kBlock), most(least.size());
  for (int block_row = 0; block_row < block_rows; ++block_row) {
    const int first = block_row * kBlock, rows = std::min(kBlock, raster.row_count - first);
    std::uint32_t along = 0, *table = &blocks[(block_row + 1) * (block_columns + 1) + 1];
    if (rows > 0) {
      const float *__restrict a = &land[first * raster.stride];
      const auto row = [&](int step) { return a + std::min(step, rows - 1) * raster.stride; };
      const float *__restrict b = row(1), *__restrict c = row(2), *__restrict d = row(3);
      float *__restrict low = least.data(), *__restrict high = most.data();
      for (int i = 0; i < columns; ++i) {
        low[i] = std::min(std::min(a[i], b[i]), std::min(c[i], d[i]));
        high[i] = std::max(std::max(a[i], b[i]), std::max(c[i], d[i]));
      }
      std::fill(least.begin() + columns, least.end(), least[columns - 1]);
      std::fill(most.begin() + columns, most.end(), most[columns - 1]);
    }
    for (int column = 0; column < block_columns; ++column) {
      const float *own_least = &least[column * kBlock], *own_most = &most[column * kBlock];
      const float low =
          std::min(std::min(own_least[0], own_least[1]), std::min(own_least[2], own_least[3]));
      const float high =
          std::max(std::max(own_most[0], own_most[1]), std::max(own_most[2], own_most[3]));
      // The filter overshoots, so both sides of zero and of one count.
      const auto strays_from = [&](float level) {
        return std::uint32_t(std::max(high - level, level - low) > kLeastShare);
      };
      if (rows > 0 && column * kBlock < columns) along += strays_from(0) | strays_from(1) << 16;
      table[column] = table[column - block_columns - 1] + along;
    }
  }
}

Patches::Patches(const Mask &mask) {
  for (int number = 0; number < 180; ++number) bands.emplace_back(number);
  contents = survey(mask, bands);
}

std::shared_ptr<const PatchRaster> Patches::raster(const Mask &mask, int patch) {
  constexpr std::size_t kMostKept = 450; // some 35 MB: two blocks' worth where all is coast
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
