// Memory settings for a process that is ours alone. Each fresh page costs a fault, and with small
// pages those take a tenth of an orbit's time.

#include "arrays.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <thread>
#endif

namespace pyascat {

#ifdef __GLIBC__
namespace {

Span<char> heap{};

void tune_malloc() {
  // Each block frees as much as the next one takes.
  constexpr int kHeapBytes = 160 << 20, kUsualPadBytes = 128 << 10;
  mallopt(M_MMAP_THRESHOLD, 16 << 20), mallopt(M_TRIM_THRESHOLD, kHeapBytes + (64 << 20));
  // Only the first arena gets huge pages. A few threads can share it without waiting.
  mallopt(M_ARENA_MAX, int(std::thread::hardware_concurrency() / 4 + 1));
  // Growing the heap takes no memory until it is used.
  const auto heap_end = [] { return reinterpret_cast<std::uintptr_t>(sbrk(0)) & ~0xFFFFul; };
  const std::uintptr_t start = heap_end();
  mallopt(M_TOP_PAD, kHeapBytes);
  void *volatile block = malloc(8 << 20);
  free(block);
  mallopt(M_TOP_PAD, kUsualPadBytes);
  heap = {reinterpret_cast<char *>(start), Index(heap_end() - start)};
  madvise(heap.data, heap.size, MADV_HUGEPAGE);
}

/// In steps, since each holds up the libraries that are being loaded.
void clear_pages(Index bytes) {
  constexpr int kPopulateWrite = 23, kStepBytes = 2 << 20; // older headers lack the name
  for (Index at = 0; at + kStepBytes <= std::min(bytes, heap.size); at += kStepBytes)
    madvise(heap.data + at, kStepBytes, kPopulateWrite);
}

/// Python maps its arenas one by one. Those that imports fill come from the heap instead, for good.
void tune_python() {
  constexpr std::size_t kLotBytes = 12 << 20, kLeastArenaBytes = 256 << 10;
  static PyObjectArenaAllocator usual;
  static char *first, *next;
  if (first || !(first = next = static_cast<char *>(malloc(kLotBytes)))) return;
  const auto take = [](void *, std::size_t size) -> void * {
    const bool fits = size >= kLeastArenaBytes && size <= kLotBytes - (next - first);
    return fits ? (next += size) - size : usual.alloc(usual.ctx, size);
  };
  const auto give_back = [](void *, void *arena, std::size_t size) {
    if (arena < first || arena >= next) usual.free(usual.ctx, arena, size);
  };
  PyObjectArenaAllocator own{nullptr, take, give_back};
  PyObject_GetArenaAllocator(&usual), PyObject_SetArenaAllocator(&own);
}

} // namespace
#endif

void init_heap(py::module_ &m) {
  m.def("tune_memory", [] {
#ifdef __GLIBC__
    tune_malloc(), tune_python();
#endif
  });
  m.def("prepare_memory", []([[maybe_unused]] Index bytes) {
#ifdef __GLIBC__
    try {
      std::thread(clear_pages, bytes).detach();
    } catch (const std::system_error &) { // it would only have saved time
    }
#endif
  });
}

} // namespace pyascat
