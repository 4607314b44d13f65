#pragma once

#include <array>
#include <optional>

#include "triplets/samples.hpp"

namespace pyascat {

/// One view of a cell that touches land. `mean` comes in plain, and goes out corrected.
struct CoastalView {
  const Beam *beam;
  Target target;
  bool keeps_centroid; // its pattern has phases
  float window_km = 0; // how far a window grid searches
  Samples samples;
  const simd::Stencil *stencil = nullptr; // stands for the samples, for the default method
  int anchor = 0;
  ViewMean mean;
  std::optional<LandFit> fit; // set where a regression is made
};

using CoastalCell = std::array<CoastalView, instrument::kViews>;
using ViewMeans = std::array<ViewMean, instrument::kViews>;

/// Kept from cell to cell, to save allocations.
struct LandScratch {
  Samples samples;
  struct View {
    std::vector<simd::Run> runs;
    AlignedFloats own, around;
  } views[instrument::kViews];
};

/// A view with this much land is not worth trying to correct.
inline float hopeless_fraction(LandMethod method) {
  return method == LandMethod::neighbourhood ? 0.8f : 0.98f;
}

/// Whether a view's measurements must be looked at one by one. They need not where even very
/// bright land would change its mean by less than a hundredth.
inline bool needs_samples(LandMethod method, const ViewMean &mean) {
  return method != LandMethod::neighbourhood || 0.2f * mean.land > 0.01f * std::abs(mean.sigma0) ||
         mean.land > 0.01f;
}

/// The mean backscatter of land near coasts.
float usual_land(float incidence_deg);

/// The default correction, whose equations are in land.simd.cpp.
ViewMeans regress_over_neighbourhoods(CoastalCell &cell, const LandErrors &errors,
                                      LandScratch &scratch);

/// Correct or screen a cell, and return its flags. The report's method also moves `centre`.
/// If no sea triplet can be had, the plain means stay.
std::int32_t treat_land(const LandOptions &options, CoastalCell &cell, Spot &centre,
                        LandScratch &scratch);

} // namespace pyascat
