#include "triplets/stencils.hpp"

#include <algorithm>

namespace pyascat {
namespace {

// Blending neighbouring phases moves the centroid exactly and barely widens the footprint.
constexpr int kRefinement = 4;

/// Add `share` of a stored phase; the phase one past the last is the first, a whole step on.
void blend_in(const Pattern &pattern, int line_phase, int node_phase, float share,
              std::vector<Entry> &entries) {
  if (share == 0) return;
  const auto &stored = pattern.phases[line_phase % pattern.line_phases * pattern.node_phases +
                                      node_phase % pattern.node_phases];
  float total = 0;
  for (const Entry &entry : stored) total += entry.weight;
  const auto held = std::ptrdiff_t(entries.size());
  for (const Entry &entry : stored)
    entries.push_back({entry.line + line_phase / pattern.line_phases,
                       entry.node + node_phase / pattern.node_phases,
                       entry.weight * share / total});
  std::inplace_merge(entries.begin(), entries.begin() + held, entries.end(),
                     [](const Entry &a, const Entry &b) {
                       return a.line != b.line ? a.line < b.line : a.node < b.node;
                     });
}

Phase compile(const std::vector<Entry> &sorted) {
  Phase phase;
  phase.entries.reserve(sorted.size());
  for (const Entry &entry : sorted) {
    const bool repeats = !phase.entries.empty() && phase.entries.back().line == entry.line &&
                         phase.entries.back().node == entry.node;
    if (!repeats) phase.entries.push_back({entry.line, entry.node, 0});
    phase.entries.back().weight += entry.weight;
  }
  phase.first_line = sorted.front().line, phase.last_line = sorted.back().line;
  phase.first_node = phase.last_node = sorted.front().node;
  constexpr int kLineApart = 1024; // wider than any pattern
  Samples samples;
  samples.reserve(phase.count = int(phase.entries.size()));
  for (const Entry &entry : phase.entries) {
    phase.centroid_line += entry.weight * float(entry.line);
    phase.centroid_node += entry.weight * float(entry.node);
    phase.first_node = std::min(phase.first_node, entry.node);
    phase.last_node = std::max(phase.last_node, entry.node);
    samples.push_back({entry.line * kLineApart + entry.node, entry.weight});
  }
  phase.noise_share = correlated_square(samples, kLineApart);
  float magnitude = 0;
  for (Sample &sample : samples) magnitude += sample.weight = std::abs(sample.weight);
  const float even_share = correlated_square(samples, kLineApart) / (magnitude * magnitude);
  phase.per_magnitude = 1 / magnitude;
  phase.noise_per_scatter = phase.noise_share / std::max(1 - even_share, 0.1f);
  return phase;
}

} // namespace

void CompiledPattern::add_runs(Phase &phase, int node_count, int lanes) {
  const int width = std::min(lanes, simd::kLongestRun);
  const std::size_t before = run_weights.size();
  const auto add = [&](const Entry &start) {
    run_offsets.push_back(start.line * node_count + start.node);
    run_weights.resize(run_weights.size() + width, 0.0f);
  };
  const Entry *start = nullptr;
  for (const Entry &entry : phase.entries) {
    if (!start || entry.line != start->line || entry.node >= start->node + width)
      add(*(start = &entry));
    run_weights[run_weights.size() - width + entry.node - start->node] = entry.weight;
  }
  while (run_weights.size() % lanes) add(*start);
  phase.stencil.vector_count = int(run_weights.size() - before) / lanes;
}

CompiledPattern::CompiledPattern(const Pattern &pattern, int node_count, int lanes)
    : fallback(pattern.fallback) {
  const int line_steps = pattern.line_phases > 1 ? kRefinement : 1;
  const int node_steps = pattern.node_phases > 1 ? kRefinement : 1;
  line_phases = pattern.line_phases * line_steps, node_phases = pattern.node_phases * node_steps;
  std::vector<Entry> entries;
  phases.reserve(line_phases * node_phases);
  for (int i = 0; i < line_phases; ++i)
    for (int j = 0; j < node_phases; ++j) {
      const float along = float(i % line_steps) / float(line_steps);
      const float range = float(j % node_steps) / float(node_steps);
      entries.clear();
      for (int corner = 0; corner < 4; ++corner)
        blend_in(pattern, i / line_steps + corner / 2, j / node_steps + corner % 2,
                 (corner / 2 ? along : 1 - along) * (corner % 2 ? range : 1 - range), entries);
      add_runs(phases.emplace_back(compile(entries)), node_count, lanes);
    }
  std::size_t first = 0;
  for (Phase &phase : phases) {
    phase.stencil.offsets = &run_offsets[first / std::min(lanes, simd::kLongestRun)];
    phase.stencil.weights = &run_weights[first];
    first += phase.stencil.vector_count * lanes;
  }
}

} // namespace pyascat
