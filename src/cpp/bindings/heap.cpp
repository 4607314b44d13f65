#include <sys/mman.h>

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

  // Python's own madvise would keep the other threads from the interpreter for a millisecond.
  m.def("release_pages", [](const py::buffer &mapped, Index start, Index end) {
    const py::buffer_info bytes = mapped.request();
    require(bytes.readonly && start >= 0 && start <= end && end <= bytes.size,
            "the pages lie outside a mapped file");
    without_gil(
        [&] { madvise(static_cast<char *>(bytes.ptr) + start, end - start, MADV_DONTNEED); });
  });
}

} // namespace pyascat
