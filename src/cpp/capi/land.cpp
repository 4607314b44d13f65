#include "capi/calls.hpp"
#include "land/land_fraction.hpp"

using namespace pyascat;
using namespace pyascat::capi;

struct pyascat_land {
  std::string bytes;
  LandMask mask{{reinterpret_cast<const std::uint8_t *>(bytes.data()), Index(bytes.size())}};
  SrfCoefficients srf{};
};

int pyascat_land_open(const char *mask_path, const char *srf_path, pyascat_land **land,
                      pyascat_error *error) {
  return guarded(error, [&] {
    require_given(mask_path, srf_path, land);
    SrfCoefficients srf;
    read_file(srf_path, [&](const std::string &text) { srf = parse_srf(text); });
    read_file(mask_path, [&](std::string bytes) { *land = new pyascat_land{std::move(bytes)}; });
    (*land)->srf = srf;
  });
}

void pyascat_land_free(pyascat_land *land) { delete land; }

int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                          const uint8_t *ascending, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    const Lines view = to_lines<const float>(lines);
    require_given(land, ascending, lines->land_fraction);
    land_fraction(land->mask, land->srf, view, ascending, lines->land_fraction, threads);
  });
}

int pyascat_bar_land_centres(const pyascat_land *land, int64_t count,
                             const pyascat_triplets *triplets, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(land, triplets);
    require_given(triplets->lat_deg, triplets->lon_deg, triplets->flags);
    require(count >= 0, "the count is negative");
    bar_land_centres(land->mask, {triplets->lat_deg, count}, {triplets->lon_deg, count},
                     {triplets->flags, count});
  });
}
