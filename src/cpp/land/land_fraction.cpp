// The Earth is cut into patches one degree high. Most patches have only sea or only land within
// a footprint's reach, which answers their footprints at once. For each of the others the mask is
// resampled once into a small raster that stays in cache while its footprints are integrated.

#include "land/land_fraction.hpp"

#include <cstring>
#include <limits>

#include "base/parallel.hpp"
#include "base/sphere.hpp"
#include "land/footprint_loops.hpp"

namespace pyascat {
namespace {

using Mask = LandMask;
constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
constexpr double kKmPerDeg = kEarthRadiusKm * kRadian;
constexpr int kPolarLatDeg = 85; // beyond it, parallels bend too much for a raster
constexpr float kLeastFraction = 5e-5f;
constexpr int kTaps = simd::kHalvingTaps;

/// Kilometres in a degree on the WGS 84 ellipsoid.
double north_km_per_deg(double lat_deg) {
  return 111.133 - 0.560 * std::cos(2 * lat_deg * kRadian);
}
double east_km_per_deg(double lat_deg) {
  return 111.413 * std::cos(lat_deg * kRadian) - 0.0935 * std::cos(3 * lat_deg * kRadian);
}

/// The patches along one degree of latitude. Poleward they widen, to keep pixels near square.
struct Band {
  int south_deg, width_deg = 1, margin_rows = 2, margin_columns; // margins in tiles
  bool polar;

  explicit Band(int number) : south_deg(number - 90) {
    const int equatorward_deg = std::min(std::abs(south_deg), std::abs(south_deg + 1));
    polar = equatorward_deg >= kPolarLatDeg;
    while (width_deg < 8 && 2 * width_deg * std::cos(equatorward_deg * kRadian) <= 1.001)
      width_deg *= 2;
    const double tile_km =
        kKmPerDeg / Mask::kTilesPerDeg * std::cos((equatorward_deg + 1.3) * kRadian);
    margin_columns = polar ? Mask::kTileColumns / 2 : int((kFootprintReachKm + 4) / tile_km) + 1;
  }
  int first_tile_row() const { return (south_deg + 90) * Mask::kTilesPerDeg - margin_rows; }
  int tile_rows() const { return Mask::kTilesPerDeg + 2 * margin_rows; }
  int tile_columns() const { return width_deg * Mask::kTilesPerDeg + 2 * margin_columns; }
};

enum Content : std::uint8_t { kSea = 1, kLand = 2, kCoast = kSea | kLand };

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

class PatchRaster {
  static constexpr int kBlock = 4;
  const simd::FootprintLoops &kernels = simd::loops<simd::FootprintLoops>();
  std::vector<std::uint8_t> fine;
  std::vector<float> filtered, land, column_step_km;
  std::vector<int> land_blocks, sea_blocks; // summed-area tables
  simd::Raster raster{};
  int block_columns = 0;
  double south_deg = 0, west_deg = 0, columns_per_deg = 0;
  float bend_per_km = 0, rows_per_km = 0, columns_per_km = 0; // the last where it is largest

  void copy_tiles(const Mask &mask, const Band &band, int first_column, int stride) {
    constexpr int kSide = Mask::kTilePixels;
    fine.resize(std::size_t(band.tile_rows()) * kSide * stride);
    for (int row = 0; row < band.tile_rows(); ++row)
      for (int column = 0; column < band.tile_columns(); ++column) {
        const std::int32_t tile = mask.tile(band.first_tile_row() + row, first_column + column);
        std::uint8_t *to = &fine[row * kSide * stride + column * kSide];
        for (int y = 0; y < kSide; ++y, to += stride)
          if (tile < 0) {
            std::memset(to, tile == Mask::kLandTile ? 255 : 0, kSide);
          } else {
            std::memcpy(to, mask.tile_pixels(tile) + y * kSide, kSide);
          }
      }
  }

  void count_blocks() {
    const int block_rows = raster.row_count / kBlock + 1;
    block_columns = raster.column_count / kBlock + 1;
    land_blocks.assign((block_rows + 1) * (block_columns + 1), 0);
    sea_blocks = land_blocks;
    std::vector<int> contents(block_columns * kBlock);
    for (int first = 0; first < raster.row_count; first += kBlock) {
      std::fill(contents.begin(), contents.end(), 0);
      for (int row = first; row < std::min(first + kBlock, raster.row_count); ++row) {
        const float *shares = &land[row * raster.stride];
        for (int column = 0, end = raster.column_count; column < end; ++column)
          contents[column] |= (std::abs(shares[column]) > 1e-5f ? kLand : 0) |
                              (std::abs(shares[column] - 1) > 1e-5f ? kSea : 0);
      }
      for (int column = 0; column < block_columns; ++column) {
        const int *own = &contents[column * kBlock], content = own[0] | own[1] | own[2] | own[3];
        const int block = (first / kBlock + 1) * (block_columns + 1) + column + 1;
        land_blocks[block] = (content & kLand) != 0, sea_blocks[block] = (content & kSea) != 0;
      }
    }
    for (auto *table : {land_blocks.data(), sea_blocks.data()})
      for (int row = 1; row <= block_rows; ++row)
        for (int column = 1, at = row * (block_columns + 1) + 1; column <= block_columns;
             ++column, ++at)
          table[at] +=
              table[at - 1] + table[at - block_columns - 1] - table[at - block_columns - 2];
  }

