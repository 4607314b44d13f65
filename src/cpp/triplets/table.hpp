#pragma once

#include <array>
#include <string>
#include <vector>

#include "base/instrument.hpp"

namespace pyascat {

/// One measurement's weight, at an offset in lines and nodes.
struct Entry {
  int line, node;
  float weight;
};

/// The weights of one beam of a cell. Phase (i, j), at index i * node_phases + j, has its
/// centroid i / line_phases of a line and j / node_phases of a node beyond that of phase 0.
struct Pattern {
  std::string name;
  int line_phases = 1, node_phases = 1;
  std::vector<std::vector<Entry>> phases;
  int fallback = -1; // for one with negative weights: the pattern to use where those are unsound
};

/// Where a pattern lies before the libration correction: lines from the row's, and its node.
struct Placement {
  int pattern, line, node;
};

struct TableCell {
  float line, node;    // the centre, among the mid beam's measurements
  float incidence_deg; // of the mid beam there, at the equator
  std::array<Placement, instrument::kViews> views;
};

/// Which measurements make each cell of a row. Cells run from far left to far right.
struct Table {
  std::string name;
  int node_count = 0;
  int row_step = 1;
  std::vector<Pattern> patterns;
  std::vector<TableCell> cells;
};

/// Read the text format of docs/grids.md. An error names the line at fault.
Table parse_table(const std::string &text);

} // namespace pyascat
