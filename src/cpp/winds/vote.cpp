// A cell gives the wind's axis well, but barely tells upwind from downwind. So the calibration is
// first corrected, tiles whose axes run on from each other are joined into areas that must blow the
// same way, and each area then votes once, with all its cells.

#include "winds/vote.hpp"

#include "base/phases.hpp"
#include "winds/signs.hpp"

namespace pyascat {
namespace {

constexpr double kTileKm = 50, kLeanKm = 40;
constexpr int kTileColumns = 2, kLeastAreaTiles = 16;
constexpr float kAdjacentKm = 200, kAcrossTheTrack = 0.06f;
constexpr float kNearness[][2] = {
    {kAdjacentKm, 1}, {500, kAcrossTheTrack}, {1000, kAcrossTheTrack}, {1500, 0}};
constexpr float kSteadyMs = 6; // lighter winds can turn right round within a tile

Wind unit_wind(Wind wind) { return wind * (1 / (wind.speed() + 1e-12f)); }

bool has_cone(const PilotLattice &lattice, int row, int column) {
  return lattice.cone[row] && lattice.cone[row][column].variance > 0;
}

ConeCorrection fitted(const PilotLattice &lattice, const Tuning &tuning, const SwathGains &start) {
  std::vector<const ConeOffsets *> sample;
  for (int i = 0; i < int(lattice.rows.size()); ++i)
    for (int j = i % 3; j < lattice.columns(); j += 3)
      if (has_cone(lattice, i, j)) sample.push_back(&lattice.cone[i][j]);
  return {sample, tuning.usual_correction, ConeCorrection::kTerms, start};
}

Plane<Four> corrected_probabilities(const PilotLattice &lattice, const ConeCorrection &correction) {
  Plane<Four> found(lattice.rows.size(), lattice.columns());
  for (int i = 0; i < found.rows; ++i)
    for (int j = 0; j < found.columns; ++j) {
      const Four given = lattice.rows[i][j].probability;
      found[i][j] = has_cone(lattice, i, j)
                        ? (given > 0 ? correction.probability(lattice.cone[i][j]) : given)
                        : given;
    }
  return found;
}

struct Tile {
  float count = 0, speed_ms = 0, least_ms = kSteadyMs;
  Wind mean, doubled; // of the directions, and of the directions at twice their angles
  Wind rival_mean;
  Wind forecast; // the mean direction of the background, where there is one
  Wind axis;
  float firmness;

  void add(const Pilot &pilot, Four probability, Four rival) {
    for (int rank = 0; rank < kAmbiguities && pilot.probability[rank] > 0; ++rank) {
      const Wind way = unit_wind(pilot.choices[rank]);
      const float odds = probability[rank];
      count += odds, speed_ms += odds * pilot.choices[rank].speed(), mean += way * odds;
      rival_mean += way * rival[rank];
      least_ms = std::min(least_ms, pilot.choices[rank].speed());
      doubled += Wind{way.x * way.x - way.y * way.y, 2 * way.x * way.y} * odds;
      if (pilot.background.known()) forecast += unit_wind(pilot.background) * odds;
    }
  }
};

/// A calm has no margin, but its own picks are already given a low probability.
float area_probability(float margin, float speed_ms) {
  const float squared = speed_ms * speed_ms / 9;
  return 1 / (1 + std::exp(-0.9f * std::sqrt(margin) - 2 / (1 + squared * squared)));
}

/// The `rival` probabilities get a vote on the same areas, which counts by its share.
Plane<Ballot> vote_by_areas(const PilotLattice &lattice, const Plane<Four> &probability,
                            const Plane<Four> &rival, float rival_share,
                            const SelectionWeights &weights) {
  const Axes &axes = lattice.axes;
  const int height = probability.rows, width = probability.columns;
  const std::vector<int> rows = first_in_each(height, kTileKm, [&](int i) { return axes.y_km[i]; });
  const std::vector<int> columns = thinned_columns(width, kTileColumns);
  Plane<Tile> tiles(rows.size(), columns.size());
  const std::vector<int> tile_row = run_numbers(rows, height),
                         tile_column = run_numbers(columns, width);
  float most = 1;
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < width; ++j) {
      Tile &tile = tiles[tile_row[i]][tile_column[j]];
      tile.add(lattice.rows[i][j], probability[i][j], rival[i][j]);
      most = std::max(most, tile.count);
    }

