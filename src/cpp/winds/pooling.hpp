#pragma once

#include "winds/lattice.hpp"

namespace pyascat {

/// Means over the square around each cell, which stops at the nadir gap and at gaps in time.
class Pool {
  std::vector<bool> joined;
  int radius;
  Plane<float> shares;

  void sum_in_place(Plane<float> &values) const;

public:
  /// `counted` is one for the cells that count and zero for the rest. `joined` says whether a row
  /// follows on from the one above.
  Pool(Plane<float> counted, std::vector<bool> joined, int radius);

  /// `values` must be zero where a cell does not count.
  Plane<float> mean(Plane<float> values) const;
};

} // namespace pyascat
