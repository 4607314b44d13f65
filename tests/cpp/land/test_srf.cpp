#include "scene.hpp"

namespace pyascat::test {

TEST(srf_response_follows_its_formula_on_every_path) {
  const Footprint shape = packaged_srf().footprint(0, true, 40, 45, 130);
  Floats east_km, north_km;
  for (int i = 0; i < 37; ++i)
    east_km.push_back(0.2f * float(i)), north_km.push_back(-0.1f * float(i));
  east_km.back() = kFootprintReachKm;
  for (const std::string &path : simd_paths()) {
    Floats response(east_km.size());
    on_path(path, [&] { srf_response(shape, in(east_km), in(north_km), out(response)); });
    CHECK(response.back() == 0);
    for (std::size_t i = 0; i + 1 < response.size(); ++i) {
      const double x2 = std::pow(east_km[i] * shape.x_east + north_km[i] * shape.x_north, 2);
      const double y2 = std::pow(north_km[i] * shape.x_east - east_km[i] * shape.x_north, 2);
      const double db =
          shape.peak_db + x2 * (shape.a2 + x2 * shape.a4) + y2 * (shape.b2 + y2 * shape.b4);
      CHECK_NEAR(response[i], std::pow(10, db / 10), 1e-3);
    }
  }
}

TEST(srf_needs_every_beam) {
  CHECK(mentions(refusal([] { parse_srf("pyascat-srf 1\n"); }), "all six beams"));
}

TEST(srf_fuzz) {
  const std::string whole = packaged_text("srf.txt");
  fuzz(80, [&](Fuzzer &fuzzer) {
    std::string text = whole;
    fuzzer.spoil(text);
    const Footprint shape = parse_srf(text).footprint(
        int(fuzzer.below(6)), true, fuzzer.odd_number(), fuzzer.odd_number(), fuzzer.odd_number());
    CHECK(std::hypot(shape.half_x_km, shape.half_y_km) <= kFootprintReachKm);
  });
}

} // namespace pyascat::test