  int content_near(const simd::RasterPlace &place, float east_km, float north_km) const {
    const auto block = [](float pixel, int count) {
      return std::clamp(int(pixel), 0, count - 1) / kBlock;
    };
    const float rows = north_km * rows_per_km + 1, columns = east_km * columns_per_km + 1;
    const int south = block(place.row - rows, raster.row_count) * (block_columns + 1);
    const int north = (block(place.row + rows, raster.row_count) + 1) * (block_columns + 1);
    const int west = block(place.column - columns, raster.column_count);
    const int east = block(place.column + columns, raster.column_count) + 1;
    const auto holds = [&](const std::vector<int> &table) {
      return table[north + east] - table[north + west] - table[south + east] + table[south + west] >
             0;
    };
    return holds(sea_blocks) * kSea | holds(land_blocks) * kLand;
  }

public:
  void resample(const Mask &mask, const Band &band, int west_from_date_line_deg) {
    const int first_column = west_from_date_line_deg * Mask::kTilesPerDeg - band.margin_columns;
    const int fine_columns = band.tile_columns() * Mask::kTilePixels, merged = band.width_deg;
    copy_tiles(mask, band, first_column, fine_columns);
    raster.row_count = (band.tile_rows() * Mask::kTilePixels - kTaps) / 2 + 1;
    raster.column_count = (fine_columns / merged - kTaps) / 2 + 1;
    raster.stride = raster.column_count + simd::kWidest;
    land.assign(std::size_t(raster.row_count) * raster.stride, 0.0f);
    filtered.resize(2 * fine_columns);
    for (int row = 0; row < raster.row_count; ++row)
      kernels.halve_row(&fine[2 * row * fine_columns], fine_columns, merged, filtered.data(),
                        &land[row * raster.stride]);
    constexpr double kPixelDeg = 1.0 / Mask::kPixelsPerDeg;
    south_deg = double(band.first_tile_row()) / Mask::kTilesPerDeg - 90 + kTaps / 2 * kPixelDeg;
    west_deg = double(first_column) / Mask::kTilesPerDeg + kTaps / 2 * merged * kPixelDeg;
    columns_per_deg = 1 / (2 * merged * kPixelDeg);
    column_step_km.assign(raster.row_count + simd::kWidest, 1.0f);
    for (int row = 0; row < raster.row_count; ++row)
      column_step_km[row] =
          float(east_km_per_deg(south_deg + 2 * row * kPixelDeg) / columns_per_deg);
    raster.land = land.data(), raster.column_step_km = column_step_km.data();
    raster.row_step_km = float(north_km_per_deg(band.south_deg + 0.5) * 2 * kPixelDeg);
    bend_per_km = float(std::tan((band.south_deg + 0.5) * kRadian) / (2 * kEarthRadiusKm));
    rows_per_km = 1 / raster.row_step_km;
    columns_per_km = 1 / std::min(column_step_km[0], column_step_km[raster.row_count - 1]);
    count_blocks();
  }

  /// `shape()` is called only if the footprint may touch a coast.
  template <class Shape> float share(double lat_deg, double east_deg, const Shape &shape) const {
    const simd::RasterPlace place{float((lat_deg - south_deg) * Mask::kPixelsPerDeg / 2),
                                  float((east_deg - west_deg) * columns_per_deg), bend_per_km};
    int content = content_near(place, kFootprintReachKm, kFootprintReachKm);
    if (content != kCoast) return content == kLand;
    const Footprint footprint = shape();
    const float x_east = std::abs(footprint.x_east), x_north = std::abs(footprint.x_north);
    if (std::isnan(x_east)) return kUnknown;
    content = content_near(place, footprint.half_x_km * x_east + footprint.half_y_km * x_north,
                           footprint.half_x_km * x_north + footprint.half_y_km * x_east);
    return content == kCoast ? kernels.land_share(footprint, raster, place) : content == kLand;
  }
};

/// Sample the mask point by point. No real coast lies this near a pole.
float polar_share(const Mask &mask, const Footprint &shape, double lat_deg, double lon_deg) {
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
  std::vector<Band> bands;
  for (int number = 0; number < 180; ++number) bands.emplace_back(number);
  const auto contents = survey(mask, bands);

  constexpr Index kChunk = 1024;
  const Index slot_count = instrument::kBeams * lines.line_count;
  std::vector<std::vector<Run>> found((slot_count + kChunk - 1) / kChunk);
  parallel_for(slot_count, kChunk, threads, [&](Index begin, Index end) {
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
  std::vector<std::vector<Run>> by_patch(contents.size());
  for (const auto &runs : found)
    for (const Run &run : runs) by_patch[run.patch].push_back(run);

  parallel_for(Index(by_patch.size()), 180, threads, [&](Index begin, Index end) {
    PatchRaster raster;
    for (Index patch = begin; patch < end; ++patch) {
      const Band &band = bands[patch / 360];
      if (!by_patch[patch].empty() && !band.polar) raster.resample(mask, band, int(patch % 360));
      for (const Run &run : by_patch[patch]) {
        const Index slot = run.first / lines.node_count;
        for (Index at = run.first; at < run.first + run.count; ++at) {
          const float lat_deg = lines.lat_deg[at], lon_deg = lines.lon_deg[at];
          const auto shape = [&] {
            return srf.footprint(int(slot / lines.line_count), ascending[slot], lat_deg,
                                 lines.incidence_deg[at], lines.azimuth_deg[at]);
          };
          const float share = band.polar
                                  ? polar_share(mask, shape(), lat_deg, lon_deg)
                                  : raster.share(lat_deg, from_date_line_deg(lon_deg), shape);
          out[at] = share < kLeastFraction ? 0 : share > 1 - kLeastFraction ? 1 : share;
        }
      }
    }
  });
}

} // namespace pyascat
