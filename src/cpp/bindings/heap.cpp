#include "arrays.hpp"

#ifdef __GLIBC__
#include <malloc.h>

#include <thread>
#endif

namespace pyascat {

void init_heap(py::module_ &m) {
  // Each block frees as much as the next one takes, and fresh pages cost a fault each. Huge
  // pages are no remedy: virtual machines hand free ones back to their host, and refill them
  // slowly.
  m.def("keep_freed_memory", [] {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 16 << 20), mallopt(M_TRIM_THRESHOLD, 64 << 20);
    // Each arena keeps its own peak. A few threads can share one without waiting.
    mallopt(M_ARENA_MAX, int(std::thread::hardware_concurrency() / 4 + 1));
#endif
  });
}

} // namespace pyascat
