#pragma once

#include <cstdio>
#include <fstream>

#include "inversion/model.hpp"
#include "lines/lines.hpp"
#include "pyascat/pyascat.h"

struct pyascat_model {
  pyascat::Model model;
};

/// What the calls of the C interface share.
namespace pyascat::capi {

/// No exception may cross into C.
template <class Work> int guarded(pyascat_error *error, const Work &work) noexcept {
  const auto report = [&](int status, const char *cause) {
    if (error) std::snprintf(error->message, sizeof error->message, "%s", cause);
    return status;
  };
  try {
    work();
    return report(PYASCAT_OK, "");
  } catch (const std::invalid_argument &failure) {
    return report(PYASCAT_BAD_INPUT, failure.what());
  } catch (const std::bad_alloc &) {
    return report(PYASCAT_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception &failure) {
    return report(PYASCAT_FAILED, failure.what());
  }
}

template <class... Pointers> void require_given(const Pointers *...pointers) {
  require((... && pointers), "a required pointer is NULL");
}

/// Give the content of a file to `parse`, and name the file in any complaint.
template <class Parse> void read_file(const char *path, const Parse &parse) {
  try {
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    const std::streamoff size = file.tellg();
    require(size >= 0 && size < std::streamoff{1} << 31, "cannot be read");
    std::string content(std::size_t(size), '\0');
    require(bool(file.seekg(0).read(content.data(), size)), "cannot be read");
    parse(std::move(content));
  } catch (const std::invalid_argument &failure) {
    throw std::invalid_argument(std::string(path) + ": " + failure.what());
  }
}

template <class Value> BasicLines<Value> to_lines(const pyascat_lines *lines) {
  require_given(lines);
  require_given(lines->sigma0, lines->lat_deg, lines->lon_deg, lines->incidence_deg,
                lines->azimuth_deg);
  require(lines->line_count >= 0 && lines->line_count < 1 << 24 && lines->node_count > 0 &&
              lines->node_count <= 4096,
          "the numbers of lines and nodes are out of range");
  return {lines->line_count, int(lines->node_count), lines->sigma0,      lines->lat_deg,
          lines->lon_deg,    lines->incidence_deg,   lines->azimuth_deg, lines->land_fraction};
}

} // namespace pyascat::capi
