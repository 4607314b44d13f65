#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include <sys/mman.h>

namespace pyascat {

using Index = std::int64_t;

/// A contiguous array that belongs to the caller.
template <class T> struct Span {
  T *data = nullptr;
  Index size = 0;

  T &operator[](Index i) const { return data[i]; }
  T *begin() const { return data; }
  T *end() const { return data + size; }
};

template <class T> Span<const T> view(const std::vector<T> &values) {
  return {values.data(), Index(values.size())};
}

/// As NumPy does. A whole pass would otherwise spend a third of its time on page faults.
inline void prefer_huge_pages([[maybe_unused]] void *data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(data) % 4096;
  if (bytes >= 4 << 20)
    madvise(static_cast<char *>(data) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

/// Arrays that live as long as any copy of this does. They start with no values.
class Arrays {
  std::vector<std::shared_ptr<void>> owned;

public:
  template <class... T> void give(Index count, T *&...arrays) {
    (owned.emplace_back(arrays = new T[count], std::default_delete<T[]>()), ...);
    (prefer_huge_pages(arrays, count * sizeof(T)), ...);
  }
  /// What keeps one of them alive, without the others.
  std::shared_ptr<void> owner_of(const void *array) const {
    for (const auto &each : owned)
      if (each.get() == array) return each;
    return nullptr;
  }
};

inline void require(bool condition, const char *message) {
  if (!condition) throw std::invalid_argument(message);
}

/// Values that start a cache line, so that no whole vector straddles two.
template <class T> struct LineAllocator {
  using value_type = T;
  LineAllocator() = default;
  template <class Other> LineAllocator(const LineAllocator<Other> &) {}
  T *allocate(std::size_t count) {
    return static_cast<T *>(::operator new(count * sizeof(T), std::align_val_t{64}));
  }
  void deallocate(T *first, std::size_t) { ::operator delete(first, std::align_val_t{64}); }
  bool operator==(const LineAllocator &) const { return true; }
  bool operator!=(const LineAllocator &) const { return false; }
};
using AlignedFloats = std::vector<float, LineAllocator<float>>;

/// Start to fetch values that will soon be read.
template <class T>
inline __attribute__((always_inline)) void prefetch(const T *first, Index count) {
  for (Index at = 0; at < count * Index(sizeof(T)); at += 64)
    __builtin_prefetch(reinterpret_cast<const char *>(first) + at);
}

} // namespace pyascat
