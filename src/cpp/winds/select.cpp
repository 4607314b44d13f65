#include "winds/select.hpp"

#include "base/parallel.hpp"
#include "winds/select_loops.hpp"

namespace pyascat {

void select_nearest(const BasicAmbiguities<const float> &ambiguities, Span<const float> guide_u_ms,
                    Span<const float> guide_v_ms, float observation_error_ms,
                    float gross_error_probability, const Selection &out, int threads) {
  require(guide_u_ms.size == guide_v_ms.size, "array shapes disagree");
  const auto &kernels = simd::loops<simd::SelectLoops>();
  parallel_for(guide_u_ms.size, 16384, threads, [&](Index begin, Index end) {
    kernels.select(ambiguities, guide_u_ms.data, guide_v_ms.data,
                   1 / (observation_error_ms * observation_error_ms), gross_error_probability, out,
                   begin, end);
  });
}

} // namespace pyascat
