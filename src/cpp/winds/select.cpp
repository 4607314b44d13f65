#include "winds/select.hpp"

#include <deque>
#include <set>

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

/// The cells' ambiguities in the frame of the track, each with its first rank picked. Their prior
/// is the background or the vote.
Guided first_picks(const CellRows &cells, const Earlier &earlier, Index block) {
  PYASCAT_PHASE("first picks");
  const int height = int(cells.rows.size()), width = cells.cell_count;
  Guided field{
      cells,
      {Plane<Choices>(height, width), Plane<std::int8_t>(height, width, -1), {}, width / 2},
      Plane<Wind>(height, width, kNoWind),
      Plane<Wind>(height, width, kNoWind),
      Plane<float>(height, width, 1),
      Plane<std::int32_t>(height, width),
      {}};
  const std::vector<int> pilot_column = run_numbers(pilot_columns(width), width);
  RowFrame frame;
  for (Index part = block - 1; part <= block + 1; ++part) {
    const int first = cells.first_row(part), count = cells.first_row(part + 1) - first;
    if (count == 0) continue;
    const Screened *screened = Earlier::find(earlier.screened, part);
    require(screened && screened->flags.columns == width &&
                (part == block ? screened->flags.rows == count : screened->flags.rows >= count),
            "a block was screened with other rows");
    const Vote *vote = Earlier::find(earlier.votes, part);
    const std::vector<int> pilot_row = run_numbers(screened->pilot_rows, screened->flags.rows);
    int screened_row = part < block ? screened->flags.rows - count : 0;
    for (int i = first; i < first + count; ++i, ++screened_row) {
      const CellRow &row = cells.rows[i];
      Wind *prior = field.prior[i];
      std::copy_n(screened->flags[screened_row], width, field.flags[i]);
      if (std::all_of(row.flags, row.flags + width,
                      [](int own) { return own & flag::kNotEnoughSigma0; }))
        continue;
      frame.aim(row, width);
      frame.choices(field.picks.choices[i]);
      for (int j = 0; j < width; ++j) {
        prior[j] = frame.background(j);
        if (vote && !prior[j].known())
          prior[j] = vote->pilots[pilot_row[screened_row]][pilot_column[j]].wind;
        if (row.inverted(j) && !(field.flags[i][j] & flag::kIce)) field.picks.ranks[i][j] = 0;
      }
    }
  }
  std::vector<double> y_km;
  for (const CellRow &row : cells.rows) y_km.push_back(row.y_km());
  field.picks.joined = joined_rows(y_km);
  field.around = {cells, field.picks, field.flags};
  return field;
}

/// Pick what is nearest to the prior plus the analysed increment.
void follow_analysis(Guided &field, Increments &increments) {
  field.guide = field.prior;
  for (int i = 0; i < field.flags.rows; ++i) {
    increments.add(field.cells.rows[i].y_km(), {field.guide[i], field.flags.columns});
    for (int j = 0; j < field.flags.columns; ++j)
      if (std::int8_t &rank = field.picks.ranks[i][j]; rank >= 0)
        rank = std::int8_t(field.picks.choices[i][j].nearest(field.guide[i][j]));
  }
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

void write_row(const CellRow &row, const std::int8_t *ranks, const std::int32_t *flags,
               Selected &out, int number) {
  const int width = out.flags.columns;
  const auto to = [&](Selected::Field field) { return out.fields[field][number]; };
  if (row.u_ms)
    simd::loops<simd::WindLoops>().speed_direction(row.u_ms, row.v_ms, width, to(out.kModelSpeed),
                                                   to(out.kModelDirection));
  std::copy_n(ranks, width, out.ranks[number]);
  for (int cell = 0; cell < width; ++cell) {
    out.flags[number][cell] = flags[cell];
    if (ranks[cell] < 0) continue;
    const int at = cell * kAmbiguities + ranks[cell];
    const float speed_ms = to(out.kSpeed)[cell] = row.ambiguities.speed_ms[at];
    to(out.kDirection)[cell] = row.ambiguities.direction_deg[at];
    to(out.kResidual)[cell] = row.ambiguities.residual[at];
    out.flags[number][cell] |= (speed_ms <= kLowSpeedMs ? flag::kLowSpeed : 0) |
                               (speed_ms > kHighSpeedMs ? flag::kHighSpeed : 0);
  }
}

/// The beams that are far off the cone over a block and its neighbours, as bits from beam 1 up.
int faulty_beams(const Earlier &earlier, Index block) {
  int beams = 0;
  for (int side = 0; side < instrument::kSides; ++side) {
    const GainTrials trials = earlier.gain_trials(block - 1, block + 1, side);
    if (const int view = trials.faulty_view(); view >= 0)
      beams |= 1 << (side * instrument::kViews + view);
  }
  return beams;
}

/// Reject the winds of a swath with a faulty beam, and those whose own error is large.
void flag_known_errors(Selected &out) {
  constexpr float kMostErrorMs = 1.2f, kMostErrorShare = 0.2f;
  const int width = out.flags.columns;
  for (int i = 0; i < out.flags.rows; ++i)
    for (int j = 0; j < width; ++j) {
      const float speed_ms = out.fields[out.kSpeed][i][j];
      const bool is_faulty = out.faulty_beams & (j < width / 2 ? 0b111 : 0b111000) && speed_ms > 0;
      const bool is_unsure =
          out.fields[out.kSpeedError][i][j] > std::max(kMostErrorMs, kMostErrorShare * speed_ms);
      out.flags[i][j] |=
          is_faulty * (flag::kMonitoringEvent | flag::kKnmiQc) | is_unsure * flag::kKnmiQc;
    }
}

/// The margin that just reaches into so many blocks.
double reaching_s(int blocks) { return blocks ? (blocks - 1) * kBlockS + 1e-3 : 0; }

} // namespace

