#include "winds/agreement.hpp"

#include <utility>

#include "base/phases.hpp"
#include "winds/winds_loops.hpp"

namespace pyascat {
namespace {

// At a front half the neighbours agree. bench/fits/quality_limits.py shows what this limit trades.
constexpr float kLeastSupport = 0.42f;
// Beyond this, the noise that neighbours share can turn them all, so their agreement proves little.
constexpr float kSaturatingMs = 30;
constexpr float kLeastAreaProbability = 0.55f;

/// The trusted winds, with a border of NaN around each swath.
struct Surroundings {
  int border, first_right;
  Plane<float> x, y, speed;

  Surroundings(const Guided &field, int border)
      : border(border), first_right(field.picks.first_right),
        x(field.flags.rows + 2 * border, field.flags.columns + 3 * border + simd::kWidest,
          kNoValue),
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

/// One of each pair of opposite neighbours within a radius. Far ones are thinned, as they are
/// alike.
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

/// In a storm's core all winds are noisy and the speed changes fast, so few agree one by one. A
/// wind still fits if it has their mean direction, and a third of them are as fast and a third as
/// slow. A vortex gives the direction better, and its eyewall is a ridge of speed, so a sixth will
/// do. A lull, as in a wake, need only deepen gradually: no stray echo lowers a speed.
bool fits_as_a_whole(const simd::WindsAround &around, int at, float limit, const Swirl &swirl) {
  constexpr float kVortexSlack = 1.2f; // for the storm's lack of symmetry
  constexpr float kLull = 0.9f; // of the way up to the mean speed, which still counts as slow
  const Wind own{around.x[at], around.y[at]};
  const float squared = own.dot(own), speed_ms = std::sqrt(squared);
  const float slack_ms =
      std::sqrt(limit * (simd::kSpeedVariance[0] + simd::kSpeedVariance[1] * squared)) / 2;
  const auto for_each_neighbour = [&](const auto &visit) {
    for (const int offset : Span<const int>{around.offsets, around.offset_count})
      if (offset != simd::kNoNeighbour && around.speed[at + offset] > 0) visit(at + offset);
  };
  Wind ways;
  float sum_ms = 0;
  int count = 0, as_fast = 0, as_slow = 0;
  for_each_neighbour([&](int other) {
    ways += Wind{around.x[other], around.y[other]} * (1 / around.speed[other]);
    ++count, sum_ms += around.speed[other];
  });
  const float slow_ms =
      std::max(speed_ms + slack_ms, speed_ms + kLull * (sum_ms / float(count) - speed_ms));
  for_each_neighbour([&](int other) {
    as_fast += around.speed[other] > speed_ms - slack_ms, as_slow += around.speed[other] < slow_ms;
  });
  if (swirl.is_core()) ways = swirl.way, limit *= kVortexSlack;
  const float turn = 2 * speed_ms * (speed_ms - own.dot(ways) / ways.speed());
  return (swirl.is_core() ? 6 : 3) * std::min(as_fast, as_slow) >= count &&
         turn < limit * (simd::kTurnVariance[0] + simd::kTurnVariance[1] * squared);
}

} // namespace

void judge_picks(Guided &field, int first, int end, const SelectionOptions &options,
                 const Tuning &tuning, float *probability) {
  PYASCAT_PHASE("agreement");
  const int width = field.flags.columns, radius = pilot_stride(width);
  const auto &kernels = simd::loops<simd::WindLoops>();
  const Surroundings around(field, radius);
  const int count = width + radius;
  const float limit = float(options.variational_limit);
  std::vector<float> support(simd::padded(count)), direct(support.size()), fits(support.size());
  std::vector<int> offsets;
  std::pair<int, int> reach{-1, -1};
  for (int i = first; i < end; ++i, probability += width) {
    int above = 0, below = 0;
    while (above < radius && field.picks.joined[i - above]) ++above;
    while (below < radius && i + below + 1 < field.flags.rows && field.picks.joined[i + below + 1])
      ++below;
    if (std::exchange(reach, {above, below}) != std::pair{above, below})
      offsets = neighbour_offsets(radius, above, below, around.x.columns);
    const int row = i + radius;
    const simd::WindsAround near{around.x[row] + radius, around.y[row] + radius,
                                 around.speed[row] + radius, offsets.data(), int(offsets.size())};
    kernels.support(near, count, limit, support.data(), direct.data());
    for (int j = 0; j < width; ++j) {
      const int rank = field.picks.ranks[i][j], at = around.place(j) - radius;
      if (rank < 0) continue;
      const Swirl swirl = field.swirl(i, j);
      const bool is_doubted = support[at] < kLeastSupport ||
                              (swirl.is_core() && field.picks.wind(i, j).speed() > kSaturatingMs);
      if (is_doubted && !fits_as_a_whole(near, at, limit, swirl))
        field.flags[i][j] |= flag::kVariationalQc;
      fits[j] = field.cells.rows[i].ambiguities.probability[j * kAmbiguities + rank];
    }
    const bool is_fine = width > 120;
    for (const auto &[j, end_cell] :
         {std::pair{0, around.first_right}, {around.first_right, width}}) {
      const int at = around.place(j) - radius;
      kernels.pick_probabilities({end_cell - j, is_fine, near.x + at, near.y + at, &support[at],
                                  &direct[at], &fits[j], &field.guide[i][j].x, &field.prior[i][j].x,
                                  field.around.gustiness[i] + j, field.around.misfit[i] + j},
                                 tuning.pick_weights.data(), probability + j);
    }
    for (int j = 0; j < width; ++j) {
      probability[j] *= field.area_probability[i][j];
      if (field.picks.ranks[i][j] >= 0 && field.area_probability[i][j] < kLeastAreaProbability)
        field.flags[i][j] |= flag::kVariationalQc;
    }
  }
}

} // namespace pyascat
