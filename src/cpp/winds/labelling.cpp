#include "winds/labelling.hpp"

#include "base/phases.hpp"
#include "winds/vote.hpp"

namespace pyascat {
namespace {

constexpr double kLongestLinkKm = 3 * kPilotKm;

/// A wind that picks should be like. It costs a pick its weight times their capped unlikeness,
/// |a - b| / (|a| + |b| + 2 m/s), so that a reversal costs about as much in a breeze as in a storm.
struct Guide {
  Wind wind;
  float weight, cap = 1;

  Four cost(const Choices &choices, Four speeds_ms) const {
    if (!(weight > 0 && wind.known())) return Four{};
    const Four unlike =
        roots(choices.squared_distance(wind)) / (speeds_ms + (wind.speed() + kCalmMs));
    return weight * lesser(unlike, four_of(cap));
  }
};

Guide guide_of(const Swirl &swirl, float speed_ms, float weight) {
  return {swirl.way * speed_ms, swirl.hold * weight};
}

/// Of each pick, apart from its neighbours: its misfit, and what each guide asks.
Four own_cost(const Choices &choices, Four probability, float fit_weight,
              std::initializer_list<Guide> guides) {
  constexpr float kLeastProbability = 0.03f;
  const Four speeds_ms = choices.speeds();
  Four cost = -fit_weight * rough_logarithms(greater(probability, Four{}) + kLeastProbability);
  for (const Guide &guide : guides) cost += guide.cost(choices, speeds_ms);
  return cost;
}

/// The unlikeness to the best fitting of the forecast's winds within 180 km, and the most that
/// those differ from its wind here, in m/s. Where the forecast is uniform this rules a reversal
/// out; where it has a front or a storm, it leaves open where that is.
std::pair<Four, float> forecast_nearby(const Plane<Wind> &prior, const Axes &axes, int row,
                                       int column, const Choices &choices) {
  constexpr int kSteps[][2] = {{0, 0},  {8, 0},   {-8, 0}, {0, 8},  {0, -8}, {6, 6}, {6, -6},
                               {-6, 6}, {-6, -6}, {4, 0},  {-4, 0}, {0, 4},  {0, -4}};
  const int half = prior.columns / 2;
  const int low = column < half ? 0 : half, high = (column < half ? half : prior.columns) - 1;
  const Four speeds_ms = choices.speeds();
  Four best = four_of(1); // squared
  float widest = 0;       // the same
  for (const auto &[down, right] : kSteps) {
    const int i = std::clamp(row + down, 0, prior.rows - 1);
    if (std::abs(axes.y_km[i] - axes.y_km[row]) > kPilotMarginKm) continue;
    const Wind wind = prior[i][std::clamp(column + right, low, high)];
    const Four scale = speeds_ms + (wind.speed() + kCalmMs);
    const Wind step = wind - prior[row][column];
    widest = std::max(widest, step.dot(step));
    best = lesser(choices.squared_distance(wind) / (scale * scale), best);
  }
  return {roots(best), std::sqrt(widest)};
}

/// A vortex blows as a cyclone, unless its pilots cost less the other way round. The stronger it
/// is, the more that takes.
void choose_sense(Vortex &vortex, const Picks &picks, const std::vector<Doubt> &doubts,
                  const Axes &axes, float prior) {
  const std::vector<Vortex> alone{vortex};
  float for_cyclone = 0;
  for (const Doubt &doubt : doubts) {
    const Swirl swirl(alone, axes.y_km[doubt.row], float(axes.x_km[doubt.column]));
    if (!(swirl.hold > 0)) continue;
    const Choices &choices = picks.choices[doubt.row][doubt.column];
    const Wind wind = swirl.way * choices[0].speed();
    for_cyclone +=
        swirl.hold * (doubt.cost[choices.nearest(wind * -1)] - doubt.cost[choices.nearest(wind)] +
                      prior * wind.dot(wind) / 100 * std::abs(doubt.hemisphere));
  }
  if (for_cyclone < 0) vortex.heading = vortex.heading * -1;
}

struct LabelledPilot {
  Wind analysis, wind; // the same, unless it is trusted
  bool is_trusted = false;
  float area_probability = 1, outflow_share = 1;
};

struct LabelledPilots {
  Axes axes;
  Plane<LabelledPilot> plane;
  std::vector<Vortex> vortices;
};

// A pilot's guides are the forecast nearby, 2DVAR's analysis, which fades as its pick departs from
// the forecast, and a vortex. Without a forecast the vote stands in for it.
LabelledPilots label_pilots(const Earlier &earlier, Increments &increments, Index block,
                            const SelectionWeights &weights) {
  PYASCAT_PHASE("pilot labelling");
  // Beside a front or a storm of the forecast, an uneven speed is less often a sign of outflow.
  constexpr float kOutflowShare[][2] = {{6, 1}, {10, 0.4f}};

  const PilotLattice lattice = earlier.lattice(block - 1, block + 1);
  const double start_km = double(block) * kBlockKm;
  const int first = lattice.row_at(start_km - kPilotMarginKm);
  const int height = lattice.row_at(start_km + kBlockKm + kPilotMarginKm) - first;
  const int width = lattice.columns();
  const auto y_km = lattice.axes.y_km.begin() + first;
  const Axes axes{{y_km, y_km + height}, lattice.axes.x_km};
  LabelledPilots pilots{axes, Plane<LabelledPilot>(height, width),
                        find_vortices(lattice, first, axes)};
  Plane<Wind> prior(height, width);
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < width; ++j) prior[i][j] = lattice.prior(first + i, j);

