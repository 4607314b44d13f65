#pragma once

#include "triplets/samples.hpp"

namespace pyascat {

/// One phase of a pattern, with weights that sum to one, ready for both forms of averaging.
struct Phase {
  std::vector<Entry> entries;
  std::vector<std::int32_t> run_offsets;
  std::vector<float> run_weights;
  float centroid_line = 0, centroid_node = 0, noise_share = 0;
  // With negative weights: one over the sum of |w|, and the variance of the mean over the scatter
  // of the measurements when they are weighted by |w|.
  float per_magnitude = 1, noise_per_scatter = 0;
  int first_line = 0, last_line = 0, first_node = 0, last_node = 0;

  simd::Stencil stencil() const {
    return {int(run_offsets.size()), run_offsets.data(), run_weights.data()};
  }
};

/// A pattern whose stored phases are blended into finer ones.
struct CompiledPattern {
  int line_phases = 1, node_phases = 1;
  int fallback = -1;
  std::vector<Phase> phases;

  CompiledPattern() = default;
  CompiledPattern(const Pattern &pattern, int node_count, int lanes);
};

} // namespace pyascat
