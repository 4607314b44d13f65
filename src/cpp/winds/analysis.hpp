#pragma once

#include "winds/screen.hpp"
#include "winds/spectrum.hpp"

namespace pyascat {

/// 2DVAR over the blocks `block - 1` and `block`: the increments that best reconcile the background
/// with the ambiguities, after Vogelzang, Stoffelen, Verhoef, de Vries and Bonekamp (2009).
struct Analysis {
  Index block;
  ErrorSpectrum spectrum;
  std::vector<float> coefficients; // as from solve_batch; empty if nothing was observed
};

struct ErrorSpectra {
  ErrorSpectrum tropical, elsewhere;
};

Analysis analyse_batch(const Earlier &earlier, Index block, const SelectionOptions &options,
                       const ErrorSpectra &spectra);

/// The increments in and around a block, from the two batches that hold it.
class Increments {
  struct Part {
    const Analysis *analysis;
    Plane<float> across[2]; // x and y: [term along the track][column, padded]
  };
  Index block;
  std::vector<Part> parts;
  std::vector<float> terms, sum;

public:
  Increments(const std::vector<const Analysis *> &analyses, Index block,
             const std::vector<double> &x_km);
  /// Add them to the winds of a row.
  void add(double y_km, Span<Wind> winds);
};

/// A cell's term in the cost, given ln p of its ambiguities with the gross error mixed in.
float cell_cost(const Choices &choices, Four log_probability, Wind analysis,
                const SelectionOptions &options);

} // namespace pyascat
