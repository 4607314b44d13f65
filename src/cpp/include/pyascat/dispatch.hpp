#pragma once

#include <string>
#include <vector>

namespace pyascat {

/// The instruction sets that this build and this processor share, narrowest first.
std::vector<std::string> simd_paths();

/// The one in use: the widest, unless the environment variable PYASCAT_SIMD names another.
std::string simd_path();

} // namespace pyascat
