#pragma once

#include "lines/lines.hpp"

/// Damaged geometry is made missing, so that it costs its own measurement and misleads no other.
namespace pyascat {

/// Blank the nodes of the line at `offset` whose position or angles do not run on from their
/// neighbours', and the whole line if many do not.
void screen_nodes(const MutableLines &lines, Index offset);

/// Blank the records that put the satellite far from where the other beams of their line do.
void screen_beams(const MutableLines &lines);

} // namespace pyascat
