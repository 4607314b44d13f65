#include "check.hpp"
#include "inversion/model.hpp"

namespace pyascat::test {

TEST(built_in_models_have_the_shape_of_sea_backscatter) {
  for (const BuiltIn function : kBuiltIns) {
    const double upwind = sigma0_of(function, 10, 0, 40);
    const double downwind = sigma0_of(function, 10, 180, 40);
    CHECK(upwind > downwind && downwind > 2 * sigma0_of(function, 10, 90, 40));
    CHECK(sigma0_of(function, 11, 0, 40) > upwind && sigma0_of(function, 10, 0, 41) < upwind);
    CHECK_NEAR(sigma0_of(function, 10, 30, 40), sigma0_of(function, 10, -30, 40), 1e-12);
  }
}

TEST(model_splines_give_back_the_functions) {
  for (const BuiltIn function : kBuiltIns) {
    const Model model(function);
    for (float speed_ms = 0.3f; speed_ms < 50; speed_ms *= 1.1f)
      CHECK_NEAR(model.sigma0(speed_ms, 0, 40) / sigma0_of(function, speed_ms, 0, 40), 1, 1.6e-3);
  }
  CHECK(mentions(refusal([] { built_in_named("cmod4"); }), "cmod7 and cmod5n"));
}

TEST(model_refuses_other_tables) {
  const Floats decibels(Model::kTableSpeeds * Model::kTableDirections * Model::kTableIncidences,
                        -20);
  CHECK(mentions(refusal([&] { Model{in(decibels)}; }), "not dB"));
  CHECK(mentions(refusal([] { Model{Span<const float>{}}; }), "250 speeds"));
}

} // namespace pyascat::test
