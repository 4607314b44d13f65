// A cell gives the wind's axis well, but barely tells upwind from downwind, and small calibration
// errors tip whole patches the wrong way. So tiles whose axes run on from each other are first
// joined into areas that must blow the same way, and each area then votes once, with all its cells.

#include "winds/guess.hpp"

#include "winds/signs.hpp"

namespace pyascat {
namespace {

constexpr double kTileKm = 100, kLeanKm = 40;
// Weights beside a tile's own evidence, which is one where every cell is certain.
constexpr float kContinuity = 18, kAcrossTheTrack = 0.06f;
constexpr float kNearness[][2] = {{200, 1}, {500, kAcrossTheTrack}, {1000, kAcrossTheTrack}, {1500, 0}};
// The trades and westerlies, by latitude, decide where the evidence is too weak to.
constexpr float kUsualEastward[][2] = {{0, -0.09f}, {8, -0.18f}, {20, -0.18f}, {32, 0},
                                       {45, 0.12f}, {58, 0.12f}, {65, 0}};
constexpr float kSteadyMs = 5; // lighter winds can turn right round within a tile
constexpr int kLeanRounds = 8;
constexpr float kLeaning = 4;

Wind unit_wind(Wind wind) { return wind * (1 / (wind.speed() + 1e-12f)); }

struct Tile {
  float count = 0, speed_ms = 0;
  Wind mean, doubled; // sums of the directions, and of the directions at twice their angles
};

/// The direction of each node's tile.
Plane<Wind> tile_directions(const Lattice &lattice) {
  const Axes &axes = lattice.axes;
  const int height = int(lattice.rows.size()), width = lattice.columns();
  const std::vector<int> rows = first_in_each(height, kTileKm, [&](int i) { return axes.y_km[i]; });
  const std::vector<int> columns = thinned_columns(width, 4);
  const std::vector<int> tile_row = run_numbers(rows, height), tile_column = run_numbers(columns, width);
  Plane<Tile> tiles(rows.size(), columns.size());
  float most = 1;
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < width; ++j) {
      const Node &node = lattice.rows[i][j];
      Tile &tile = tiles[tile_row[i]][tile_column[j]];
      for (int rank = 0; rank < kAmbiguities && node.probability[rank] > 0; ++rank) {
        const Wind way = unit_wind(node.choices[rank]);
        const float odds = node.probability[rank];
        tile.count += odds, tile.speed_ms += odds * node.choices[rank].speed();
        tile.mean += way * odds;
        tile.doubled += Wind{way.x * way.x - way.y * way.y, 2 * way.x * way.y} * odds;
      }
      most = std::max(most, tile.count);
    }
  std::vector<Wind> axis;
  std::vector<float> evidence, firmness;
  for (int i = 0; i < tiles.rows; ++i)
    for (int j = 0; j < tiles.columns; ++j) {
      const Tile &tile = tiles[i][j];
      const Node &corner = lattice.rows[rows[i]][columns[j]];
      const float each = 1 / std::max(tile.count, 1.0f), filled = tile.count / most;
      const float angle = std::atan2(tile.doubled.y, tile.doubled.x) / 2;
      axis.push_back({std::cos(angle), std::sin(angle)});
      const Wind usual = corner.eastward * on_curve(kUsualEastward, std::abs(corner.lat_deg));
      evidence.push_back(filled * axis.back().dot(tile.mean * each + usual));
      firmness.push_back(std::sqrt(filled) * tile.doubled.speed() * each *
                         std::min(tile.speed_ms * each / kSteadyMs, 1.0f));
    }
  std::vector<Coupling> couplings;
  const auto couple = [&](int a, int b, double apart_km) {
    const float agreement = axis[a].dot(axis[b]);
    couplings.push_back({a, b, kContinuity * on_curve(kNearness, float(apart_km)) * firmness[a] *
                             firmness[b] * agreement * agreement * agreement});
  };
  for (int i = 0, at = 0; i < tiles.rows; ++i)
    for (int j = 0; j < tiles.columns; ++j, ++at) {
      if (i > 0) couple(at - tiles.columns, at, axes.y_km[rows[i]] - axes.y_km[rows[i - 1]]);
      if (j > 0) couple(at - 1, at, axes.x_km[columns[j]] - axes.x_km[columns[j - 1]]);
    }
  const std::vector<float> signs = choose_signs(evidence, couplings);
  Plane<Wind> directions(height, width);
  for (int i = 0; i < height; ++i)
    for (int j = 0; j < width; ++j) {
      const int at = tile_row[i] * tiles.columns + tile_column[j];
      directions[i][j] = axis[at] * signs[at];
    }
  return directions;
}

} // namespace

Guess guess_block(const Earlier &earlier, Index block, bool has_background) {
  const int reach = guess_reach(has_background);
  const Lattice lattice = earlier.lattice(block - reach, block + reach);
  const Screened &own = *Earlier::find(earlier.screened, block);
  const Plane<Wind> tiles = tile_directions(lattice);

  // Each node then leans toward its neighbours, which lets the field follow turns and fronts.
  const double margin_km = kLeanRounds * kLeanKm / 2;
  const int first = lattice.row_at(own.axes.y_km.front() - margin_km);
  const int end = lattice.row_at(own.axes.y_km.back() + margin_km);
  const Axes axes{{&lattice.axes.y_km[first], &lattice.axes.y_km[end - 1] + 1}, lattice.axes.x_km};
  Plane<Wind> field(end - first, lattice.columns()), ways = field, speeds = field;
  std::copy(tiles[first], tiles[end], field[0]);
  for (int round = 0; round < kLeanRounds; ++round) {
    for (int i = 0; i < field.rows; ++i)
      for (int j = 0; j < field.columns; ++j) {
        const Node &node = lattice.rows[first + i][j];
        Wind way;
        float speed_ms = 0, sum = 1e-30f;
        for (int rank = 0; rank < kAmbiguities && node.probability[rank] > 0; ++rank) {
          const Wind its = unit_wind(node.choices[rank]);
          const float belief = (node.probability[rank] + 0.05f) * std::exp(kLeaning * its.dot(field[i][j]));
          way += its * belief, speed_ms += belief * node.choices[rank].speed(), sum += belief;
        }
        ways[i][j] = way * (1 / sum), speeds[i][j] = {speed_ms / sum, float(node.trusted())};
      }
    const Plane<Wind> pooled = axes.pool(ways, kLeanKm);
    for (std::size_t at = 0; at < field.values.size(); ++at)
      field.values[at] = unit_wind(pooled.values[at] + field.values[at] * 1e-3f);
  }
  speeds = axes.pool(speeds, kLeanKm);
  Guess guess{block, Plane<Wind>(own.nodes.rows, own.nodes.columns)};
  const int offset = lattice.row_at(own.axes.y_km.front()) - first;
  for (int i = 0; i < own.nodes.rows; ++i)
    for (int j = 0; j < own.nodes.columns; ++j) {
      const Wind sums = speeds[offset + i][j];
      guess.winds[i][j] = field[offset + i][j] * std::max(sums.x / (sums.y + 1e-6f), 1.0f);
    }
  return guess;
}

} // namespace pyascat
