#include "lines/eps.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <bitset>
#include <ctime>
#include <sstream>
#include <utility>

#include "lines/timeline.hpp"

namespace pyascat {
namespace {

std::string trimmed(const std::string &text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(' ') + 1 - first);
}

std::vector<EpsRecord> walk_records(const FileBytes &file) {
  constexpr Index kMostRecords = 2'000'000, kHeldBytes = 32 << 20;
  std::vector<EpsRecord> records;
  Index at = 0, released = 0;
  while (at <= file.size - EpsRecord::kHeaderBytes) {
    EpsRecord record{at, {}};
    std::copy_n(&file[at], std::min<Index>(sizeof record.start, file.size - at), record.start);
    if (record.size() < EpsRecord::kHeaderBytes || at + record.size() > file.size) break;
    require(Index(records.size()) < kMostRecords, "more than two million records");
    records.push_back(record);
    at += record.size();
    if (at > released + kHeldBytes) file.release(std::exchange(released, at), at);
  }
  file.release(released, at);
  return records;
}

} // namespace

void FileBytes::release(Index start, Index end) const {
  // The system maps pages in runs, which reach beyond those that were touched.
  constexpr Index kRunBytes = 2 << 20;
  start = start / kRunBytes * kRunBytes;
  if (is_mapped && start < size)
    madvise(const_cast<std::uint8_t *>(data) + start, std::min(end + kRunBytes, size) - start,
            MADV_DONTNEED);
}

double eps_time_s(const std::uint8_t *stamp) {
  return seconds_since_2000(big_endian<std::uint16_t>(stamp), big_endian<std::uint32_t>(stamp + 2));
}

EpsHeader eps_header(Span<const std::uint8_t> file) {
  constexpr Index kMainHeaderBytes = 3307;
  std::string text;
  for (Index at = EpsRecord::kHeaderBytes; at < std::min(file.size, kMainHeaderBytes); ++at)
    text += file[at] == '\r'   ? '\n'
            : file[at] == '\t' ? ' '
            : file[at] < 128   ? char(file[at])
                               : '?';
  EpsHeader header;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);)
    if (const std::size_t equals = line.find('='); equals != line.npos)
      header[trimmed(line.substr(0, equals))] = trimmed(line.substr(equals + 1));
  return header;
}

std::optional<double> header_time_s(const std::string &text) {
  constexpr double kSince1970S = 946'684'800;
  std::tm parts{};
  if (!strptime(text.c_str(), "%Y%m%d%H%M%S", &parts)) return {};
  return double(timegm(&parts)) - kSince1970S;
}

EpsFile::EpsFile(FileBytes given) : bytes(given) {
  header = eps_header(bytes); // before the walk, which lets go of the pages that it has read
  records = walk_records(bytes);
  require(!records.empty(), "the file is cut or damaged within its header");
  const auto said = [&](const char *key) { return header.count(key) ? header[key] : "?"; };
  const auto number = [&](const char *key) { return std::strtoll(said(key).c_str(), nullptr, 10); };
  if (const std::string type = said("PRODUCT_TYPE");
      type != "SZF" && type != "SZR" && type != "SZO")
    throw std::invalid_argument("holds the product " + said("INSTRUMENT_ID") + " " + type +
                                ", not ASCAT SZF, SZR or SZO");
  version = int(std::clamp(number("FORMAT_MAJOR_VERSION"), 0LL, 99LL));
  if (version < 10 || version > 13)
    throw std::invalid_argument("format version " + said("FORMAT_MAJOR_VERSION") +
                                " is not supported; pyascat reads versions 10, 11, 12, 13");

  const EpsRecord &last = records.back();
  const Index end = last.offset + last.size(), promised = number("ACTUAL_PRODUCT_SIZE");
  // Padding after a whole product does no harm. A cut between records shows only in the header:
  // both bytes and time are missing.
  const bool reaches_end =
      last.kind() == EpsRecord::kMeasurement &&
      eps_time_s(last.start + 14) >= header_time_s(said("SENSING_END")).value_or(0) - 4;
  if (end < bytes.size ? end != promised : end < promised && !reaches_end)
    cut = "the file is cut or damaged after byte " + std::to_string(end);
}

std::vector<EpsRecord> EpsFile::measurements(Index size) const {
  std::vector<EpsRecord> found;
  std::bitset<256> is_known;
  for (const EpsRecord &record : records)
    if (record.is_ascats_measurement() && record.size() == size)
      found.push_back(record), is_known.set(record.subclass());
  for (const EpsRecord &record : records)
    if (record.is_ascats_measurement() && record.size() != size &&
        (found.empty() || is_known[record.subclass()]))
      throw std::invalid_argument("a measurement record has " + std::to_string(record.size()) +
                                  " bytes, but those of format " + std::to_string(version) +
                                  " have " + std::to_string(size));
  require(!found.empty(), "the file holds no measurements");
  return found;
}

} // namespace pyascat