  std::vector<std::vector<float>> evidence(2);
  for (Tile &tile : tiles.values) {
    const float each = 1 / std::max(tile.count, 1.0f), filled = tile.count / most;
    const float angle = std::atan2(tile.doubled.y, tile.doubled.x) / 2;
    tile.axis = {std::cos(angle), std::sin(angle)}, tile.speed_ms *= each;
    const float steady = std::min(tile.speed_ms / kSteadyMs, 1.0f);
    tile.firmness = std::sqrt(filled) * tile.doubled.speed() * each * tile.least_ms / kSteadyMs;
    for (const auto &[vote, mean] : {std::pair{0, tile.mean}, {1, tile.rival_mean}})
      evidence[vote].push_back(filled * each *
                               tile.axis.dot(mean * steady * steady + tile.forecast));
  }

  std::vector<Coupling> couplings;
  const auto couple = [&](int first, int second, double apart_km) {
    const Tile &a = tiles.values[first], &b = tiles.values[second];
    const float agreement = a.axis.dot(b.axis);
    float strength = weights.continuity * on_curve(kNearness, float(apart_km)) * a.firmness *
                     b.firmness * agreement * agreement * agreement;
    // A step in speed hints at a front, across which the wind may turn any way.
    const float faster =
        (a.speed_ms - b.speed_ms) / (weights.speed_step * (a.speed_ms + b.speed_ms + kCalmMs));
    if (apart_km < kAdjacentKm) strength *= std::exp(-faster * faster);
    if (std::abs(strength) > 1e-3f) couplings.push_back({first, second, strength});
  };
  for (int i = 0, at = 0; i < tiles.rows; ++i)
    for (int j = 0; j < tiles.columns; ++j, ++at) {
      if (i > 0) couple(at - tiles.columns, at, axes.y_km[rows[i]] - axes.y_km[rows[i - 1]]);
      if (j > 0) couple(at - 1, at, axes.x_km[columns[j]] - axes.x_km[columns[j - 1]]);
    }
  // The beams' gains are in doubt, and the more so the less of the sea was seen to fit them.
  constexpr float kAlikeShare = 1 / 16.0f;
  const auto seen = float(std::count_if(tiles.values.begin(), tiles.values.end(),
                                        [](const Tile &tile) { return tile.count > 0; }));
  if (rival_share == 0) evidence.pop_back();
  const auto found = choose_signs(evidence, couplings, kLeastAreaTiles, 1 + kAlikeShare * seen);
  std::vector<Ballot> of_tiles;
  for (std::size_t at = 0; at < tiles.values.size(); ++at) {
    const auto ballot_of = [&, &tile = tiles.values[at]](const Signs &own) {
      return Ballot{tile.axis * own.signs[at], area_probability(own.margins[at], tile.speed_ms)};
    };
    Ballot &ballot = of_tiles.emplace_back(ballot_of(found[0]));
    ballot.probability +=
        rival_share * (ballot_of(found.back()).probability_of(ballot.way) - ballot.probability);
  }
  Plane<Ballot> ballots(height, width);
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < width; ++j)
      ballots[i][j] = of_tiles[tile_row[i] * tiles.columns + tile_column[j]];
  return ballots;
}

