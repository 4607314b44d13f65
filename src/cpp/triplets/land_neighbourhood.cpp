#include "triplets/land_correction.hpp"

namespace pyascat {
namespace {

// A cell on the shore needs this much to hold footprints that are clear of land.
constexpr float kNeighbourhoodKm = 24;

simd::Columns columns_in(AlignedFloats &storage, int count) {
  const std::size_t size = simd::padded(count) + simd::kWidest;
  if (storage.size() < 4 * size) storage.resize(8 * size);
  float *const first = storage.data();
  return {count, first, first + size, first + 2 * size, first + 3 * size};
}

simd::Columns own_columns(const CoastalView &view, AlignedFloats &storage) {
  const Beam &beam = *view.beam;
  if (view.stencil) {
    simd::Columns own = columns_in(storage, view.stencil->vector_count * simd::kWidest);
    own.count =
        beam.loops->copy_stencil(*view.stencil, beam.sigma0 + view.anchor, beam.land + view.anchor,
                                 beam.incidence_deg + view.anchor, own);
    return own;
  }
  const simd::Columns own = columns_in(storage, int(view.samples.size()));
  for (float *column : {own.weight, own.sigma0, own.land, own.incidence_deg})
    std::fill_n(column + own.count, simd::kWidest, 0.0f);
  for (int i = 0; i < own.count; ++i) {
    const auto [at, weight] = view.samples[i];
    own.weight[i] = weight, own.sigma0[i] = beam.sigma0[at], own.land[i] = beam.land[at];
    own.incidence_deg[i] = beam.incidence_deg[at];
  }
  return own;
}

} // namespace

// Land near coasts in three real orbits: bench/fits/land_prior.py.
constexpr float kUsualLandSpread = 0.59f;
float usual_land(float incidence_deg) {
  constexpr float kAt40Deg = 0.076f, kDbPerDeg = -0.134f, kNepersPerDb = 0.2302585f;
  return kAt40Deg * std::exp(kNepersPerDb * kDbPerDeg * (incidence_deg - 40));
}

ViewMeans regress_over_neighbourhoods(CoastalCell &cell, const LandErrors &errors,
                                      LandScratch &scratch) {
  ViewMeans means;
  simd::SeaProblem problems[instrument::kViews];
  int views[instrument::kViews], fitted = 0;
  for (int i = 0; i < instrument::kViews; ++i) {
    const CoastalView &view = cell[i];
    const Beam &beam = *view.beam;
    const float usual = usual_land(view.mean.incidence_deg);
    means[i] = view.mean;
    if (!needs_samples(LandMethod::neighbourhood, view.mean)) {
      means[i].sigma0 -= (usual - view.mean.sigma0) * view.mean.land;
      continue;
    }
    auto &[runs, own, around] = scratch.views[i];
    const float radius_km = std::max(kNeighbourhoodKm, view.window_km);
    const float step_km = find_runs(beam, view.target, radius_km, runs);
    int count = 0;
    for (const simd::Run &run : runs) count += run.count;
    if (count < 3) {
      means[i] = {};
      break;
    }
    problems[fitted] = {{beam.sigma0, beam.land, beam.incidence_deg, runs.data(), int(runs.size()),
                         step_km, radius_km, usual, kUsualLandSpread * usual},
                        columns_in(around, count),
                        own_columns(view, own)};
    views[fitted++] = i;
  }
  simd::SeaEstimate seas[instrument::kViews];
  cell[0].beam->loops->estimate_seas(problems, fitted, errors, seas);
  for (int i = 0; i < fitted; ++i) {
    ViewMean &mean = means[views[i]];
    if (!seas[i].is_sound) return {};
    mean.sigma0 = seas[i].sigma0, mean.incidence_deg = seas[i].incidence_deg;
    mean.kp = std::sqrt(seas[i].variance) / std::abs(seas[i].sigma0);
    cell[views[i]].fit = seas[i].fit;
  }
  return means;
}

} // namespace pyascat
