#pragma once

#include <string>
#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// The instruction sets that this build and this processor share, narrowest first.
std::vector<std::string> simd_paths();

/// The one in use: the widest, unless the environment variable PYASCAT_SIMD names another.
std::string simd_path();

/// The inner loops. Each `*.simd.cpp` is compiled once for each instruction set, and fills a
/// struct of function pointers that the `*_loops.hpp` beside it declares.
namespace simd {

/// Arrays marked "padded" are read and written in whole vectors of up to this many floats.
inline constexpr int kWidest = 16;
inline constexpr Index padded(Index count) { return (count + kWidest - 1) / kWidest * kWidest; }

/// A pattern is seldom wider than this, so wider vectors take two of its lines at once.
inline constexpr int kLongestRun = 8;

/// The place of the path in use in simd_paths().
int path_number();
/// The floats in one of its vectors.
int lanes();

template <class Loops> const Loops &loops();

#if defined(__x86_64__)
#define PYASCAT_EACH_PATH(DO, Loops)                                                               \
  DO(plain, Loops) DO(sse2, Loops) DO(avx2, Loops) DO(avx512, Loops)
#elif defined(__aarch64__)
#define PYASCAT_EACH_PATH(DO, Loops) DO(plain, Loops) DO(neon, Loops)
#else
#define PYASCAT_EACH_PATH(DO, Loops) DO(plain, Loops)
#endif

// clang-format off
#define PYASCAT_EXTERN_LOOPS(path, Loops) namespace path { extern const Loops k##Loops; }
#define PYASCAT_ADDRESS_OF_LOOPS(path, Loops) &path::k##Loops,
#define PYASCAT_DECLARE_LOOPS(Loops)                                                   \
  PYASCAT_EACH_PATH(PYASCAT_EXTERN_LOOPS, Loops)                                       \
  template <> inline const Loops &loops<Loops>() {                                     \
    const Loops *const paths[] = {PYASCAT_EACH_PATH(PYASCAT_ADDRESS_OF_LOOPS, Loops)}; \
    return *paths[path_number()];                                                      \
  }
// clang-format on

} // namespace simd
} // namespace pyascat
