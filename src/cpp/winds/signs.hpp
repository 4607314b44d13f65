#pragma once

#include <vector>

namespace pyascat {

struct Coupling {
  int a, b;
  float strength;
};

/// Signs s that make sum(evidence_i s_i) + sum(strength s_a s_b) large.
std::vector<float> choose_signs(const std::vector<float> &evidence,
                                const std::vector<Coupling> &couplings);

} // namespace pyascat
