#pragma once

#include "base/dispatch.hpp"
#include "inversion/invert.hpp"

namespace pyascat::simd {

struct ModelView {
  int harmonics, stride, incidence_count;
  float first_incidence_deg;
  const float *fine, *wide, *means, *wide_below, *wide_above, *scatter;
};

ModelView view_of(const Model &model);

inline constexpr float kRootLowestSpeed = 0.4472135955f, kRootHighestSpeed = 7.0710678119f;

struct InvertLoops {
  void (*invert)(const ModelView &, const Observations &, const BasicAmbiguities<float> &,
                 Index begin, Index end);
};
PYASCAT_DECLARE_LOOPS(InvertLoops)

} // namespace pyascat::simd
