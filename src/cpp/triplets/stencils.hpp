#pragma once

#include "triplets/samples.hpp"

namespace pyascat {

/// One phase of a pattern, with weights that sum to one, ready for both forms of averaging.
/// What each cell reads comes first, within one cache line.
struct alignas(64) Phase {
  simd::Stencil stencil{};
  float centroid_line = 0, centroid_node = 0, noise_share = 0;
  int count = 0, first_line = 0, last_line = 0, first_node = 0, last_node = 0;
  // With negative weights: one over the sum of |w|, and the variance of the mean over the scatter
  // of the measurements when they are weighted by |w|.
  float per_magnitude = 1, noise_per_scatter = 0;
  std::vector<Entry> entries;
};

/// A pattern whose stored phases are blended into finer ones.
class CompiledPattern {
  std::vector<std::int32_t> run_offsets; // of all phases
  AlignedFloats run_weights;

  void add_runs(Phase &phase, int node_count, int lanes);

public:
  int line_phases = 1, node_phases = 1;
  int fallback = -1;
  std::vector<Phase> phases;

  CompiledPattern() = default;
  CompiledPattern(const Pattern &pattern, int node_count, int lanes);
  CompiledPattern &operator=(CompiledPattern &&) = default; // a copy's stencils would point here
};

} // namespace pyascat
