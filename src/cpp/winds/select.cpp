#include "winds/select.hpp"

#include <optional>

#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "winds/agreement.hpp"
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

/// Each cell's guide is the background or the guess, plus the analysed increment.
Guided guided_picks(const CellRows &cells, const Earlier &earlier, Increments &increments,
                    Index block, bool follows_guide) {
  PYASCAT_PHASE("nearest picks");
  const int height = int(cells.rows.size()), width = cells.cell_count;
  Guided field{
      cells,
      {Plane<Choices>(height, width), Plane<std::int8_t>(height, width, -1), {}, width / 2},
      Plane<Wind>(height, width, kNoWind),
      Plane<Wind>(height, width, kNoWind),
      Plane<float>(height, width, 1),
      Plane<std::int32_t>(height, width),
      {}};
  const std::vector<int> node_column = run_numbers(node_columns(width), width);
  RowFrame frame;
  for (Index part = block - 1; part <= block + 1; ++part) {
    const int first = cells.first_row(part), count = cells.first_row(part + 1) - first;
    if (count == 0) continue;
    const Screened *screened = Earlier::find(earlier.screened, part);
    require(screened && screened->flags.columns == width &&
                (part == block ? screened->flags.rows == count : screened->flags.rows >= count),
            "a block was screened with other rows");
    const Guess *guess = Earlier::find(earlier.guesses, part);
    const std::vector<int> node_row = run_numbers(screened->node_rows, screened->flags.rows);
    int screened_row = part < block ? screened->flags.rows - count : 0;
    for (int i = first; i < first + count; ++i, ++screened_row) {
      const CellRow &row = cells.rows[i];
      Wind *guide = field.guide[i];
      std::copy_n(screened->flags[screened_row], width, field.flags[i]);
      if (std::all_of(row.flags, row.flags + width,
                      [](int own) { return own & flag::kNotEnoughSigma0; }))
        continue;
      frame.aim(row, width);
      frame.choices(field.picks.choices[i]);
      for (int j = 0; j < width && follows_guide; ++j) {
        guide[j] = frame.background(j);
        if (!guess || guide[j].known()) continue;
        const Guessed &guessed = guess->nodes[node_row[screened_row]][node_column[j]];
        guide[j] = guessed.wind;
        field.area_probability[i][j] = guessed.area_probability;
      }
      std::copy_n(guide, width, field.prior[i]);
      increments.add(row.y_km(), {guide, width});
      for (int j = 0; j < width; ++j)
        if (row.inverted(j) && !(field.flags[i][j] & flag::kIce))
          field.picks.ranks[i][j] = std::int8_t(field.picks.choices[i][j].nearest(guide[j]));
    }
  }
  std::vector<double> y_km;
  for (const CellRow &row : cells.rows) y_km.push_back(row.y_km());
  field.picks.joined = joined_rows(y_km);
  field.around = {cells, field.picks};
  return field;
}

/// Plain 2DVAR flags the cells whose term in its cost is large.
void flag_departures(Guided &field, const SelectionOptions &options) {
  const int width = field.cells.cell_count;
  const float gross = float(options.gross_error_probability);
  std::vector<float> log_probability(width * kAmbiguities);
  for (int i = 0; i < field.flags.rows; ++i) {
    simd::loops<simd::WindLoops>().logarithms(field.cells.rows[i].ambiguities.probability, gross,
                                              1 - kAmbiguities * gross, width * kAmbiguities,
                                              log_probability.data());
    for (int j = 0; j < width; ++j)
      if (field.picks.ranks[i][j] >= 0 &&
          cell_cost(field.picks.choices[i][j], four_at(&log_probability[j * kAmbiguities]),
                    field.guide[i][j], options) > options.variational_limit)
        field.flags[i][j] |= flag::kVariationalQc;
  }
}

void write_row(const CellRow &row, const std::int8_t *ranks, const std::int32_t *flags, int width,
               const WindArrays &to) {
  if (row.u_ms) {
    simd::loops<simd::WindLoops>().speed_direction(row.u_ms, row.v_ms, width, to.model_speed_ms,
                                                   to.model_direction_deg);
  } else {
    std::fill_n(to.model_speed_ms, width, kNoValue);
    std::fill_n(to.model_direction_deg, width, kNoValue);
  }
  std::copy_n(ranks, width, to.selected);
  for (int cell = 0; cell < width; ++cell) {
    const auto picked = [&](const float *values) {
      return ranks[cell] < 0 ? kNoValue : values[cell * kAmbiguities + ranks[cell]];
    };
    const float speed_ms = to.speed_ms[cell] = picked(row.ambiguities.speed_ms);
    to.direction_deg[cell] = picked(row.ambiguities.direction_deg);
    to.residual[cell] = picked(row.ambiguities.residual);
    to.flags[cell] = flags[cell] | (speed_ms <= kLowSpeedMs ? flag::kLowSpeed : 0) |
                     (speed_ms > kHighSpeedMs ? flag::kHighSpeed : 0);
  }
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

Selector::Selector(const Model &model, SelectionOptions given)
    : options(checked(std::move(given))), model(model),
      spectra{error_spectrum(options, true), error_spectrum(options, false)} {}

Screened Selector::screen(const CellRows &cells, Index block) const {
  return screen_block(cells, block, model, options);
}

Guess Selector::guess(const Earlier &earlier, Index block, bool has_background) const {
  return guess_block(earlier, block, has_background, model.tuning);
}

Analysis Selector::analyse(const Earlier &earlier, Index block) const {
  return analyse_batch(earlier, block, options, spectra);
}

void Selector::select(const CellRows &all, const Earlier &earlier,
                      const std::vector<const Analysis *> &analyses, Index block,
                      const WindArrays &out) const {
  const Screened *own = Earlier::find(earlier.screened, block);
  require(own, "the block has not been screened");
  const bool labels = options.method == SelectionMethod::labelling;
  Increments increments(analyses, block, {own->x_km.begin(), own->x_km.end()});
  Guided field = guided_picks(all.around(block, kCellMarginS), earlier, increments, block,
                              options.method != SelectionMethod::first_rank);
  const int first = field.cells.first_row(block), end = field.cells.first_row(block + 1);
  if (labels) {
    Increments at_nodes(analyses, block, own->axes.x_km);
    sharpen(field, earlier, at_nodes, block);
    judge_picks(field, first, end, options, model.tuning, out.direction_probability);
  } else {
    if (options.analyses()) flag_departures(field, options);
    std::fill_n(out.direction_probability, own->flags.values.size(), kNoValue);
  }
  const int width = all.cell_count;
  PYASCAT_PHASE("speed errors and output");
  for (int row = first; row < end; ++row) {
    const WindArrays to = out.from(Index{row - first} * width);
    write_row(field.cells.rows[row], field.picks.ranks[row], field.flags[row], width, to);
    if (to.speed_error_ms)
      speed_errors(model, field.cells, field.around, row, to.speed_ms, to.direction_deg,
                   to.speed_error_ms);
  }
  std::copy(own->ice_probability.values.begin(), own->ice_probability.values.end(),
            out.ice_probability);
  std::copy(own->ice_age_db.values.begin(), own->ice_age_db.values.end(), out.ice_age_db);
}

void Selector::select_all(const CellRows &cells, const WindArrays &out, int threads) const {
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
