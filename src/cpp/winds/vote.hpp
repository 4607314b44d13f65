#pragma once

#include "winds/screen.hpp"

namespace pyascat {

/// The blocks on each side that a vote looks at. With a background only stray cells need one, and
/// the pass must not wait for them.
inline constexpr int vote_reach(bool has_background) { return has_background ? 0 : 4; }

/// The wind that the backscatter alone votes for, without a weather model.
Vote vote_block(const Earlier &earlier, Index block, bool has_background, const Tuning &tuning,
                const SelectionWeights &weights);

/// That the area around a pilot is not reversed. The votes of the two nearest blocks count by their
/// nearness, so where they disagree a band of doubt lies between them, and no straight front.
float voted_probability(const Earlier &earlier, double y_km, int column);

} // namespace pyascat
