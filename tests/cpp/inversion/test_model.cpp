#include "check.hpp"
#include "inversion/model.hpp"

namespace pyascat::test {

TEST(cmod5n_has_the_shape_of_sea_backscatter) {
  const double upwind = cmod5n(10, 0, 40), downwind = cmod5n(10, 180, 40);
  CHECK(upwind > downwind && downwind > 2 * cmod5n(10, 90, 40));
  CHECK(cmod5n(11, 0, 40) > upwind && cmod5n(10, 0, 41) < upwind);
  CHECK_NEAR(cmod5n(10, 30, 40), cmod5n(10, -30, 40), 1e-12);
}

TEST(model_splines_give_back_cmod5n) {
  const Model model;
  const double low = std::sqrt(kLowestSpeedMs), high = std::sqrt(kHighestSpeedMs);
  const int row = int((40 - model.first_incidence_deg) / Model::kIncidenceStepDeg);
  for (int interval = 0; interval < Model::kIntervals; ++interval) {
    const float *cubics = &model.fine[(row * Model::kIntervals + interval) * model.stride];
    double z = 0;
    for (int term = 0; term < 4 * model.harmonics; ++term)
      z += cubics[term] * std::pow(0.5, term % 4);
    const double speed_ms = std::pow(low + (interval + 0.5) * (high - low) / Model::kIntervals, 2);
    CHECK_NEAR(z / std::pow(cmod5n(speed_ms, 0, 40), kZExponent), 1, 1e-3);
  }
}

TEST(model_refuses_other_tables) {
  const Floats decibels(Model::kTableSpeeds * Model::kTableDirections * Model::kTableIncidences,
                        -20);
  CHECK(mentions(refusal([&] { Model{in(decibels)}; }), "not dB"));
  CHECK(mentions(refusal([] { Model{Span<const float>{}}; }), "250 speeds"));
}

} // namespace pyascat::test