Selector::Selector(const Model &model, SelectionOptions given)
    : options(checked(std::move(given))), model(model),
      spectra{error_spectrum(options, true), error_spectrum(options, false)} {}

Selected::Selected(int rows, int columns) : ranks(rows, columns, -1), flags(rows, columns) {
  for (Plane<float> &field : fields) field = Plane<float>(rows, columns, kNoValue);
}

void Known::add(const StepResult &result) {
  if (const auto *own = std::get_if<Screened>(&result)) earlier.screened.push_back(own);
  if (const auto *own = std::get_if<Vote>(&result)) earlier.votes.push_back(own);
  if (const auto *own = std::get_if<Analysis>(&result)) analyses.push_back(own);
}

std::vector<SelectionStep> Selector::steps(bool has_background) const {
  const auto screen = [this](const Known &known, Index block) -> StepResult {
    if (known.cells.first_row(block) == known.cells.first_row(block + 1)) return {};
    return screen_block(known.cells, block, model, options);
  };
  const auto vote = [this, has_background](const Known &known, Index block) -> StepResult {
    const Screened *own = Earlier::find(known.earlier.screened, block);
    if (!own || !own->lacks_background) return {};
    return vote_block(known.earlier, block, has_background, model.tuning, options.weights);
  };
  const auto analyse = [this](const Known &known, Index block) -> StepResult {
    return analyse_batch(known.earlier, block, options, spectra);
  };
  const auto finish = [this](const Known &known, Index block) -> StepResult {
    const Screened *own = Earlier::find(known.earlier.screened, block);
    return own ? select(known, *own) : StepResult{};
  };
  constexpr const char *kRemoval = "ambiguity removal";
  const double next_s = reaching_s(1), far_s = reaching_s(vote_reach(has_background));
  std::vector<SelectionStep> all{
      {"screen", "quality control", {{"cells", kIceMarginS, kIceMarginS}}, screen}};
  SelectionStep last{"winds",
                     kRemoval,
                     {{"cells", kCellMarginS, kCellMarginS}, {"screen", next_s, next_s}},
                     finish};
  if (options.analyses()) {
    all.push_back({"vote", kRemoval, {{"screen", far_s, far_s}}, vote});
    all.push_back({"analysis", kRemoval, {{"screen", next_s, 0}, {"vote", next_s, 0}}, analyse});
    last.needs.insert(last.needs.end(), {{"vote", next_s, next_s}, {"analysis", 0, next_s}});
  }
  all.push_back(last);
  return all;
}

Selected Selector::select(const Known &known, const Screened &own) const {
  const Index block = own.block;
  Guided field = first_picks(known.cells.around(block, kCellMarginS), known.earlier, block);
  const int first = field.cells.first_row(block), end = field.cells.first_row(block + 1);
  Selected out(end - first, field.cells.cell_count);
  if (options.method == SelectionMethod::labelling) {
    Increments at_pilots(known.analyses, block, own.axes.x_km);
    field.x_km = own.x_km;
    label(field, known.earlier, at_pilots, block, options.weights);
    judge_picks(field, first, end, options, model.tuning, out.fields[out.kProbability][0]);
  } else if (options.method != SelectionMethod::first_rank) {
    Increments increments(known.analyses, block, {own.x_km.begin(), own.x_km.end()});
    follow_analysis(field, increments);
    if (options.analyses()) flag_departures(field, options);
  }
  PYASCAT_PHASE("speed errors and output");
  for (int row = first, to = 0; row < end; ++row, ++to) {
    write_row(field.cells.rows[row], field.picks.ranks[row], field.flags[row], out, to);
    speed_errors(model, field.cells, field.around, row, out.fields[out.kSpeed][to],
                 out.fields[out.kDirection][to], out.fields[out.kSpeedError][to]);
  }
  out.faulty_beams = faulty_beams(known.earlier, block);
  flag_known_errors(out);
  out.fields[out.kIceProbability] = own.ice_probability, out.fields[out.kIceAge] = own.ice_age_db;
  out.has_barred_winds = own.has_barred_winds;
  return out;
}

Selected Selector::select_all(const CellRows &cells, int threads) const {
  std::set<Index> reached; // the last analysis is named after the block that follows
  for (const Index block : cells.blocks()) reached.insert({block, block + 1});
  const std::vector<Index> blocks(reached.begin(), reached.end());
  Known known{cells, {}, {}};
  std::deque<std::vector<StepResult>> results;
  for (const SelectionStep &step : steps(!cells.rows.empty() && cells.rows[0].u_ms)) {
    std::vector<StepResult> &own = results.emplace_back(blocks.size());
    parallel_for(Index(blocks.size()), 1, threads,
                 [&](Index at, Index) { own[at] = step.run(known, blocks[at]); });
    for (const StepResult &result : own) known.add(result);
  }
  Selected all(int(cells.rows.size()), cells.cell_count);
  for (std::size_t at = 0; at < blocks.size(); ++at) {
    const Selected *part = std::get_if<Selected>(&results.back()[at]);
    if (!part) continue;
    const auto join = [&](const auto &from, auto &to) {
      std::copy(from.values.begin(), from.values.end(), to[cells.first_row(blocks[at])]);
    };
    join(part->ranks, all.ranks), join(part->flags, all.flags);
    for (int field = 0; field < Selected::kFields; ++field)
      join(part->fields[field], all.fields[field]);
  }
  return all;
}

} // namespace pyascat
