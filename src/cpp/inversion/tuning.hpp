#pragma once

#include <array>

#include "inversion/model_functions.hpp"

namespace pyascat {

inline constexpr int kPickTerms = 16;

/// What is fitted around the errors of a model function.
struct Tuning {
  /// The variance of real triplets about the cone that Kp does not explain, as a share of sigma0
  /// squared. The incidence is the mid beam's.
  double (*cone_variance)(double speed_ms, double incidence_deg);
  /// The scatter that remains once the cone is corrected, and the usual size of a correction.
  /// bench/fits/cone_noise.py fits them.
  float corrected_noise, corrected_variability_ms, usual_correction;
  /// How much too bright a sound mid beam looks on real orbits.
  float usual_mid_gain_db;
  /// The log odds of ice where a triplet fits both the cone and the ice line.
  float ice_log_odds;
  /// Of the log odds that a pick is right, if its area is. bench/fits/probability.py fits them.
  std::array<float, kPickTerms> pick_weights;
};

Tuning tuning_of(BuiltIn function);

} // namespace pyascat
