#include "land/barring.hpp"

#include "base/flags.hpp"
#include "base/instrument.hpp"
#include "base/sphere.hpp"
#include "land/patches.hpp"

namespace pyascat {
namespace {

/// The share of land under a round Gaussian of this width at half power.
float land_under(const LandMask &mask, double lat_deg, double lon_deg, double width_km) {
  constexpr int kSteps = 5; // on each side, of half a standard deviation
  constexpr float kWeights[kSteps + 1] = {0.2006f, 0.1770f, 0.1216f, 0.0651f, 0.0271f, 0.0089f};
  const double north_deg = width_km / 4.71 / (kEarthRadiusKm * kRadian);
  const double east_deg = north_deg / std::max(std::cos(lat_deg * kRadian), 0.02);
  const auto tile_at = [](double deg) { return int(std::floor(deg * LandMask::kTilesPerDeg)); };
  const double from_date_line_deg = wrap_360(lon_deg + 180);
  bool is_open_sea = true;
  for (int row = tile_at(lat_deg + 90 - kSteps * north_deg);
       row <= tile_at(lat_deg + 90 + kSteps * north_deg); ++row)
    for (int column = tile_at(from_date_line_deg - kSteps * east_deg);
         column <= tile_at(from_date_line_deg + kSteps * east_deg); ++column)
      is_open_sea &= mask.tile(row, column) == LandMask::kSeaTile;
  float land = 0;
  for (int i = -kSteps; i <= kSteps && !is_open_sea; ++i)
    for (int j = -kSteps; j <= kSteps; ++j)
      land += kWeights[std::abs(i)] * kWeights[std::abs(j)] *
              *mask.spot(lat_deg + i * north_deg, lon_deg + j * east_deg).share;
  return land / 255;
}

} // namespace

void bar_land_centres(const LandMask &mask, Span<const float> lat_deg, Span<const float> lon_deg,
                      Span<std::int32_t> flags, const float *sea_km) {
  require(lat_deg.size == flags.size && lon_deg.size == flags.size, "array shapes disagree");
  for (Index i = 0; i < flags.size; ++i)
    if ((flags[i] & flag::kNoisyBeam || !(flags[i] & flag::kNotEnoughSigma0)) &&
        !(sea_km && sea_km[i] >= 0) && mask.is_land(lat_deg[i], lon_deg[i]))
      flags[i] = flag::kAshore;
}

void bar_uncorrected_land(const LandMask &mask, int cell_count, Span<const float> lat_deg,
                          Span<const float> lon_deg, const float *land_fraction,
                          Span<std::int32_t> flags) {
  // On real coasts, where the masks agree, ours is below this plus twice EUMETSAT's fraction.
  constexpr float kMostUnstatedLand = 0.04f;
  const double width_km = instrument::footprint_km(cell_count);
  bar_land_centres(mask, lat_deg, lon_deg, flags);
  const std::vector<std::uint8_t> &contents = mask.patches().contents;
  for (Index i = 0; i < flags.size; ++i) {
    if (flags[i] & flag::kNotEnoughSigma0 || !on_earth(lat_deg[i], lon_deg[i])) continue;
    float stated = 0;
    for (int view = 0; view < instrument::kViews && land_fraction; ++view)
      stated = std::max(stated, land_fraction[i * instrument::kViews + view]);
    const int square = std::min(int(lat_deg[i] + 90), 179) * 360 + int(wrap_360(lon_deg[i] + 180));
    // A cell that was corrected carries the flag.
    if (stated > float(flag::kMostUncorrectedLand)
            ? !(flags[i] & flag::kLand)
            : contents[square] != kSea && land_under(mask, lat_deg[i], lon_deg[i], width_km) >
                                              kMostUnstatedLand + 2 * stated)
      flags[i] |= flag::kAshore;
  }
}

} // namespace pyascat
