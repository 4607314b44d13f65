#pragma once

#include "inversion/model.hpp"
#include "winds/lattice.hpp"

namespace pyascat {

inline constexpr float kDbPerShare = 4.342945f; // of a small change in sigma0

/// Where a triplet lies beside the cone of the model function, at each of its ambiguities. All are
/// measured along the cone's normal, as shares of sigma0.
struct ConeOffsets {
  Four distance{};
  Four gain[instrument::kViews]{}; // the distance that a gain of each beam adds
  Four widening{};                 // and that a greater anisotropy of the sea adds
  Four lightness{};                // 5 m/s over the speed, up to 2
  float outwardness = 0;           // the mid beam's incidence, from -1 to 1 across a swath
  float side = 0;                  // -1 on the left, 1 on the right
  float variance = 0;              // 0 for a cell that is not to be used
};

ConeOffsets cone_offsets(const Model &model, const CellRow &row, int cell, int cell_count);

/// How much too bright a swath's fore, mid and aft beams are, in dB. A gain that all three share
/// only moves a triplet along the cone, and is not seen.
using BeamGains = std::array<float, instrument::kViews>;
using SwathGains = std::array<BeamGains, instrument::kSides>;

/// How ill the cells of one swath fit the cone, were one beam off by each of a few gains. The sums
/// of neighbouring blocks add up.
class GainTrials {
public:
  void add(const ConeOffsets &cell, const Tuning &tuning);
  void operator+=(const GainTrials &other);
  BeamGains best() const;
  /// The view of a beam that is surely off by over 1 dB, or -1.
  int faulty_view() const;

private:
  static constexpr float kGainsDb[] = {0, -0.5f, 0.5f, -1, 1, -1.5f, 1.5f, -2.5f, 2.5f, -4, 4};
  static constexpr int kGains = std::size(kGainsDb);
  Four misfits[instrument::kViews][kGains] = {}; // each for a few anisotropies of the sea
  int count = 0;

  /// The least misfit among the gains within these sizes, and those gains.
  std::pair<float, BeamGains> best_within(float least_db, float most_db) const;
};

/// The distances to the cone that calibration errors explain, and the model function's own faults.
class ConeCorrection {
public:
  /// The first terms are the gains and the sea's anisotropy. The rest let those vary.
  static constexpr int kPlainTerms = 3, kTerms = 14;

  /// Fit it to cells whose winds are not known.
  ConeCorrection(const std::vector<const ConeOffsets *> &cells, float usual_term, int term_count,
                 const SwathGains &expected);
  /// The probabilities of a cell's ambiguities once it is corrected.
  Four probability(const ConeOffsets &cell) const;
  BeamGains gains() const;

  float misfit = 0; // the negative log likelihood of the fit

private:
  float weights[kTerms] = {};
};

/// Of one swath. The cone is taken as flat, so a large gain reads a fifth too small.
BeamGains beam_gains(const std::vector<const ConeOffsets *> &cells, const Tuning &tuning);

} // namespace pyascat
