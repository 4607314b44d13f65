#pragma once

#include "winds/lattice.hpp"

namespace pyascat {

/// Cells or pilots, each joined to its four neighbours, with one ambiguity picked.
struct Picks {
  Plane<Choices> choices;
  Plane<std::int8_t> ranks; // -1 where there is no wind
  /// Whether a row follows on from the one above, and the first column beyond the nadir gap.
  std::vector<bool> joined;
  int first_right;

  Wind wind(int row, int column) const { return choices[row][column][ranks[row][column]]; }
};

/// A pick that may change.
struct Doubt {
  int row, column;
  Four cost;                  // of each pick, apart from the neighbours
  float hemisphere;           // from -1 in the south to 1 in the north
  float gustiness = 0;        // from 0 to 1
  float area_probability = 1; // that its area is not reversed, once it is labelled
};

struct LabellingRules {
  /// A step between neighbours costs their unlikeness, as for a Guide, up to this cap, so that a
  /// sharp front pays no more than a mild one.
  float cap;
  /// Fronts and storms turn cyclonically. A step that does is cheaper by this share, and one that
  /// turns the other way dearer.
  float cyclonic;
  /// Outflow ends in a gust front, where the air converges. A large step that does is cheaper by up
  /// to this share where it is gusty, and by half of it elsewhere; one that diverges is dearer.
  /// Outflow has no shear, so where it is gusty a step that shears costs up to thrice another.
  float convergent;
  /// A patch keeps its picks unless new ones lower the total cost by this much times the square of
  /// 10 m/s over its highest speed. Small gains in light winds are mostly chance.
  float least_gain;
};

/// Change the picks in doubt to make small
///   the sum of their costs + the sum over neighbours of the step between their picks.
/// A reversed patch then pays along its whole edge, while a true front pays the same wherever the
/// forecast put it.
void relabel(Picks &picks, std::vector<Doubt> &doubts, const LabellingRules &rules);

} // namespace pyascat
