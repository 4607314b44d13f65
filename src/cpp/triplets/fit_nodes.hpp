#pragma once

#include "base/sphere.hpp"
#include "lines/lines.hpp"
#include "triplets/table.hpp"

/// Holding a table against a file. The format does not say which range bin is node 0.
namespace pyascat {

struct NodeFit {
  /// For each swath, the file's node number less the table's. Zero where both are so small that
  /// the orbit model alone could be the cause.
  std::array<int, instrument::kSides> shift{};
  Index stray_lines = 0; // whose incidence angles say otherwise
};

/// The median over the lines from `begin` to `end` of consecutive pieces, whose gaps are bridged.
/// Throws if the table cannot be made to fit.
NodeFit fit_nodes(const Table &table, Span<const Lines> pieces, Index begin, Index end);

/// Throws unless a user's table fits as it stands.
void require_unshifted(const NodeFit &fit);

/// Consecutive rows of a table with one numbering of the nodes.
struct TableRows {
  NodeFit fit;
  std::vector<Index> lines;
};

/// The rows from `start_s` to before `end_s`. The numbering, and which lines are rows where a table
/// skips some, are decided for each block of time.
std::vector<TableRows> lay_table(const Table &table, Span<const Lines> pieces,
                                 Span<const double> line_time_s, double start_s, double end_s);

/// Of the nominal orbit.
double nominal_altitude_km(const Point &nadir);

} // namespace pyascat
