#pragma once

#include "inversion/model.hpp"

namespace pyascat {

inline constexpr int kAmbiguities = 4;
inline constexpr float kDefaultKp = 0.05f;

/// [cell][view]. `kp` and `skip` ([cell]) may be null.
struct Observations {
  Index cell_count;
  const float *sigma0, *incidence_deg, *azimuth_deg, *kp;
  const std::uint8_t *skip;
};

/// [cell][ambiguity], best first, NaN where there is none. Directions are blown toward.
template <class Value> struct BasicAmbiguities {
  Value *speed_ms, *direction_deg;
  Value *residual; // squared distance to the cone over its expected value; negative outside
  Value *probability;
};

void invert(const Model &model, const Observations &observations,
            const BasicAmbiguities<float> &out, int threads);

} // namespace pyascat
