#include "pyascat/dispatch.hpp"

#include <cstdlib>

#include "simd/kernels.hpp"

namespace pyascat {
namespace simd {

// clang-format off
namespace plain { Kernels kernels(); }
namespace sse2 { Kernels kernels(); }
namespace avx2 { Kernels kernels(); }
namespace avx512 { Kernels kernels(); }
namespace neon { Kernels kernels(); }
// clang-format on

namespace {

std::vector<Kernels> detect() {
  std::vector<Kernels> paths{plain::kernels()};
#if defined(__x86_64__)
  paths.push_back(sse2::kernels());
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    paths.push_back(avx2::kernels());
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl"))
    paths.push_back(avx512::kernels());
#elif defined(__aarch64__)
  paths.push_back(neon::kernels());
#endif
  return paths;
}

const std::vector<Kernels> &supported() {
  static const std::vector<Kernels> paths = detect();
  return paths;
}

} // namespace

const Kernels &active() {
  const char *forced = std::getenv("PYASCAT_SIMD");
  if (!forced || !*forced) return supported().back();
  for (const Kernels &path : supported())
    if (std::string(path.name) == forced) return path;
  std::string message = "PYASCAT_SIMD=" + std::string(forced) + ": this processor offers";
  for (const Kernels &path : supported()) message += std::string(" ") + path.name;
  throw std::invalid_argument(message);
}

} // namespace simd

std::vector<std::string> simd_paths() {
  std::vector<std::string> names;
  for (const auto &path : simd::supported()) names.emplace_back(path.name);
  return names;
}

std::string simd_path() { return simd::active().name; }

} // namespace pyascat
