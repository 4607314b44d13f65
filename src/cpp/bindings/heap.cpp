#include "arrays.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#endif

namespace pyascat {
namespace {

/// Faulting an orbit's arrays in, 4 kB at a time, takes a tenth of its time. So all threads share
/// one heap that is never given back, and its first part asks for large pages.
void tune_heap() {
#ifdef __GLIBC__
  constexpr std::size_t kPiece = 24 << 20, kPage = 2 << 20;
  mallopt(M_ARENA_MAX, 1), mallopt(M_MMAP_THRESHOLD, kPiece + kPage),
      mallopt(M_TRIM_THRESHOLD, 1 << 30);
  void *pieces[8];
  for (void *&piece : pieces) {
    const auto start = reinterpret_cast<std::uintptr_t>(piece = std::malloc(kPiece));
    if (piece) madvise(reinterpret_cast<void *>(start / 4096 * 4096), kPiece + 4096, MADV_HUGEPAGE);
  }
  for (void *piece : pieces) std::free(piece);
#endif
}

} // namespace

void init_heap(py::module_ &m) { m.def("tune_heap", tune_heap); }

} // namespace pyascat
