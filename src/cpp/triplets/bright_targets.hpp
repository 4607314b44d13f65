#pragma once

#include "triplets/target_fit.hpp"
#include "triplets/window.hpp"

namespace pyascat {

struct SeenHump {
  float lat_deg, lon_deg;
  Sightings sightings;
};

/// Every hump that is judged by target_odds(), for those who fit its priors.
std::vector<SeenHump> find_humps(const Lines &lines);

/// Ships, platforms and wind farms among the measurements of one swath.
///
/// Every target is judged on the measurements as they came, and where repairs overlap the one with
/// the larger echo wins. So the result does not depend on where a window begins or ends.
class BrightTargets {
  /// Where a target could not be taken out with confidence.
  struct Doubt {
    Spot place;
    float radius_km;
    int mid_line;
  };
  const simd::TargetLoops &loops = simd::loops<simd::TargetLoops>();
  std::array<TargetFit, instrument::kViews> fits;
  std::array<std::vector<Repair>, instrument::kViews> repairs;
  std::vector<Doubt> doubts;

  void search(const Swath &swath, int view);
  void examine(const Swath &swath, int view, int line, int node, bool glaring);

public:
  /// The lines, in any beam, by which they widen what a cell depends on.
  static constexpr int kExtraLines = 13;

  std::vector<SeenHump> *log = nullptr;

  /// Take them out of a window that has just been loaded.
  void remove(SwathWindow &window);

  /// Flag the cells of a row that lie near one that may not be wholly gone.
  void flag_row(int row_line, const float *x, const float *y, const float *z, int count,
                std::int32_t *flags) const;
};

} // namespace pyascat
