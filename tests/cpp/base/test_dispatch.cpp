#include "check.hpp"

namespace pyascat::test {

TEST(dispatch_picks_the_widest_path_unless_told) {
  const auto paths = simd_paths();
  CHECK(paths.size() >= 2 && paths.front() == "plain");
  CHECK(on_path("", simd_path) == paths.back());
  for (const std::string &path : paths) CHECK(on_path(path, simd_path) == path);
  CHECK(mentions(refusal([] { on_path("abacus", simd_path); }), "this processor offers plain"));
}

} // namespace pyascat::test
