#include <cstdio>

#include "fuzz.hpp"

/// Runs every test, or those whose names hold the argument.
int main(int count, char **arguments) {
  using namespace pyascat::test;
  int run = 0, failed = 0;
  for (const auto &[name, test] : registry()) {
    if (count > 1 && !mentions(name, arguments[1])) continue;
    std::printf("%s\n", name.c_str()), std::fflush(stdout), ++run;
    try {
      test();
    } catch (const Failure &failure) {
      std::printf("  FAILED %s\n", failure.cause.c_str()), ++failed;
    } catch (const std::exception &error) {
      std::printf("  FAILED with the exception '%s'\n", error.what()), ++failed;
    }
  }
  std::printf("%d of %d tests failed; %ld fuzzed inputs; paths:", failed, run, fuzzed_inputs);
  for (const std::string &path : pyascat::simd_paths()) std::printf(" %s", path.c_str());
  std::printf("\n");
  return failed > 0 || run == 0;
}
