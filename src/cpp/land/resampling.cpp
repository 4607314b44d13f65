#include "land/resampling.hpp"

#include <algorithm>

#include "base/sphere.hpp"

namespace pyascat {
namespace {

constexpr int kTaps = 10;
// A least-squares design for footprints whose standard deviation is a new pixel or more: the taps
// undo the pixels' blur and keep aliasing out.
constexpr float kHalving[kTaps] = {0.019448f, -0.023124f, -0.082723f, 0.117034f,  0.469365f,
                                   0.469365f, 0.117034f,  -0.082723f, -0.023124f, 0.019448f};
// Columns beside the patch: those that the second halving needs, and those that the first does.
constexpr int kFineMargin = kTaps / 2 - 1, kPixelMargin = 3 * kFineMargin;

struct Image {
  int rows, columns;
  std::vector<float> values = std::vector<float>(rows * columns);
};

/// The mask's pixels around a patch, with each `band.width_deg` columns averaged into one.
Image pixels_around(const LandMask &mask, const Band &band, int west_deg) {
  constexpr int kSide = LandMask::kTilePixels;
  const int merged = band.width_deg, width = kSide / merged;
  const int margin = (kPixelMargin + width - 1) / width; // in tiles
  Image image{band.tile_rows() * kSide, LandMask::kPixelsPerDeg + 2 * kPixelMargin};
  for (int row = 0; row < band.tile_rows(); ++row)
    for (int column = -margin; column < merged * LandMask::kTilesPerDeg + margin; ++column) {
      const std::int32_t tile =
          mask.tile(band.first_tile_row() + row, west_deg * LandMask::kTilesPerDeg + column);
      const int left = column * width + kPixelMargin;
      const int first = std::max(-left, 0), end = std::min(width, image.columns - left);
      for (int y = 0; y < kSide && tile != LandMask::kSeaTile; ++y) {
        float *const to = &image.values[(row * kSide + y) * image.columns + left + first];
        if (tile == LandMask::kLandTile) {
          std::fill_n(to, end - first, 1.0f);
          continue;
        }
        const std::uint8_t *const from = mask.tile_pixels(tile) + y * kSide + first * merged;
        for (int part = 0; part < merged; ++part)
          for (int x = 0; x < end - first; ++x)
            to[x] += float(from[x * merged + part]) * (1 / (255.0f * float(merged)));
      }
    }
  return image;
}

Image halved(const Image &from) {
  Image to{(from.rows - kTaps) / 2 + 1, (from.columns - kTaps) / 2 + 1};
  const auto filtered = [](const float *first, int step) {
    float total = 0;
    for (int tap = 0; tap < kTaps / 2; ++tap)
      total += kHalving[tap] * (first[tap * step] + first[(kTaps - 1 - tap) * step]);
    return total;
  };
  std::vector<float> mixed(from.columns);
  for (int row = 0; row < to.rows; ++row) {
    const float *const first = &from.values[2 * row * from.columns];
    float *__restrict across = mixed.data();
    for (int i = 0; i < from.columns; ++i) across[i] = filtered(first + i, from.columns);
    for (int i = 0; i < to.columns; ++i)
      to.values[row * to.columns + i] = filtered(&mixed[2 * i], 1);
  }
  return to;
}

template <int kRows, int kColumns>
void encode(const Image &image, std::uint8_t (&codes)[kRows][kColumns]) {
  constexpr float kZero = simd::kSeaCode + 0.5f, kSteps = simd::kLandCode - simd::kSeaCode;
  for (int row = 0; row < kRows; ++row) {
    const float *__restrict shares =
        &image.values[row * image.columns + (image.columns - kColumns) / 2];
    for (int i = 0; i < kColumns; ++i)
      codes[row][i] = std::uint8_t(std::clamp(int(kZero + kSteps * shares[i]), 0, 255));
  }
}

} // namespace

Band::Band(int number) : south_deg(number - 90) {
  constexpr int kPolarLatDeg = 85;
  const int equatorward_deg = std::min(std::abs(south_deg), std::abs(south_deg + 1));
  polar = equatorward_deg >= kPolarLatDeg;
  while (width_deg < 8 && 2 * width_deg * std::cos(equatorward_deg * kRadian) <= 1.001)
    width_deg *= 2;
  const double tile_km = kEarthRadiusKm * kRadian / LandMask::kTilesPerDeg *
                         std::cos((equatorward_deg + 1.3) * kRadian);
  margin_columns = polar ? LandMask::kTileColumns / 2 : int((kFootprintReachKm + 4) / tile_km) + 1;
}

Resampled::Resampled(const LandMask &mask, const Band &band, int west_from_date_line_deg) {
  const Image half = halved(pixels_around(mask, band, west_from_date_line_deg));
  encode(half, fine), encode(halved(half), coarse);
}

} // namespace pyascat
