#pragma once

#include "base/dispatch.hpp"
#include "inversion/invert.hpp"

namespace pyascat::simd {

struct ModelView {
  int harmonics, stride, incidence_count;
  float first_incidence_deg;
  const float *fine, *wide, *wide_below, *wide_above, *scatter;
};

struct InvertLoops {
  void (*invert)(const ModelView &, const Observations &, const BasicAmbiguities<float> &,
                 Index begin, Index end);
};
PYASCAT_DECLARE_LOOPS(InvertLoops)

} // namespace pyascat::simd
