#pragma once

#include <array>
#include <map>

#include "base/instrument.hpp"
#include "base/span.hpp"

namespace pyascat {

/// Corrections in dB: for each beam, straight between its incidences and level beyond them.
class Calibration {
  std::array<std::map<double, double>, instrument::kBeams> corrections_db;

public:
  /// The rows of a table, in any order. Beams count from 1, and each needs a row.
  Calibration(Span<const std::int32_t> beam, Span<const double> incidence_deg,
              Span<const double> correction_db);

  /// The arrays are [row][cell][view].
  void apply(int cell_count, const float *incidence_deg, Span<float> sigma0) const;
};

} // namespace pyascat
