#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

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

inline void require(bool condition, const char *message) {
  if (!condition) throw std::invalid_argument(message);
}

/// Start to fetch values that will soon be read.
template <class T> inline __attribute__((always_inline)) void prefetch(const T *first, Index count) {
  for (Index at = 0; at < count * Index(sizeof(T)); at += 64)
    __builtin_prefetch(reinterpret_cast<const char *>(first) + at);
}

} // namespace pyascat
