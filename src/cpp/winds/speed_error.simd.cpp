// The inversion, linearised at the selected wind, turns a change of each beam's z into one of the
// speed: ds = sum g dz. With n = dz/dsigma0 * Kp * sigma0 and the mean land fraction f,
//   error^2 = sum (g n)^2                        the beams' own noise; g grows as z saturates
//           + 0.8 c (sum g n)^2, c = f/(f + 0.1) the land correction errs alike in all three
//           + (v (1 + 2 c) w D)^2                variability: D around, and the footprint's width w
//           + (0.3 / (1 + s^2 / 3))^2          in a calm the wind turns within the cell
//           + P (2 a sum g dz/da)^2              rain of chance P and echo a; the 2 undoes the
//                                                linearisation, as g is larger at the true speed.
// The constants were chosen on simulated coasts and showers, and those of P by logistic regression.
// bench/accuracy/speed_errors.py judges them on other passes.

#include "base/instrument.hpp"
#include "base/vector.hpp"
#include "winds/speed_error_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

using instrument::kViews;

/// Rain's echo as a share of that from 40 degrees up, after Nie and Long (2007) as recalled.
Floats echo_share(Floats incidence_deg) {
  return clamp(0.3f + (incidence_deg - 25.0f) * (0.7f / 15), 0.3f, 1.0f);
}

void most_echoes(const SeenCells &cells, const float *counted, float *out) {
  for (int i = 0; i < cells.count; i += kLanes) {
    const Mask wanted = load_up_to(counted + i, cells.count - i) > Floats(0.0f);
    const Views sigma0(cells.sigma0 + i * kViews, cells.count - i);
    const Views incidence_deg(cells.incidence_deg + i * kViews, cells.count - i);
    Floats least(1.0f);
    for (int view = 0; view < kViews && any(wanted); ++view)
      least = lower(least, sigma0[view] / echo_share(incidence_deg[view]));
    store_up_to(out + i, or_zero(wanted, clamp(least, 0.0f, 1.0f)), cells.count - i);
  }
}

/// The model's z and its slopes, from three harmonics taken as straight from the knot below.
struct Slopes {
  Floats z = 0.0f, by_speed = 0.0f, by_direction = 0.0f;

  Slopes() = default;
  Slopes(const ModelView &model, Floats speed_ms, Floats relative_deg, Floats incidence_deg) {
    constexpr float kKnotsPerRoot = Model::kIntervals / (kRootHighestSpeed - kRootLowestSpeed);
    const Floats root = sqrt(speed_ms), knot = (root - kRootLowestSpeed) * kKnotsPerRoot;
    const Floats below = clamp(floor(knot), 0.0f, float(Model::kIntervals - 1));
    const Floats row = (incidence_deg - model.first_incidence_deg) / Model::kIncidenceStepDeg;
    const PairPlaces at(truncate(floor(clamp(row + 0.5f, 0.0f, float(model.incidence_count - 1))) *
                                     float(Model::kIntervals) +
                                 below) *
                        model.stride);
    Floats sine, cosine;
    sine_cosine(relative_deg * kDegree, sine, cosine);
    const Floats cosines[] = {1.0f, cosine, 2.0f * cosine * cosine - 1.0f};
    const Floats slopes[] = {0.0f, -sine, -4.0f * sine * cosine};
    for (int h = 0; h < 3; ++h) {
      Floats rise;
      const Floats slower = at.fetch(model.fine + 4 * h, rise);
      const Floats value = slower + rise * (knot - below);
      z += value * cosines[h], by_speed += rise * cosines[h], by_direction += value * slopes[h];
    }
    by_speed *= 0.5f * kKnotsPerRoot / root;
  }
};

/// Rain shows as a poor fit all around, an echo that the surroundings lack, and like side beams.
Floats chance_of_rain(Floats misfit, Floats excess_share, Floats likeness) {
  const Floats log_odds =
      -11.0f + 3.6f * log(misfit + 0.3f) + 8.0f * excess_share + 5.2f * likeness;
  return 1.0f / (1.0f + exp2(log_odds * -1.442695f));
}

