#pragma once

#include "triplets/target_fit.hpp"
#include "triplets/window.hpp"

namespace pyascat {

struct Candidate {
  float lat_deg, lon_deg;
  Sightings sightings;
};

/// Every peak that is judged by target_odds(), for those who fit its priors.
std::vector<Candidate> find_candidates(const Lines &lines);

/// Ships, platforms and wind farms among the measurements of one swath.
///
/// Every target is judged on the measurements as they came, and where repairs overlap the one with
/// the larger echo wins. So the result does not depend on where a window begins or ends.
class BrightTargets {
  struct Removed {
    Spot place;
    int mid_line;
    float doubt_km; // how far it may not be wholly gone
    float spread_km2;
    std::array<float, instrument::kViews> peak, sea_error; // of a cell's sigma0
  };
  const simd::TargetLoops &loops = simd::loops<simd::TargetLoops>();
  std::array<TargetFit, instrument::kViews> fits;
  std::array<std::vector<Repair>, instrument::kViews> repairs;
  std::vector<Removed> removed;

  void search(const Swath &swath, int view);
  void examine(const Swath &swath, int view, int line, int node, bool glaring);

public:
  /// The lines, in any beam, by which they widen what a cell depends on.
  static constexpr int kExtraLines = 13;

  std::vector<Candidate> *log = nullptr;

  /// Take them out of a window that has just been loaded.
  void remove(SwathWindow &window);

  struct Row {
    int line, count;
    const float *x, *y, *z, *sigma0;
    float *kp;
    std::int32_t *flags;
  };
  /// Add what the removal leaves uncertain to Kp, and flag cells where it may not be complete.
  void mark_row(const Row &row) const;
};

} // namespace pyascat
