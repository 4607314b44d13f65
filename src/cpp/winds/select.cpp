#include "winds/select.hpp"

#include <optional>

#include "base/parallel.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat {
namespace {

constexpr float kLowSpeedMs = 3, kHighSpeedMs = 30;

SelectionOptions checked(SelectionOptions options) {
  require(options.observation_error_ms > 0 && options.background_error_ms > 0,
          "the observation and background errors must be positive");
  require(options.divergent_share <= 1, "the divergent share must be at most 1");
  require(options.gross_error_probability >= 0 &&
              options.gross_error_probability * kAmbiguities <= 1,
          "the gross error probability must be from 0 to 0.25");
  require(options.variational_limit >= 0 && options.residual_limit >= 0,
          "the limits must not be negative");
  return options;
}

/// Run `step` on each block, and list the results that it gives.
template <class Result, class Step>
std::vector<const Result *> for_blocks(const std::vector<Index> &blocks, int threads,
                                       std::vector<std::optional<Result>> &results,
                                       const Step &step) {
  results.resize(blocks.size());
  parallel_for(Index(blocks.size()), 1, threads,
               [&](Index at, Index) { results[at] = step(blocks[at]); });
  std::vector<const Result *> listed;
  for (const std::optional<Result> &result : results) listed.push_back(&*result);
  return listed;
}

} // namespace

Selector::Selector(SelectionOptions given)
    : options(checked(std::move(given))),
      spectra{error_spectrum(options, true), error_spectrum(options, false)} {}

Screened Selector::screen(const Swath &cells, Index block) const {
  return screen_block(cells, block, options);
}

Guess Selector::guess(const Earlier &earlier, Index block, bool has_background) const {
  return guess_block(earlier, block, has_background);
}

Analysis Selector::analyse(const Earlier &earlier, Index block) const {
  return analyse_batch(earlier, block, options, spectra);
}

void Selector::select(const Swath &all, const Earlier &earlier,
                      const std::vector<const Analysis *> &analyses, Index block,
                      const WindArrays &out) const {
  const Swath cells = all.around(block, 0);
  const int width = cells.cell_count;
  const Screened *screened = Earlier::find(earlier.screened, block);
  require(screened && screened->flags.rows == int(cells.rows.size()) &&
              screened->flags.columns == width,
          "the block was screened with other rows");
  const Guess *guess = Earlier::find(earlier.guesses, block);
  const std::vector<int> node_row = run_numbers(screened->node_rows, screened->flags.rows);
  const std::vector<int> node_column = run_numbers(node_columns(width), width);
  const auto &kernels = simd::loops<simd::WindLoops>();
  Increments increments(analyses, block, {screened->x_km.begin(), screened->x_km.end()});
  RowFrame frame;
  std::vector<Choices> choices(width);
  std::vector<Wind> guide(width);
  std::vector<float> log_probability(width * kAmbiguities);
  for (int number = 0; number < int(cells.rows.size()); ++number) {
    const CellRow &row = cells.rows[number];
    const WindArrays to = out.from(Index{number} * width);
    const bool placed = frame.aim(row, width);
    frame.choices(choices.data());
    for (int cell = 0; cell < width; ++cell) {
      guide[cell] =
          options.method == SelectionMethod::first_rank ? kNoWind : frame.background(cell);
      if (guess && placed && !guide[cell].known())
        guide[cell] = guess->winds[node_row[number]][node_column[cell]];
    }
    if (placed) increments.add(row.y_km(), {guide.data(), width});
    const float gross = options.gross_error_probability;
    kernels.logarithms(row.ambiguities.probability, gross, 1 - kAmbiguities * gross,
                       width * kAmbiguities, log_probability.data());
    std::copy_n(screened->ice_probability[number], width, to.ice_probability);
    std::copy_n(screened->ice_age_db[number], width, to.ice_age_db);
    if (row.u_ms) {
      kernels.speed_direction(row.u_ms, row.v_ms, width, to.model_speed_ms, to.model_direction_deg);
    } else {
      std::fill_n(to.model_speed_ms, width, kNoValue);
      std::fill_n(to.model_direction_deg, width, kNoValue);
    }
    for (int cell = 0; cell < width; ++cell) {
      std::int32_t &flags = to.flags[cell] = screened->flags[number][cell];
      to.selected[cell] = -1;
      to.speed_ms[cell] = to.direction_deg[cell] = to.residual[cell] = kNoValue;
      if (!row.inverted(cell) || flags & flag::kIce) continue;
      const int rank = choices[cell].nearest(guide[cell]), at = cell * kAmbiguities + rank;
      to.selected[cell] = std::int8_t(rank);
      to.speed_ms[cell] = row.ambiguities.speed_ms[at];
      to.direction_deg[cell] = row.ambiguities.direction_deg[at];
      to.residual[cell] = row.ambiguities.residual[at];
      if (to.speed_ms[cell] <= kLowSpeedMs) flags |= flag::kLowSpeed;
      if (to.speed_ms[cell] > kHighSpeedMs) flags |= flag::kHighSpeed;
      if (options.analyses() &&
          cell_cost(choices[cell], four_at(&log_probability[cell * kAmbiguities]), guide[cell],
                    options) > options.variational_limit)
        flags |= flag::kVariationalQc;
    }
  }
}

void Selector::select_all(const Swath &cells, const WindArrays &out, int threads) const {
  const std::vector<Index> blocks = cells.blocks();
  std::vector<std::optional<Screened>> screened;
  std::vector<std::optional<Guess>> guesses;
  std::vector<std::optional<Analysis>> analysed;
  Earlier earlier;
  earlier.screened =
      for_blocks(blocks, threads, screened, [&](Index block) { return screen(cells, block); });
  std::vector<Index> lacking, batches;
  for (const Screened *part : earlier.screened) {
    if (!options.analyses()) break;
    if (part->lacks_background) lacking.push_back(part->block);
    if (batches.empty() || batches.back() != part->block) batches.push_back(part->block);
    batches.push_back(part->block + 1);
  }
  earlier.guesses = for_blocks(lacking, threads, guesses, [&](Index block) {
    return guess(earlier, block, cells.rows[0].u_ms != nullptr);
  });
  const std::vector<const Analysis *> analyses =
      for_blocks(batches, threads, analysed, [&](Index block) { return analyse(earlier, block); });
  parallel_for(Index(blocks.size()), 1, threads, [&](Index at, Index) {
    select(cells, earlier, analyses, blocks[at],
           out.from(Index{cells.first_row(blocks[at])} * cells.cell_count));
  });
}

} // namespace pyascat
