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
    own.count = beam.loops->copy_stencil(*view.stencil, beam.sigma0 + view.anchor, beam.land + view.anchor,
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

ViewMean regress_over_neighbourhood(CoastalView &view, const LandErrors &errors,
                                    LandScratch &scratch) {
  const Beam &beam = *view.beam;
  const float usual = usual_land(view.mean.incidence_deg);
  ViewMean mean = view.mean;
  if (!needs_samples(LandMethod::neighbourhood, mean)) {
    mean.sigma0 -= (usual - mean.sigma0) * mean.land;
    return mean;
  }
  const simd::Columns own = own_columns(view, scratch.own);
  const float radius_km = std::max(kNeighbourhoodKm, view.window_km);
  const float step_km = find_runs(beam, view.target, radius_km, scratch.runs);
  int count = 0;
  for (const simd::Run &run : scratch.runs) count += run.count;
  simd::SeaEstimate sea;
  if (count < 3 || !beam.loops->estimate_sea({beam.sigma0, beam.land, beam.incidence_deg,
                                              scratch.runs.data(), int(scratch.runs.size()),
                                              step_km, radius_km, usual, kUsualLandSpread * usual},
                                             columns_in(scratch.around, count), own, errors, sea))
    return {};
  mean.sigma0 = sea.sigma0, mean.incidence_deg = sea.incidence_deg;
  mean.kp = std::sqrt(sea.variance) / std::abs(sea.sigma0);
  view.fit = sea.fit;
  return mean;
}

} // namespace pyascat
