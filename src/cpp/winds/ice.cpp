// Ice scatters alike in all directions, and in dB its backscatter falls with incidence along one
// family of curves. Their level at 40 degrees is the ice age. A triplet near both that line and the
// wind cone says little, so the evidence of neighbouring cells is pooled.

#include "winds/ice.hpp"

#include <utility>

#include "winds/pooling.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat {
namespace {

constexpr float kFreezingK = 272.16f, kTooWarmForIceK = 276, kMostIceCover = 0.05f;
// No sea ice forms nearer the equator: the Bohai Sea, and the Southern Ocean's winter edge.
constexpr float kIceNorthDeg = 37, kIceSouthDeg = -50;
constexpr float kIcePriorLogOdds[][2] = {
    {-68, 0.5f}, {-58, -2}, {kIceSouthDeg, -4}, {kIceNorthDeg, -5}, {53, -4}, {60, -2},
    {72, 1},     {82, 3}};
constexpr int kOpenSeaPilots = 3;
constexpr double kIceNearKm = kIceWideKm / 4;

// Fitted to real Arctic and Antarctic triplets; bench/fits/ice_line.py repeats that.
constexpr float kIceSlope = -0.183f, kIceSlopePerDb = 0.004f, kIceBend = 0.0001f;
/// Scatter in azimuth (dB) and in slope (dB a degree). Wet or aligned ice strays much farther.
struct IceScatter {
  float azimuth_db, slope;
};
constexpr IceScatter kDryIce{0.17f, 0.028f}, kOddIce{0.6f, 0.09f};
constexpr float kDbPerNeper = 4.342945f;

struct IceFit {
  float age_db, distance; // the squared distance to the line over its variance, which averages two
};

// sigma0 in dB = age + (slope + slope_per_db (age + 17)) x + bend x^2, with x = incidence - 40.
IceFit fit_ice_line(const float *log_sigma0, const float *incidence_deg, const float *kp) {
  const auto db = [&](int view) { return std::max(kDbPerNeper * log_sigma0[view], -60.0f); };
  const auto age_db = [](float level_db, float x) {
    return (level_db - (kIceSlope + 17 * kIceSlopePerDb) * x - kIceBend * x * x) /
           (1 + kIceSlopePerDb * x);
  };
  const auto square = [](float value) { return value * value; };
  const float x_side = (incidence_deg[0] + incidence_deg[2]) / 2 - 40,
              x_mid = incidence_deg[1] - 40;
  const float side_db = age_db((db(0) + db(2)) / 2, x_side), mid_db = age_db(db(1), x_mid);
  const float kp2 = (square(kp[0]) + square(kp[1]) + square(kp[2])) / 3;
  const float noise_db2 =
      square(kDbPerNeper) * std::min(std::max(square(0.02f), kp2), square(0.2f));
  const auto distance = [&](IceScatter scatter) {
    return square(db(0) - db(2)) / (2 * (noise_db2 + square(scatter.azimuth_db))) +
           square(side_db - mid_db) / (1.5f * noise_db2 + square(scatter.slope * (x_side - x_mid)));
  };
  const float wider =
      2 * std::log(kOddIce.azimuth_db / kDryIce.azimuth_db * kOddIce.slope / kDryIce.slope);
  return {(2 * side_db + mid_db) / 3, std::min(distance(kDryIce), distance(kOddIce) + wider)};
}

struct IceEvidence {
  float log_odds = 0, count = 0;

  void operator+=(const IceEvidence &other) { log_odds += other.log_odds, count += other.count; }
  float mean() const { return log_odds / std::max(count, 1.0f); }
};

bool could_be_ice(const CellRow &row, int cell) {
  return (row.lat_deg[cell] > kIceNorthDeg || row.lat_deg[cell] < kIceSouthDeg) &&
         !(row.sst_k && row.sst_k[cell] > kTooWarmForIceK) && !row.barred(cell) &&
         std::isfinite(row.ambiguities.residual[cell * kAmbiguities]);
}

} // namespace