  Picks picks{Plane<Choices>(height, width), Plane<std::int8_t>(height, width, -1),
              joined_rows(axes.y_km), width / 2};
  std::vector<Doubt> doubts;
  std::vector<Wind> analysis;
  for (int i = 0; i < height; ++i) {
    const Pilot *row = lattice.rows[first + i];
    analysis.assign(prior[i], prior[i] + width);
    increments.add(y_km[i], {analysis.data(), width});
    for (int j = 0; j < width; ++j) {
      LabelledPilot &pilot = pilots.plane[i][j] = {analysis[j], analysis[j], row[j].trusted()};
      if (!row[j].background.known())
        pilot.area_probability = voted_probability(earlier, y_km[i], j);
      if (!pilot.is_trusted) continue;
      const Choices &choices = picks.choices[i][j] = row[j].choices;
      const int rank = picks.ranks[i][j] = std::int8_t(choices.nearest(analysis[j]));
      const float off = choices.squared_distance(prior[i][j])[rank] /
                        (weights.analysis_fade_ms * weights.analysis_fade_ms);
      Four cost = own_cost(choices, lattice.probability(first + i, j), weights.pilot_fit,
                           {{analysis[j], weights.analysis / (1 + off * off), weights.guide_cap}});
      if (prior[i][j].known()) {
        const auto [unlike, change_ms] = forecast_nearby(prior, axes, i, j, choices);
        cost += weights.forecast * lesser(unlike, four_of(weights.guide_cap));
        pilot.outflow_share = on_curve(kOutflowShare, change_ms);
      }
      doubts.push_back({i, j, cost, hemisphere(row[j].lat_deg)});
    }
  }
  for (Vortex &vortex : pilots.vortices)
    choose_sense(vortex, picks, doubts, axes, weights.cyclone_prior);
  for (Doubt &doubt : doubts) {
    const Choices &choices = picks.choices[doubt.row][doubt.column];
    const Swirl swirl(pilots.vortices, y_km[doubt.row], float(axes.x_km[doubt.column]));
    if (swirl.hold > 0)
      doubt.cost +=
          guide_of(swirl, choices[0].speed(), weights.vortex).cost(choices, choices.speeds());
  }
  relabel(picks, doubts, {weights.pilot_cap, weights.cyclonic, 0, weights.least_gain});
  for (const Doubt &doubt : doubts) {
    LabelledPilot &pilot = pilots.plane[doubt.row][doubt.column];
    pilot.wind = picks.wind(doubt.row, doubt.column);
    pilot.area_probability = std::min(pilot.area_probability, doubt.area_probability);
  }
  return pilots;
}

/// The labelled pilots at the corners of a square of cells, from the top left by rows.
struct Square {
  Wind corners[4], mean, analysis;
  Four area_probability;
  bool is_trusted = true, smooth;

