#include "capi/calls.hpp"
#include "lines/synchronise.hpp"

using namespace pyascat;
using namespace pyascat::capi;

// These numbers pass between C and the kernels as they are, and the C side can never change.
static_assert(PYASCAT_DUPLICATE_RECORD == kDuplicateRecord && PYASCAT_WILD_RECORD == kWildRecord);

int pyascat_api_version(void) { return PYASCAT_API_VERSION; }

int pyascat_synchronise(int64_t count, const int32_t *day, const int32_t *millisecond,
                        const int32_t *beam, int64_t *line, int64_t *line_count,
                        pyascat_error *error) {
  return guarded(error, [&] {
    require_given(day, millisecond, beam, line, line_count);
    require(count >= 0, "the count is negative");
    *line_count = synchronise({day, count}, {millisecond, count}, {beam, count}, {line, count});
  });
}

int pyascat_bridge_gaps(const pyascat_lines *lines, int threads, pyascat_error *error) {
  return guarded(error, [&] { bridge_gaps(to_lines<float>(lines), threads); });
}
