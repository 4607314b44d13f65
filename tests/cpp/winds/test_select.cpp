#include "fuzz.hpp"
#include "winds/select.hpp"

namespace pyascat::test {

/// Every cell may blow 8 m/s toward the east or the west, and every other guide says west.
struct Choice {
  Floats speed_ms, direction_deg, residual, probability, u_ms, v_ms;
  Floats chosen_ms, chosen_deg, chosen_residual, cost;
  std::vector<std::int8_t> index;

  explicit Choice(std::size_t count)
      : v_ms(count), chosen_ms(count), chosen_deg(count), chosen_residual(count), cost(count),
        index(count) {
    for (std::size_t cell = 0; cell < count; ++cell) {
      speed_ms.insert(speed_ms.end(), {8, 8, kMissing, kMissing});
      direction_deg.insert(direction_deg.end(), {90, 270, kMissing, kMissing});
      probability.insert(probability.end(), {0.5f, 0.5f, kMissing, kMissing});
      u_ms.push_back(cell % 2 ? -7 : kMissing);
    }
    residual = probability;
  }

  void run(int threads) {
    select_nearest(
        {speed_ms.data(), direction_deg.data(), residual.data(), probability.data()}, in(u_ms),
        in(v_ms), 1.8f, 0.0075f,
        {index.data(), chosen_ms.data(), chosen_deg.data(), chosen_residual.data(), cost.data()},
        threads);
  }
};

TEST(select_follows_the_guide_or_else_the_rank) {
  Choice choice(16'389);
  const auto work = [&](int threads) { return choice.run(threads), choice; };
  against_plain(work, [](const Choice &made, const Choice &plain) {
    CHECK(share_apart(made.cost, plain.cost, 1e-3) == 0);
    for (std::size_t cell = 0; cell < made.index.size(); ++cell)
      CHECK(made.index[cell] == int(cell % 2) && made.chosen_deg[cell] == (cell % 2 ? 270 : 90));
  });
}

TEST(select_fuzz) {
  fuzz(200, [](Fuzzer &fuzzer) {
    Choice choice(fuzzer.below(40));
    for (Floats *field :
         {&choice.speed_ms, &choice.direction_deg, &choice.probability, &choice.u_ms})
      fuzzer.spoil(*field);
    choice.run(1);
    for (const int index : choice.index) CHECK(index >= -1 && index < kAmbiguities);
  });
}

/// Nine rows of 21 cells, each with one ambiguity that departs from the background.
struct SmallBatch {
  Floats y_km, x_km, spread = Floats(9, 200), along_ms, across_ms, penalty;

  SmallBatch() {
    for (int row = 0; row < 9; ++row) y_km.push_back(25 * float(row));
    for (int column = 0; column < 21; ++column) x_km.push_back(25 * float(column));
    for (int at = 0; at < 9 * kAmbiguities * 21; ++at) {
      along_ms.push_back(1), across_ms.push_back(-2);
      penalty.push_back(at / 21 % kAmbiguities ? kMissing : 0);
    }
  }

  Batch batch() const {
    return {
        in(y_km),         in(x_km),        2000,           2000, 3, 3, spread.data(), spread.data(),
        across_ms.data(), along_ms.data(), penalty.data(), 1.8f};
  }
};

TEST(batch_gradient_is_the_slope_of_the_cost) {
  const SmallBatch small;
  Floats control(small.batch().control_size(), 0.1f), gradient = control, unused = control;
  for (const std::string &path : simd_paths())
    on_path(path, [&] {
      batch_cost(small.batch(), in(control), out(gradient));
      for (std::size_t i = 0; i < control.size(); i += 5) {
        Floats above = control, below = control;
        above[i] += 0.05f, below[i] -= 0.05f;
        const double rise = batch_cost(small.batch(), in(above), out(unused)) -
                            batch_cost(small.batch(), in(below), out(unused));
        CHECK_NEAR(gradient[i], rise / 0.1, 0.05 + 0.01 * std::abs(gradient[i]));
      }
    });
}

TEST(batch_analysis_agrees_across_paths) {
  const SmallBatch small;
  against_plain([&](int) { return analyse_batch(small.batch()); },
                [](const Floats &found, const Floats &plain) {
                  CHECK(share_apart(found, plain, 0.05) == 0);
                  CHECK(share_apart(found, Floats(found.size()), 0.05) > 0);
                });
}

TEST(batch_fuzz) {
  fuzz(40, [](Fuzzer &fuzzer) {
    SmallBatch small;
    fuzzer.spoil(*fuzzer.one_of({&small.along_ms, &small.penalty, &small.y_km, &small.spread}));
    CHECK(Index(analyse_batch(small.batch()).size()) == small.batch().control_size());
  });
}

} // namespace pyascat::test