  Square(const Plane<LabelledPilot> &pilots, int above, int below, int left) {
    constexpr float kSmoothUnlikeness = 0.25f;
    const int right = left + (left + 1 != pilots.columns / 2 && left + 1 != pilots.columns);
    int k = 0;
    for (const int row : {above, below})
      for (const int column : {left, right}) {
        const LabelledPilot &pilot = pilots[row][column];
        mean += corners[k] = pilot.wind, is_trusted &= pilot.is_trusted;
        analysis += pilot.analysis * 0.25f;
        area_probability[k++] = pilot.area_probability;
      }
    mean = mean * 0.25f, smooth = is_trusted;
    const float allowed_ms = kSmoothUnlikeness * (2 * mean.speed() + kCalmMs);
    for (const Wind corner : corners)
      smooth &= (corner - mean).dot(corner - mean) < allowed_ms * allowed_ms;
  }
};

/// The ambiguity that is clearly nearest a wind, or -1.
int clear_pick(const Choices &choices, Wind wind) {
  constexpr float kClearlyNearer = 3; // in squared distance
  const Four distances = lesser(choices.squared_distance(wind), four_of(1e30f));
  const auto near = distances <= kClearlyNearer * least(distances); // -1 where true
  return near[0] + near[1] + near[2] + near[3] == -1 ? -(near[1] + 2 * near[2] + 3 * near[3]) : -1;
}

// A cell is in doubt unless the speed is even, the pilots around it agree, and one ambiguity is
// clearly theirs. Its guides are those pilots and a vortex. Pilots cannot follow a cold pool, so
// they count less as it gets gusty.
void label_cells(Guided &field, const LabelledPilots &pilots, const SelectionWeights &weights) {
  PYASCAT_PHASE("cell labelling");
  constexpr float kMostSettledGustiness = 0.25f, kLeastGustMs = 0.9f;
  Picks &picks = field.picks;
  const int height = picks.ranks.rows, width = picks.ranks.columns;
  const std::vector<int> columns = pilot_columns(width), pilot_column = run_numbers(columns, width);
  const std::vector<double> &pilot_km = pilots.axes.y_km;
  const float spacing = 1.0f / float(pilot_stride(width)); // in pilots

  std::vector<Doubt> doubts;
  std::vector<Square> squares;
  for (int i = 0, above = -1, below = 0; i < height; ++i) {
    const CellRow &row = field.cells.rows[i];
    const double y_km = row.y_km();
    const int reached =
        int(std::upper_bound(pilot_km.begin() + 1, pilot_km.end(), y_km) - pilot_km.begin()) - 1;
    if (reached != above) {
      above = reached;
      below = above + (above + 1 < pilots.plane.rows &&
                       pilot_km[above + 1] - pilot_km[above] < kLongestLinkKm);
      squares.clear();
      for (int left = 0; left < pilots.plane.columns; ++left)
        squares.emplace_back(pilots.plane, above, below, left);
    }
    const float down = float(std::clamp(
        (y_km - pilot_km[above]) / (pilot_km[below] - pilot_km[above] + 1e-3), 0.0, 1.0));
    for (int j = 0; j < width; ++j) {
      if (picks.ranks[i][j] < 0) continue;
      const Choices &choices = picks.choices[i][j];
      const Square &square = squares[pilot_column[j]];
      const float over = spacing * float(j - columns[pilot_column[j]]);
      const Four shares =
          Four{1 - down, 1 - down, down, down} * Four{1 - over, over, 1 - over, over};
      field.guide[i][j] = square.mean,
      field.area_probability[i][j] = total(shares * square.area_probability);
      // A coarse grid shows no gust fronts. Beside land, noise passes for them.
      const bool may_gust = spacing < 1 && !(field.flags[i][j] & flag::kLand);
      const Swirl swirl = field.swirl(i, j);
      const float gustiness = may_gust ? weights.gusts * field.around.gustiness[i][j] *
                                             pilots.plane[above][pilot_column[j]].outflow_share *
                                             (1 - swirl.hold)
                                       : 0;
      const bool is_settled =
          !swirl.is_core() && square.smooth &&
          (gustiness < kMostSettledGustiness || field.around.deviation_ms[i][j] < kLeastGustMs);
      if (const int rank = is_settled ? clear_pick(choices, square.mean) : -1; rank >= 0) {
        picks.ranks[i][j] = std::int8_t(rank);
        continue;
      }
      const Four probability = field.flags[i][j] & flag::kKnmiQc
                                   ? Four{}
                                   : four_at(row.ambiguities.probability + j * kAmbiguities);
      const Four each = weights.pilots * spacing * spacing * (1 - gustiness) * shares;
      const Wind *corners = square.corners;
      const Guide vortex = guide_of(swirl, choices[0].speed(), weights.vortex);
      // By a shore or a gap in the winds, a cell has few neighbours to hold it.
      const Guide analysis{square.analysis,
                           square.is_trusted ? 0 : weights.pilots * spacing * (1 - gustiness)};
      const Four cost = own_cost(choices, probability, weights.cell_fit * spacing,
                                 {{corners[0], each[0]},
                                  {corners[1], each[1]},
                                  {corners[2], each[2]},
                                  {corners[3], each[3]},
                                  analysis,
                                  vortex});
      field.guide[i][j] = swirl.is_core() ? vortex.wind : corners[place_of_least(-shares)];
      // Doubt of the pilots counts less where they do. Doubt of the vote remains.
      if (!(field.flags[i][j] & flag::kNoBackground))
        field.area_probability[i][j] += gustiness * (1 - field.area_probability[i][j]);
      if (swirl.is_core()) field.prior[i][j] = vortex.wind, field.area_probability[i][j] = 1;
      picks.ranks[i][j] = std::int8_t(choices.nearest(field.guide[i][j]));
      doubts.push_back({i, j, cost, hemisphere(row.lat_deg[j]), gustiness});
    }
  }
  relabel(picks, doubts, {weights.cell_cap, weights.cyclonic, weights.convergent, 0});
}

} // namespace

std::vector<bool> joined_rows(const std::vector<double> &y_km) {
  std::vector<bool> joined(y_km.size());
  for (std::size_t i = 1; i < y_km.size(); ++i) joined[i] = y_km[i] - y_km[i - 1] < kLongestLinkKm;
  return joined;
}

void label(Guided &field, const Earlier &earlier, Increments &pilot_increments, Index block,
           const SelectionWeights &weights) {
  const LabelledPilots pilots = label_pilots(earlier, pilot_increments, block, weights);
  field.vortices = pilots.vortices;
  label_cells(field, pilots, weights);
}

} // namespace pyascat
