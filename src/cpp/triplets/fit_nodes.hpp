#pragma once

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

} // namespace pyascat
