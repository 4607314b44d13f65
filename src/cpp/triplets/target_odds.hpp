#pragma once

#include <array>

#include "base/instrument.hpp"

namespace pyascat {

/// A peak of backscatter as one beam sees it. Errors are those that noise alone would give.
struct Sighting {
  float significance; // in standard deviations
  float cross_section_km2, cross_section_error_km2;
  float size_km2, size_error_km2; // the variance that it adds to the footprint's
  float sea, sea_error;
  float misfit; // the mean square residual around it: 1 where the sea is even
};
using Sightings = std::array<Sighting, instrument::kViews>;

/// What tells a target from weather. bench/fits/target_odds.py fits these.
struct TargetPriors {
  float farm_cost = 0.89f, farm_km2 = 21.0f;
  float gust_km2 = 9.0f, gust_scatter = 0.83f, gust_excess = 0.01f;
  float roughness_cost = 4, least_odds = 6.0f;
};

/// Twice the log of the odds that a peak is a target, less the least that is asked of them.
float target_odds(const Sightings &seen, const TargetPriors &priors);

} // namespace pyascat
