#pragma once

#include <vector>

#include "winds/options.hpp"

namespace pyascat {

/// The background's error, as Fourier modes of the stream function and the velocity potential.
struct ErrorSpectrum {
  float period_km;
  int modes;
  std::vector<float> stream_spread, potential_spread; // [mode along][mode across]
};

ErrorSpectrum error_spectrum(const SelectionOptions &options, bool tropical);

} // namespace pyascat
