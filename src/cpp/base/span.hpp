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

} // namespace pyascat
