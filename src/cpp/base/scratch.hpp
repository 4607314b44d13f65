#pragma once

#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "base/span.hpp"

namespace pyascat {

using Scratch = std::unique_ptr<float[], void (*)(void *)>;

/// Uninitialised floats, on huge pages where possible: faulting in an orbit's worth of small
/// pages costs as much as the arithmetic done on them.
inline Scratch allocate_scratch(Index count) {
  constexpr std::size_t kHugePage = 2 << 20;
  const std::size_t bytes = std::size_t(count) * sizeof(float);
  void *memory = nullptr;
  if (posix_memalign(&memory, bytes > kHugePage ? kHugePage : 64, bytes) != 0)
    throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (bytes > kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return {static_cast<float *>(memory), std::free};
}

} // namespace pyascat
