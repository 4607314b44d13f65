#include "winds/tally.hpp"

#include <algorithm>
#include <array>

#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "winds/cone.hpp"

namespace pyascat {
namespace {

/// At the selected wind. Light winds scatter most about the cone, and count less.
void add_to_cone(const CellRow &cell, const Model &model, double area_km2, double (&sums)[6]) {
  constexpr float kFarthestDb = 2.5f, kLightMs = 7;
  const ConeOffsets found = cone_offsets(model, cell, 0, 0);
  const float db = kDbPerShare * found.distance[0], light = kLightMs / cell.ambiguities.speed_ms[0];
  if (!(found.variance > 0 && std::abs(db) < kFarthestDb)) return;
  const auto &[fore, mid, aft] = found.gain;
  const double m = (2 * mid[0] - fore[0] - aft[0]) / 3, f = (fore[0] - aft[0]) / 2;
  const double terms[] = {m * m, m * f, f * f, m * db, f * db};
  sums[0] += area_km2;
  for (int k = 0; k < 5; ++k) sums[k + 1] += area_km2 * terms[k] / (1 + light * light);
}

} // namespace

float TalliedWinds::allowance_ms(Index at) const {
  const auto &[factor, added_ms] = conversion[int(std::min(90.0f, std::abs(lat_deg[at]) + 0.5f))];
  return (factor - 1) * model_speed_ms[at] + added_ms;
}

void tally_winds(const TalliedWinds &winds, std::int32_t rejecting_flags, double *sums) {
  constexpr float kLightMs = 3; // the flag's limit of a low speed, whose direction says little
  // Whole degrees are ample for a mean square, and spare a million cosines an orbit.
  static const auto cosines = [] {
    std::array<float, 361> values;
    for (std::size_t degree = 0; degree < values.size(); ++degree)
      values[degree] = float(std::cos(double(degree) * kRadian));
    return values;
  }();
  for (Index row = 0, at = 0; row < winds.row_count; ++row)
    for (Index cell = 0; cell < winds.cell_count; ++cell, ++at) {
      const auto add = [&](Tally tally, double amount) {
        sums[tally * winds.cell_count + cell] += amount;
      };
      const float speed = winds.speed_ms[at], model = winds.model_speed_ms[at];
      if (std::isnan(speed)) continue;
      const bool rejected = winds.flags[at] & rejecting_flags;
      add(kTallyWinds, 1), add(kTallyRejected, rejected),
          add(kTallyFirstRank, winds.selected && winds.selected[at] == 0);
      const float turn_deg = std::abs(winds.direction_deg[at] - winds.model_direction_deg[at]);
      if (rejected || !(turn_deg <= 360) || std::isnan(model)) continue;
      const float cosine = cosines[std::size_t(turn_deg + 0.5f)];
      add(kTallyCompared, 1), add(kTallySpeedExcess, speed - model),
          add(kTallyOpposite, cosine < 0 && std::min(speed, model) > kLightMs);
      add(kTallyAllowance, winds.allowance_ms(at));
      add(kTallyVectorSquare, speed * speed + model * model - 2 * speed * model * cosine);
    }
}

// The residual test is not applied: a calibration error would set it, and so hide itself.
void BeamSums::add(const TalliedWinds &winds, const CellArrays &views, const Model &model) {
  PYASCAT_PHASE("beam sums");
  using instrument::kViews;
  constexpr std::int32_t kNotSea = flag::kLand | flag::kIce | flag::kNotEnoughSigma0;
  constexpr float kIceFreeDeg = 60;
  // Neighbours share their measurements. Each row starts elsewhere, so that all cells take turns.
  const int width = int(winds.cell_count), side = pilot_stride(width);
  const int stride = std::max(side * side - 1, 1), cone_stride = side > 2 ? 3 * stride : stride;
  const double area_km2 = cone_stride * std::pow(instrument::cell_spacing_km(width), 2);
  for (Index row = 0; row < winds.row_count; ++row) {
    if (!(winds.time_s[row] > 0 && winds.time_s[row] < 1e11)) continue;
    const auto turn = std::uint32_t(std::llround(10 * winds.time_s[row])) * 2654435761u >> 8;
    auto &group = ocean[block_at(winds.time_s[row]) % kGroups];
    for (int cell = turn % stride; cell < width; cell += stride) {
      const Index at = row * width + cell;
      if (winds.flags[at] & kNotSea) continue;
      const float speeds_ms[kAmbiguities] = {winds.speed_ms[at]};
      CellRow own{};
      own.sigma0 = views.sigma0 + at * kViews, own.kp = views.kp + at * kViews;
      own.incidence_deg = views.incidence_deg + at * kViews;
      own.azimuth_deg = views.azimuth_deg + at * kViews;
      own.ambiguities = {speeds_ms, winds.direction_deg + at, nullptr, nullptr};
      const bool is_right = cell >= width / 2;
      if (cell % cone_stride == int(turn % cone_stride) && speeds_ms[0] > 4 && speeds_ms[0] < 25 &&
          std::abs(winds.lat_deg[at]) < kIceFreeDeg)
        add_to_cone(own, model, area_km2, cone[is_right]);
      const float model_ms = winds.model_speed_ms[at];
      for (int view = 0; view < kViews && model_ms > 4 && model_ms < 20; ++view) {
        const float sigma0 = own.sigma0[view], step = own.incidence_deg[view] - kFirstIncidenceDeg;
        const float relative_deg = winds.model_direction_deg[at] - own.azimuth_deg[view];
        if (!(std::abs(sigma0) < 100 && std::abs(relative_deg) < 720 && step >= 0 &&
              step < kIncidences))
          continue;
        float *sums = group[is_right * kViews + view][int(step)]
                           [int((relative_deg + 720) * kSectors / 360) % kSectors];
        // The mean of a power of noisy values falls short by a share that is known from Kp.
        const float power = kZExponent, kp = std::fmin(std::abs(own.kp[view]), 0.2f);
        const float z = std::copysign(std::pow(std::abs(sigma0), power), sigma0);
        sums[0] += stride, sums[1] += stride * z * (1 + power * (1 - power) / 2 * kp * kp);
        sums[2] +=
            stride *
            model.at(model_ms + winds.allowance_ms(at), relative_deg, own.incidence_deg[view]).z;
      }
    }
  }
}

} // namespace pyascat
