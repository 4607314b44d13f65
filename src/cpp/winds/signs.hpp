#pragma once

#include <vector>

namespace pyascat {

struct Coupling {
  int a, b;
  float strength;
};

struct Signs {
  std::vector<float> signs;
  /// For each point, the least that the sum would lose if an area that holds it were reversed.
  std::vector<float> margins;
};

/// Signs s that make sum(evidence_i s_i) + sum(strength s_a s_b) large. Margins count only areas
/// of at least `least_area` points, and whole islands. Points share their errors, so a margin stops
/// growing with its area at about `alike_area` points.
/// There is one answer for each set of evidence.
std::vector<Signs> choose_signs(const std::vector<std::vector<float>> &evidence,
                                const std::vector<Coupling> &couplings, float least_area,
                                float alike_area);

} // namespace pyascat
