#include "land/patches.hpp"

#include <algorithm>
#include <cstring>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "land/mask_sections.hpp"

namespace pyascat {
namespace {

using Mask = LandMask;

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

/// Lay out the raster that `halvings` leave of a patch, with `margin` columns on either side.
simd::Raster laid_out(const Band &band, int west_from_date_line_deg, int halvings, int margin) {
  const int pixels = 1 << halvings;
  const bool is_fine = halvings == 1;
  simd::Raster raster{};
  raster.row_count = is_fine ? Resampled::kFineRows : Resampled::kCoarseRows;
  raster.column_count = Mask::kPixelsPerDeg / pixels + 2 * margin;
  raster.rows_per_deg = float(Mask::kPixelsPerDeg / pixels);
  raster.columns_per_deg = raster.rows_per_deg / float(band.width_deg);
  raster.south_deg =
      float(band.south_deg) + 0.5f - float(raster.row_count - 1) / (2 * raster.rows_per_deg);
  raster.west_deg =
      float(west_from_date_line_deg - 180) + (0.5f - float(margin)) / raster.columns_per_deg;
  raster.row_step_km = float(north_km_per_deg(band.south_deg + 0.5) / raster.rows_per_deg);
  return raster;
}

/// Decode a patch's codes, between those of its neighbours to the west and east.
template <int kRows, int kColumns>
void join(const Patches &patches, int patch, std::uint8_t (Resampled::*codes)[kRows][kColumns],
          simd::Raster &raster, RasterStorage &storage) {
  std::uint8_t joined[kRows][3][kColumns];
  for (int part = 0, west = patch % 360; part < 3; ++part) {
    const int other =
        patch - west + (west + (part - 1) * patches.bands[patch / 360].width_deg + 360) % 360;
    const Resampled *own = patches.resampled(other);
    const int uniform = patches.contents[other] == kLand ? simd::kLandCode : simd::kSeaCode;
    for (int row = 0; row < kRows; ++row)
      own ? std::memcpy(joined[row][part], (own->*codes)[row], kColumns)
          : std::memset(joined[row][part], uniform, kColumns);
  }
  storage.land.resize(sizeof joined + simd::kWidest);
  raster.land = storage.land.data();
  for (const int usual : {0, 1}) {
    storage.differs[usual].resize(sizeof joined / 8 + sizeof(std::uint64_t));
    raster.differs[usual] = storage.differs[usual].data();
  }
  simd::loops<simd::FootprintLoops>().decode_shares(
      joined[0][0] + (3 * kColumns - raster.column_count) / 2, 3 * kColumns, raster);
}

} // namespace

Patches::Patches(const Mask &mask) : mask(mask) {
  for (int number = 0; number < 180; ++number) bands.emplace_back(number);
  contents = survey(mask, bands);
  for (int number = 0; number < 180; ++number)
    for (int west = 0; west < 360 && !bands[number].polar; west += bands[number].width_deg)
      if (contents[number * 360 + west] == kCoast) coastal.push_back(number * 360 + west);
  require(!mask.resampled.size || mask.resampled.size == Index(coastal.size() * sizeof(Resampled)),
          "the land mask is damaged");
}

const Resampled *Patches::resampled(int patch) const {
  if (contents[patch] != kCoast) return nullptr;
  if (mask.resampled.size)
    return reinterpret_cast<const Resampled *>(mask.resampled.data) +
           (std::lower_bound(coastal.begin(), coastal.end(), patch) - coastal.begin());
  std::unique_lock<std::mutex> guard(lock);
  if (const auto found = made.find(patch); found != made.end()) return found->second.get();
  guard.unlock();
  auto own = std::make_unique<const Resampled>(mask, bands[patch / 360], patch % 360);
  guard.lock();
  return made.try_emplace(patch, std::move(own)).first->second.get();
}

std::vector<std::uint8_t> Patches::resample_all(int threads) const {
  const std::uint64_t header[] = {MaskHeader::kResampledMagic, coastal.size() * sizeof(Resampled)};
  std::vector<std::uint8_t> bytes(sizeof header + header[1]);
  std::memcpy(bytes.data(), header, sizeof header);
  parallel_for(Index(coastal.size()), 1, threads, [&](Index at, Index) {
    new (&bytes[sizeof header + at * sizeof(Resampled)])
        Resampled(mask, bands[coastal[at] / 360], coastal[at] % 360);
  });
  return bytes;
}

const simd::Rasters &PatchRasters::load(const Patches &patches, int patch) {
  PYASCAT_PHASE("land fraction: rasters");
  const Band &band = patches.bands[patch / 360];
  const int west = patch % 360;
  // A parabola through the ends and the middle is exact enough over two degrees.
  const auto step_km = [&](int way) {
    const double half_deg = (Resampled::kFineRows - 1.0) / Mask::kPixelsPerDeg;
    return float(east_km_per_deg(band.south_deg + 0.5 + way * half_deg) * band.width_deg /
                 Resampled::kFineColumns);
  };
  const float south = step_km(-1), middle = step_km(0), north = step_km(1);
  rasters.column_km[0] = middle, rasters.column_km[1] = (north - south) / 2;
  rasters.column_km[2] = (north + south) / 2 - middle;
  rasters.bend_per_km = float(std::tan((band.south_deg + 0.5) * kRadian) / (2 * kEarthRadiusKm));
  const int margin = std::min(8 * int(kFootprintReachKm / (16 * std::min(south, north)) + 1),
                              Resampled::kCoarseColumns);
  rasters.fine = laid_out(band, west, 1, 2 * margin),
  rasters.coarse = laid_out(band, west, 2, margin);

  join(patches, patch, &Resampled::coarse, rasters.coarse, coarse);
  contents.resize((Resampled::kCoarseRows + 1) * (3 * Resampled::kCoarseColumns + 1));
  simd::loops<simd::FootprintLoops>().count_contents(rasters.coarse, contents.data());
  rasters.contents = contents.data();
  return rasters;
}

void PatchRasters::add_fine(const Patches &patches, int patch) {
  join(patches, patch, &Resampled::fine, rasters.fine, fine);
}

const Patches &LandMask::patches() const {
  std::call_once(surveyed, [&] { own_patches = std::make_shared<Patches>(*this); });
  return *own_patches;
}

} // namespace pyascat