Ice find_ice(const CellRows &all, Index block, const std::vector<float> &x_km,
             const Tuning &tuning) {
  const CellRows cells = all.around(block, kIceMarginS);
  const int first = cells.first_row(block), end = cells.first_row(block + 1);
  const int width = cells.cell_count;
  Ice ice{Plane<std::uint8_t>(end - first, width), Plane<float>(end - first, width, kNoValue),
          Plane<float>(end - first, width, kNoValue)};
  for (int row = first; row < end; ++row) {
    const CellRow &own = cells.rows[row];
    for (int cell = 0; cell < width; ++cell)
      ice.found[row - first][cell] = (own.sst_k && own.sst_k[cell] < kFreezingK) ||
                                     (own.ice_cover && own.ice_cover[cell] > kMostIceCover);
  }

  const std::vector<int> rows = pilot_rows(cells), columns = pilot_columns(width);
  const std::vector<int> pilot_row = run_numbers(rows, int(cells.rows.size()));
  const std::vector<int> pilot_column = run_numbers(columns, width);
  Plane<IceEvidence> evidence(rows.size(), columns.size());
  std::vector<float> log_sigma0(width * instrument::kViews);
  bool cold = false;
  for (int row = 0; row < int(cells.rows.size()); ++row) {
    const CellRow &own = cells.rows[row];
    bool has_logarithms = false;
    for (int cell = 0; cell < width; ++cell) {
      if (!could_be_ice(own, cell)) continue;
      if (!std::exchange(has_logarithms, true))
        simd::loops<simd::WindLoops>().logarithms(own.sigma0, 0, 1, int(log_sigma0.size()),
                                                  log_sigma0.data());
      const int at = cell * instrument::kViews;
      const IceFit fit = fit_ice_line(&log_sigma0[at], own.incidence_deg + at, own.kp + at);
      if (!std::isfinite(fit.age_db + fit.distance)) continue;
      // Ice fills a line, and winds a surface, so a fit to both favours ice.
      const float residual =
          std::min(std::abs(own.ambiguities.residual[cell * kAmbiguities]), 12.f);
      const float log_odds =
          std::clamp(tuning.ice_log_odds + 0.5f * (residual - fit.distance), -4.0f, 4.0f);
      evidence[pilot_row[row]][pilot_column[cell]] += {fit.age_db > -27 ? log_odds : -4, 1};
      if (row >= first && row < end) ice.age_db[row - first][cell] = fit.age_db, cold = true;
    }
  }
  if (!cold) return ice;

  const Axes axes = pilot_axes(cells, rows, x_km);
  const Plane<IceEvidence> near = axes.pool(evidence, kIceNearKm);
  const Plane<IceEvidence> wide = axes.pool(evidence, kIceWideKm);
  std::vector<float> probability(columns.size());
  for (int row = first; row < end; ++row) {
    const int i = pilot_row[row];
    for (int j = 0; j < evidence.columns && (row == first || row == rows[i]); ++j) {
      const float lat_deg = cells.rows[rows[i]].lat_deg[columns[j]];
      const float prior = on_curve(kIcePriorLogOdds, std::isnan(lat_deg) ? 0 : lat_deg);
      probability[j] = 1 / (1 + std::exp(-2 * (near[i][j].mean() + wide[i][j].mean() / 2 + prior)));
    }
    for (int cell = 0; cell < width; ++cell) {
      if (std::isnan(ice.age_db[row - first][cell])) continue;
      ice.probability[row - first][cell] = probability[pilot_column[cell]];
      ice.found[row - first][cell] |= probability[pilot_column[cell]] > 0.5f;
    }
  }
  return ice;
}

// Ice that fills part of a footprint, or a fringe too narrow for the pooled evidence, passes for
// more wind. So what an edge has in excess of the open sea nearby is in doubt, by the chance of
// ice.
Plane<float> ice_errors(const CellRows &cells, const std::vector<bool> &joined,
                        const Plane<std::int32_t> &flags, const Plane<float> &speed_ms) {
  const int width = flags.columns, radius = pilot_stride(width);
  Plane<float> ice(flags.rows, width), land = ice, open = ice, open_ms = ice, error_ms = ice;
  bool is_cold = false, has_edge = false;
  for (int i = 0; i < flags.rows; ++i)
    for (int j = 0; j < width; ++j) {
      ice[i][j] = (flags[i][j] & flag::kIce) != 0;
      land[i][j] = (flags[i][j] & flag::kAshore) == flag::kAshore;
      has_edge |= ice[i][j] + land[i][j] > 0;
      is_cold = is_cold || (speed_ms[i][j] > 0 && could_be_ice(cells.rows[i], j));
    }
  if (!is_cold || !has_edge) return {};
  const Pool near(Plane<float>(flags.rows, width, 1), joined, radius);
  ice = near.mean(std::move(ice)), land = near.mean(std::move(land));
  for (std::size_t at = 0; at < open.values.size(); ++at)
    if (speed_ms.values[at] > 0 && ice.values[at] + land.values[at] == 0)
      open.values[at] = 1, open_ms.values[at] = speed_ms.values[at];
  open_ms = Pool(std::move(open), joined, kOpenSeaPilots * radius).mean(std::move(open_ms));
  for (int i = 0; i < flags.rows; ++i)
    for (int j = 0; j < width; ++j) {
      const CellRow &row = cells.rows[i];
      if (speed_ms[i][j] == 0 || ice[i][j] + land[i][j] == 0 || !could_be_ice(row, j)) continue;
      const float usual = 1 / (1 + std::exp(-on_curve(kIcePriorLogOdds, row.lat_deg[j])));
      // Among much ice, no part of the speed is above doubt.
      const float sure_ms =
          (open_ms[i][j] > 0 ? open_ms[i][j] : speed_ms[i][j]) * (1 - ice[i][j] * ice[i][j]);
      error_ms[i][j] =
          std::sqrt(ice[i][j] > 0 ? 0.5f : 0.5f * usual) * std::max(speed_ms[i][j] - sure_ms, 0.0f);
    }
  return error_ms;
}

} // namespace pyascat
