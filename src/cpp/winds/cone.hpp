#pragma once

#include "inversion/model.hpp"
#include "winds/lattice.hpp"

namespace pyascat {

/// Where a triplet lies beside the cone of the model function, at each of its ambiguities. All are
/// measured along the cone's normal, as shares of sigma0.
struct ConeOffsets {
  Four distance{};
  Four mid_gain{},
      side_gain{};       // the distance that a gain of the mid beam adds, or of fore over aft
  Four widening{};       // and that a greater anisotropy of the sea adds
  Four lightness{};      // 5 m/s over the speed, up to 2
  float outwardness = 0; // the mid beam's incidence, from -1 to 1 across a swath
  float side = 0;        // -1 on the left, 1 on the right
  float variance = 0;    // 0 for a cell that is not to be used
};

ConeOffsets cone_offsets(const Model &model, const CellRow &row, int cell, int cell_count);

/// The distances to the cone that calibration errors explain, and the model function's own faults.
class ConeCorrection {
public:
  static constexpr int kTerms = 14;

  /// Fit it to cells whose winds are not known.
  ConeCorrection(const std::vector<const ConeOffsets *> &cells, float usual_term);
  /// The probabilities of a cell's ambiguities once it is corrected.
  Four probability(const ConeOffsets &cell) const;

private:
  float weights[kTerms] = {};
};

} // namespace pyascat