/// The mean around each pilot of the ambiguities that blow their areas' way.
Plane<Wind> voted_winds(const PilotLattice &lattice, const Plane<Ballot> &ballots, int first,
                        int end) {
  struct Sum {
    Wind way;
    float speed_ms = 0, count = 0;

    void operator+=(const Sum &other) {
      way += other.way, speed_ms += other.speed_ms, count += other.count;
    }
  };
  Plane<Sum> sums(end - first, lattice.columns());
  for (int i = first; i < end; ++i)
    for (int j = 0; j < sums.columns; ++j)
      if (const Pilot &pilot = lattice.rows[i][j]; pilot.trusted()) {
        const Wind pick =
            pilot.choices[pilot.choices.nearest(ballots[i][j].way * pilot.choices[0].speed())];
        sums[i - first][j] = {unit_wind(pick), pick.speed(), 1};
      }
  const auto y_km = lattice.axes.y_km.begin();
  sums = Axes{{y_km + first, y_km + end}, lattice.axes.x_km}.pool(sums, kLeanKm);
  Plane<Wind> winds(sums.rows, sums.columns);
  for (int i = 0; i < sums.rows; ++i)
    for (int j = 0; j < sums.columns; ++j) {
      const auto &[way, speed_ms, count] = sums[i][j];
      winds[i][j] = unit_wind(way + ballots[first + i][j].way * 1e-3f) *
                    std::max(speed_ms / (count + 1e-6f), 1.0f);
    }
  return winds;
}

} // namespace

Vote vote_block(const Earlier &earlier, Index block, bool has_background, const Tuning &tuning,
                const SelectionWeights &weights) {
  PYASCAT_PHASE("vote");
  const Screened *own = Earlier::find(earlier.screened, block);
  require(own, "the block has not been screened");
  const int reach = vote_reach(has_background);
  const PilotLattice lattice = earlier.lattice(block - reach, block + reach);
  SwathGains tried;
  for (int side = 0; side < instrument::kSides; ++side)
    tried[side] = earlier.gain_trials(block - reach, block + reach, side).best();
  const ConeCorrection usual = fitted(lattice, tuning, {});
  const Plane<Four> probability = corrected_probabilities(lattice, usual);
  // A beam's gain can pass for a reversed wind, and the fit then has two answers. So the gains that
  // suit each swath best get a vote too, which counts as far as they are likely.
  const Plane<Ballot> ballots = [&] {
    if (tried == SwathGains{} || !(weights.rival_gains > 0))
      return vote_by_areas(lattice, probability, probability, 0, weights);
    const ConeCorrection other = fitted(lattice, tuning, tried);
    const float share = 1 / (1 + std::exp(weights.rival_gains * (other.misfit - usual.misfit)));
    return vote_by_areas(lattice, probability, corrected_probabilities(lattice, other), share,
                         weights);
  }();
  const int first = lattice.row_at((double(block) - 0.5) * kBlockKm),
            end = lattice.row_at((double(block) + 1.5) * kBlockKm);
  const Plane<Wind> winds = voted_winds(lattice, ballots, first, end);
  const auto y_km = lattice.axes.y_km.begin();
  Vote made{block,
            Plane<Voted>(own->pilots.rows, own->pilots.columns),
            {y_km + first, y_km + end},
            Plane<Ballot>(end - first, ballots.columns)};
  std::copy(ballots[first], ballots[end], made.ballots[0]);
  for (int i = 0, row = lattice.row_at(own->axes.y_km.front()); i < own->pilots.rows; ++i, ++row)
    for (int j = 0; j < own->pilots.columns; ++j)
      made.pilots[i][j] = {probability[row][j], winds[row - first][j]};
  return made;
}

float voted_probability(const Earlier &earlier, double y_km, int column) {
  const auto ballot_of = [&](Index block) -> const Ballot * {
    const Vote *vote = Earlier::find(earlier.votes, block);
    if (!vote) return nullptr;
    const auto at = std::lower_bound(vote->y_km.begin(), vote->y_km.end(), y_km);
    return at != vote->y_km.end() && *at == y_km
               ? &vote->ballots[int(at - vote->y_km.begin())][column]
               : nullptr;
  };
  const auto block = Index(std::floor(y_km / kBlockKm));
  const auto off_centre = float(y_km / kBlockKm - double(block) - 0.5);
  const Ballot *own = ballot_of(block), *other = ballot_of(block + (off_centre < 0 ? -1 : 1));
  if (!own || !other) return own ? own->probability : 1;
  return own->probability +
         std::abs(off_centre) * (other->probability_of(own->way) - own->probability);
}

} // namespace pyascat
