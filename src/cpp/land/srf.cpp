#include "land/srf.hpp"

#include "base/sphere.hpp"
#include "base/words.hpp"
#include "land/footprint_loops.hpp"

namespace pyascat {
namespace {

constexpr float kCutOffDb = 25;

template <int kOrder> float surface(const float *coefficients, float range, float latitude) {
  float total = 0;
  for (int i = kOrder; i >= 0; --i) {
    float row = 0;
    for (int j = kOrder; j >= 0; --j) row = row * range + coefficients[i * (kOrder + 1) + j];
    total = total * latitude + row;
  }
  return total;
}

/// Where a biquadratic falls to the cut-off, or else where it would turn up again.
float half_width_km(float second, float fourth, float widest_km) {
  const float discriminant = second * second - 4 * fourth * kCutOffDb;
  const float square = discriminant > 0 ? 2 * kCutOffDb / (std::sqrt(discriminant) - second)
                                        : -second / (2 * fourth);
  return square > 1 && square < widest_km * widest_km ? std::sqrt(square) : widest_km;
}

} // namespace

Footprint SrfCoefficients::footprint(int beam, bool ascending, float lat_deg, float incidence_deg,
                                     float azimuth_deg) const {
  const float *set = sets[2 * beam + ascending].data();
  const bool mid = beam % instrument::kViews == instrument::kMidView;
  // Incidence stands in for the paper's node number, whose origin differs between formats.
  const float range = std::clamp((incidence_deg - (mid ? 39.0f : 49.0f)) / 17, -1.1f, 1.1f);
  const float latitude = lat_deg / 90;
  float terms[6];
  for (int i = 0; i < 6; ++i) terms[i] = surface<2>(set + 25 + 9 * i, range, latitude);
  // With Table II, equation 6 is psi = 180 - azimuth + alpha for every beam, anticlockwise.
  const float psi = (180 - azimuth_deg + surface<4>(set, range, latitude)) * float(kRadian);
  return {-std::sin(psi),
          std::cos(psi),
          terms[0] + terms[3],
          terms[1],
          terms[2],
          terms[4],
          terms[5],
          half_width_km(terms[1], terms[2], 0.42f * kFootprintReachKm),
          half_width_km(terms[4], terms[5], 0.9f * kFootprintReachKm)};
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
