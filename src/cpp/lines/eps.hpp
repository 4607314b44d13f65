#pragma once

#include <map>
#include <optional>

#include "base/span.hpp"

/// EUMETSAT's EPS native container: a text header, then records that each give their size.
namespace pyascat {

struct FileBytes : Span<const std::uint8_t> {
  bool is_mapped = false;

  /// Let the pages of a mapped file that have been read leave memory. They stay readable.
  void release(Index start, Index end) const;
};

template <class T> T big_endian(const std::uint8_t *bytes) {
  std::make_unsigned_t<T> value = 0;
  for (std::size_t i = 0; i < sizeof(T); ++i) value = decltype(value)(value << 8 | bytes[i]);
  return T(value);
}

/// A day since 2000 and a millisecond, as seconds.
double eps_time_s(const std::uint8_t *stamp);

using EpsHeader = std::map<std::string, std::string>;
EpsHeader eps_header(Span<const std::uint8_t> file);
/// From YYYYMMDDhhmmss, as seconds since 2000.
std::optional<double> header_time_s(const std::string &text);

struct EpsRecord {
  static constexpr int kHeaderBytes = 20, kAuxiliary = 7, kMeasurement = 8;
  Index offset;
  std::uint8_t start[32]; // kept, so that a file is indexed in one reading

  int kind() const { return start[0]; }
  int subclass() const { return start[2]; }
  Index size() const { return big_endian<std::uint32_t>(start + 4); }
  bool is_ascats_measurement() const { return kind() == kMeasurement && start[1] == 2; }
};

struct EpsFile {
  FileBytes bytes;
  std::vector<EpsRecord> records; // as far as they are whole
  EpsHeader header;
  int version;
  std::string cut; // where it is cut or damaged, in words; empty if it is whole

  /// Throws unless it is ASCAT's SZF, SZR or SZO, in a format from 10 to 13.
  explicit EpsFile(FileBytes bytes);

  /// Those of unknown kinds are left out. Throws unless the others have this size.
  std::vector<EpsRecord> measurements(Index size) const;
};

} // namespace pyascat
