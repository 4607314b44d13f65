#include "land/srf.hpp"

#include "base/sphere.hpp"
#include "base/words.hpp"
#include "land/footprint_loops.hpp"

namespace pyascat {

Footprint SrfCoefficients::footprint(int beam, bool ascending, float lat_deg, float incidence_deg,
                                     float azimuth_deg) const {
  const bool mid = beam % instrument::kViews == instrument::kMidView;
  return simd::loops<simd::FootprintLoops>().footprint(
      {sets[2 * beam + ascending].data(), mid, 1, &lat_deg, nullptr, &incidence_deg, &azimuth_deg});
}

SrfCoefficients parse_srf(const std::string &text) {
  WordReader reader(text, "pyascat-srf", 1);
  SrfCoefficients srf{};
  std::array<bool, 2 * instrument::kBeams> seen{};
  while (reader.next_line()) {
    const int beam = reader.integer("the beam", 1, instrument::kBeams);
    const std::string direction = reader.keyword();
    if (direction != "ascending" && direction != "descending")
      reader.fail("expected 'ascending' or 'descending' after the beam");
    const int set = 2 * (beam - 1) + (direction == "ascending");
    if (seen[set]) reader.fail("this beam and direction are given twice");
    seen[set] = true;
    for (float &value : srf.sets[set]) value = float(reader.number("a coefficient", -1e6, 1e6));
  }
  if (std::count(seen.begin(), seen.end(), false))
    reader.fail("the file needs all six beams, ascending and descending");
  return srf;
}

void srf_response(const Footprint &footprint, Span<const float> east_km, Span<const float> north_km,
                  Span<float> response) {
  srf_response(Span<const Footprint>{&footprint, 1}, east_km, north_km, response);
}

void srf_response(Span<const Footprint> footprints, Span<const float> east_km,
                  Span<const float> north_km, Span<float> response) {
  require(east_km.size == response.size && north_km.size == response.size, "array shapes disagree");
  const auto &kernels = simd::loops<simd::FootprintLoops>();
  for (Index i = 0; i < footprints.size; ++i) {
    const Index count = response.size / footprints.size, first = i * count;
    kernels.srf_response(footprints[i], east_km.data + first, north_km.data + first, count,
                         response.data + first);
  }
}

} // namespace pyascat
