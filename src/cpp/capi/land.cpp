#include <unistd.h>

#include "capi/calls.hpp"
#include "land/gshhg.hpp"

using namespace pyascat;
using namespace pyascat::capi;

int pyascat_land_open(const char *mask_path, const char *srf_path, pyascat_land **land,
                      pyascat_error *error) {
  return guarded(error, [&] {
    require_given(mask_path, land);
    SrfCoefficients srf = parse_srf(built_in_text("srf"));
    if (srf_path && *srf_path)
      read_file(srf_path, [&](const std::string &text) { srf = parse_srf(text); });
    read_file<std::vector<std::uint8_t>>(mask_path, [&](std::vector<std::uint8_t> bytes) {
      if (bytes.size() < 7 || std::memcmp(bytes.data(), "PYAMASK", 7) != 0) try {
          bytes = build_land_mask(Shorelines(view(bytes)).polygons(), 0);
        } catch (const std::invalid_argument &failure) {
          throw std::invalid_argument(std::string("is not a land mask, and ") + failure.what());
        }
      *land = new pyascat_land{std::move(bytes), srf};
    });
  });
}

int pyascat_land_save(const pyascat_land *land, const char *mask_path, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(land, mask_path);
    const std::string partial =
        std::string(mask_path) + "." + std::to_string(getpid()) + ".partial";
    std::ofstream file(partial, std::ios::binary);
    file.write(reinterpret_cast<const char *>(land->bytes.data()),
               std::streamsize(land->bytes.size()));
    file.close();
    if (file && std::rename(partial.c_str(), mask_path) == 0) return;
    std::remove(partial.c_str());
    throw std::runtime_error(std::string(mask_path) + ": cannot be written");
  });
}

void pyascat_land_free(pyascat_land *land) { delete land; }

int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                          const uint8_t *ascending, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(land, lines, ascending);
    const pyascat_lines &l = *lines;
    require_given(l.sigma0, l.lat_deg, l.lon_deg, l.incidence_deg, l.azimuth_deg, l.land_fraction);
    require(l.line_count >= 0 && l.line_count < 1 << 24 && l.node_count > 0 && l.node_count <= 4096,
            "the numbers of lines and nodes are out of range");
    const Lines view{l.line_count, int(l.node_count), l.sigma0,      l.lat_deg,
                     l.lon_deg,    l.incidence_deg,   l.azimuth_deg, l.land_fraction};
    land_fraction(land->mask, land->srf, view, ascending, lines->land_fraction, threads);
  });
}