__attribute__((flatten)) void speed_errors(const ModelView &model, const SeenCells &cells,
                                           const WindsSeen &winds, float *error_ms) {
  constexpr float kVariabilityPerKm = 0.005f, kHeaviestEcho = 0.03f /* 40 mm/h */, kMostMs = 20;
  for (int i = 0; i < cells.count; i += kLanes) {
    const auto take = [&](const float *values) { return load_up_to(values + i, cells.count - i); };
    const Floats speed_ms = take(winds.speed_ms);
    const Mask has_wind = speed_ms > Floats(0.0f);
    if (!any(has_wind)) {
      store_up_to(error_ms + i, kNaN, cells.count - i);
      continue;
    }
    Slopes slopes[kViews];
    Floats sigma0[kViews], shares[kViews], kp_squared[kViews];
    Floats pooled(0.0f), land(0.0f), cross(0.0f), turning(1e-20f), most_echo(1.0f);
#pragma GCC unroll 3
    for (int view = 0; view < kViews; ++view) {
      const auto seen = [&](const float *values) {
        return Views(values + i * kViews, cells.count - i)[view];
      };
      const Floats incidence_deg = seen(cells.incidence_deg), kp = abs(seen(cells.kp));
      const Floats relative_deg = take(winds.direction_deg) - seen(cells.azimuth_deg);
      const Slopes &own =
          slopes[view] = {model, speed_ms, or_zero(has_wind, relative_deg), incidence_deg};
      sigma0[view] = higher(seen(cells.sigma0), 1e-5f), shares[view] = echo_share(incidence_deg);
      pooled += kp_squared[view] = where(kp == kp, lower(kp * kp, 4.0f), kDefaultKp * kDefaultKp);
      if (cells.land_fraction) land += clamp(seen(cells.land_fraction), 0.0f, 1.0f);
      most_echo = lower(most_echo, sigma0[view] / shares[view]);
      // The direction cannot stray far, even where the beams hardly tell it.
      cross += own.by_speed * own.by_direction;
      turning += own.by_direction * own.by_direction + 0.02f * own.z * own.z;
    }
    Floats scale(0.0f), noise(0.0f), joint(0.0f), per_echo(0.0f);
    for (int view = 0; view < kViews; ++view) {
      const Slopes &own = slopes[view];
      const Floats pull = own.by_speed - own.by_direction * cross / turning;
      const Floats gain = pull * own.z * float(kZExponent);
      // As in the inversion, sharing Kp among the views steadies it.
      const Floats variance = 0.5f * (kp_squared[view] + pooled * (1.0f / kViews));
      scale += pull * own.by_speed, noise += gain * gain * variance, joint += gain * sqrt(variance);
      per_echo += gain * shares[view] / sigma0[view];
    }
    const Floats coast = land / (land + 0.1f * kViews);
    const Floats varied_ms =
        kVariabilityPerKm * winds.footprint_km * (1.0f + 2.0f * coast) * take(winds.deviation_ms);
    const Floats calm_ms = 0.9f / (3.0f + speed_ms * speed_ms);
    const Floats echo = higher(most_echo - take(winds.most_echo), 0.0f);
    const Floats rain = 2.0f * per_echo * lower(echo, kHeaviestEcho);
    const Floats chance =
        chance_of_rain(take(winds.misfit), echo / most_echo,
                       lower(sigma0[0], sigma0[2]) / higher(sigma0[0], sigma0[2]));
    const Floats variance =
        (noise + 0.8f * coast * joint * joint + chance * rain * rain) / (scale * scale) +
        varied_ms * varied_ms + calm_ms * calm_ms;
    // At the model's ceiling the speed is only a lower bound.
    const Mask measured = (variance < Floats(kMostMs * kMostMs)) &
                          (speed_ms < Floats(float(kHighestSpeedMs) - 0.01f));
    store_up_to(error_ms + i, where(has_wind, where(measured, sqrt(variance), kMostMs), kNaN),
                cells.count - i);
  }
}

} // namespace

const SpeedErrorLoops kSpeedErrorLoops{most_echoes, speed_errors};

} // namespace pyascat::simd::PYASCAT_ISA
