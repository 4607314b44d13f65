#pragma once

#include "lines/lines.hpp"

/// Damaged geometry is made missing, so that it costs its own measurement and misleads no other.
namespace pyascat {

/// Make the nodes of the line at `offset` run outward. Then blank those whose position or angles do
/// not run on from their neighbours', and the whole line if many do not.
void screen_nodes(const MutableLines &lines, Index offset);

/// Blank the records that put the satellite far from where the other beams of their line do.
/// Then give the mid beam that `mirrored` names in a line the geometry of the other, in mirror
/// image.
void screen_beams(const MutableLines &lines, const std::int8_t *mirrored);

} // namespace pyascat
