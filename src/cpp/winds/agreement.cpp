#include "winds/agreement.hpp"

#include <utility>

#include "base/phases.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat {

const std::array<float, kPickTerms> kPickWeights{-0.05f, -10.51f, 0.25f, 8.33f, -1.11f, 2.48f, -0.17f, -0.25f, -5.02f, 4.84f};

namespace {

// At a front half the neighbours agree. bench/fits/quality_limits.py shows what this limit trades.
constexpr float kLeastSupport = 0.39f;
// A lone wind has nothing to disagree with, and nothing to confirm it.
constexpr float kLoneSupport = 0.7f;

/// The trusted winds, with a border of NaN around each swath.
struct Surroundings {
  int border, first_right;
  Plane<float> x, y, speed;

  Surroundings(const Guided &field, int border)
      : border(border), first_right(field.picks.first_right),
        x(field.flags.rows + 2 * border, field.flags.columns + 3 * border + simd::kWidest, kNoValue),
        y(x), speed(x) {
    for (int i = 0; i < field.flags.rows; ++i)
      for (int j = 0; j < field.flags.columns; ++j) {
        if (field.picks.ranks[i][j] < 0) continue;
        const Wind wind = field.picks.wind(i, j);
        x[i + border][place(j)] = wind.x, y[i + border][place(j)] = wind.y;
        if (!(field.flags[i][j] & flag::kKnmiQc)) speed[i + border][place(j)] = wind.speed();
      }
  }

  int place(int column) const { return column + (column < first_right ? 1 : 2) * border; }
};

/// One of each pair of opposite neighbours within a radius. Far ones are thinned, as they are alike.
std::vector<int> neighbour_offsets(int radius, int rows_above, int rows_below, int stride) {
  std::vector<int> offsets;
  for (int down = 0; down <= radius; ++down)
    for (int right = down ? -radius : 1; right <= radius; ++right) {
      if (std::hypot(down, right) > radius + 0.6 || (radius > 2 && (down + right) % 2)) continue;
      if (down > std::max(rows_above, rows_below)) continue;
      offsets.push_back(down <= rows_below ? down * stride + right : simd::kNoNeighbour);
      offsets.push_back(down <= rows_above ? -down * stride - right : simd::kNoNeighbour);
    }
  return offsets;
}

/// The log odds of a right direction are a weighted sum of these. bench/fits/probability.py fits
/// the weights.
float log_odds_of_pick(const Guided &field, int i, int j, float support, float direct_support,
                       const float *weights) {
  const int rank = field.picks.ranks[i][j];
  const Wind wind = field.picks.wind(i, j);
  const float speed_ms = wind.speed();
  const auto unlike = [&](Wind other) {
    return other.known() ? (wind - other).speed() / (speed_ms + other.speed() + kCalmMs) : 0.5f;
  };
  const float fit = field.cells.rows[i].ambiguities.probability[j * kAmbiguities + rank];
  const float calm = 1 / (1 + speed_ms / 3), steady = 1 - calm;
  const float from_analysis = unlike(field.guide[i][j]), from_prior = unlike(field.prior[i][j]);
  const float terms[] = {1, calm, calm * calm, support, direct_support, direct_support * steady,
                         from_analysis, from_prior, from_prior * steady, fit > 0 ? fit : 0};
  static_assert(std::size(terms) == kPickTerms);
  float sum = 0;
  for (int k = 0; k < kPickTerms; ++k) sum += weights[k] * terms[k];
  return sum;
}

} // namespace

void judge_picks(Guided &field, int first, int end, const SelectionOptions &options,
                 float *probability) {
  PYASCAT_PHASE("agreement");
  const int width = field.flags.columns, radius = node_stride(width);
  const auto &kernels = simd::loops<simd::WindLoops>();
  const Surroundings around(field, radius);
  const int count = width + radius;
  std::vector<float> support(simd::padded(count)), direct(support.size());
  std::vector<int> offsets;
  std::pair<int, int> reach{-1, -1};
  for (int i = first; i < end; ++i, probability += width) {
    int above = 0, below = 0;
    while (above < radius && field.picks.joined[i - above]) ++above;
    while (below < radius && i + below + 1 < field.flags.rows && field.picks.joined[i + below + 1]) ++below;
    if (std::exchange(reach, {above, below}) != std::pair{above, below})
      offsets = neighbour_offsets(radius, above, below, around.x.columns);
    const int row = i + radius;
    kernels.support({around.x[row] + radius, around.y[row] + radius, around.speed[row] + radius,
                     offsets.data(), int(offsets.size())},
                    count, float(options.variational_limit), support.data(), direct.data());
    for (int j = 0; j < width; ++j) {
      probability[j] = kNoValue;
      if (field.picks.ranks[i][j] < 0) continue;
      const int at = around.place(j) - radius;
      if (support[at] < kLeastSupport) field.flags[i][j] |= flag::kVariationalQc;
      const bool lone = std::isnan(support[at]);
      probability[j] = log_odds_of_pick(field, i, j, lone ? kLoneSupport : support[at], lone ? kLoneSupport : direct[at],
                                        options.pick_weights.data());
    }
    kernels.logistic(probability, width);
    for (int j = 0; j < width; ++j) probability[j] *= field.area_probability[i][j];
  }
}

} // namespace pyascat
