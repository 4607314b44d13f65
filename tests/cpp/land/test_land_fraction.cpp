#include "scene.hpp"

namespace pyascat::test {

TEST(land_fraction_is_half_on_a_straight_shore) {
  Pass pass(1, 3);
  for (std::size_t at = 0; at < pass.sigma0.size(); ++at) {
    pass.lat_deg[at] = 2.25f, pass.lon_deg[at] = -2.5f + 0.6f * float(at % 3);
    pass.incidence_deg[at] = 45, pass.azimuth_deg[at] = 20 * float(at);
  }
  const Floats shares = land_of(pass, 1);
  for (std::size_t at = 0; at < shares.size(); ++at)
    CHECK_NEAR(shares[at], 1 - 0.5 * double(at % 3), at % 3 == 1 ? 0.02 : 0);
  Floats older(shares.size());
  legacy_land_fraction(island(), in(pass.lat_deg), in(pass.lon_deg), out(older), 2);
  CHECK(older[0] == 1 && older[1] > 0.2 && older[1] < 0.8 && older[2] == 0);
}

TEST(land_fraction_agrees_across_paths_and_threads) {
  const auto work = [](int threads) { return land_of(usual_pass(), threads); };
  CHECK(identical(work(1), work(4)));
  against_plain(work, [](const Floats &shares, const Floats &plain) {
    CHECK(share_apart(shares, plain, 2e-3) == 0);
  });
}

TEST(land_fraction_fuzz) {
  fuzz(40, [](Fuzzer &fuzzer) {
    Pass pass = fly(Index(fuzzer.below(3)));
    for (float &lat_deg : pass.lat_deg) lat_deg += 2;
    pass.spoil(fuzzer);
    SrfCoefficients srf = packaged_srf();
    for (auto &set : srf.sets)
      set[fuzzer.below(set.size())] = fuzzer.one_of({0.0f, 1.0f, -1.0f, 1e6f, -1e6f});
    CHECK(are_fractions(land_of(pass, 2, island(), srf)));
  });
}

} // namespace pyascat::test
