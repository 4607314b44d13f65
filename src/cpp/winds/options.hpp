#pragma once

#include <vector>

#include "winds/weights.hpp"

namespace pyascat {

enum class SelectionMethod { labelling, variational, nearest, first_rank };

/// A user's correlation function is sampled this often, from zero distance to this one.
inline constexpr double kCorrelationStepKm = 1, kCorrelationReachKm = 6000;

/// The error model is that of Vogelzang, Stoffelen, Verhoef, de Vries and Bonekamp (2009).
struct SelectionOptions {
  SelectionMethod method = SelectionMethod::labelling;
  double observation_error_ms = 1.8, background_error_ms = 2;
  double correlation_length_km = 0; // 0 to go by latitude
  double divergent_share = -1;      // negative to go by latitude
  double gross_error_probability = 0.0075;
  double variational_limit = 12, residual_limit = 18;
  std::vector<double> correlation;           // instead of a Gaussian; zero beyond its end
  std::vector<float> residual_limit_by_cell; // instead of one limit
  SelectionWeights weights;

  bool analyses() const {
    return method == SelectionMethod::labelling || method == SelectionMethod::variational;
  }
};

} // namespace pyascat
