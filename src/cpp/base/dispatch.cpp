#include "base/dispatch.hpp"

#include <cstdlib>

namespace pyascat {
namespace {

struct Path {
  std::string name;
  int lanes;
};

/// In the order of PYASCAT_EACH_PATH. Each path needs all that the one before it does.
std::vector<Path> detect_paths() {
  std::vector<Path> paths{{"plain", 1}};
#if defined(__x86_64__)
  paths.push_back({"sse2", 4});
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return paths;
  paths.push_back({"avx2", 8});
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl"))
    paths.push_back({"avx512", 16});
#elif defined(__aarch64__)
  paths.push_back({"neon", 4});
#endif
  return paths;
}

const std::vector<Path> &supported_paths() {
  static const std::vector<Path> paths = detect_paths();
  return paths;
}

} // namespace

int simd::path_number() {
  const std::vector<Path> &paths = supported_paths();
  const char *forced = std::getenv("PYASCAT_SIMD");
  if (!forced || !*forced) return int(paths.size()) - 1;
  for (std::size_t number = 0; number < paths.size(); ++number)
    if (paths[number].name == forced) return int(number);
  std::string message = "PYASCAT_SIMD=" + std::string(forced) + ": this processor offers";
  for (const Path &path : paths) message += " " + path.name;
  throw std::invalid_argument(message);
}

int simd::lanes() { return supported_paths()[path_number()].lanes; }

std::vector<std::string> simd_paths() {
  std::vector<std::string> names;
  for (const Path &path : supported_paths()) names.push_back(path.name);
  return names;
}

std::string simd_path() { return supported_paths()[simd::path_number()].name; }

} // namespace pyascat
