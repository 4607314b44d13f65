#pragma once

#include "winds/screen.hpp"

namespace pyascat {

/// The blocks on each side that a guess looks at. With a background only stray cells need one, and
/// the pass must not wait for them.
inline constexpr int guess_reach(bool has_background) { return has_background ? 0 : 4; }

/// A first guess of the wind without a weather model.
Guess guess_block(const Earlier &earlier, Index block, bool has_background, const Tuning &tuning);

} // namespace pyascat
