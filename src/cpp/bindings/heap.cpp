#include "arrays.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace pyascat {

void init_heap(py::module_ &m) {
  // Each block frees as much as the next one takes, and fresh pages cost a fault each. Huge
  // pages are no remedy: virtual machines hand free ones back to their host, and refill them
  // slowly.
  m.def("keep_freed_memory", [] {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 16 << 20), mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
  });
}

} // namespace pyascat
