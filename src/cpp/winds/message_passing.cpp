// Sequential tree-reweighted message passing (Kolmogorov 2006). Each link holds one message, which
// the forward sweep sends to its later end and the backward sweep to its earlier end:
//   message(l) = min over k of [belief(k) / chains - the message received(k) + pair cost(k, l)].

#include "winds/message_passing.hpp"

#include <array>
#include <numeric>

namespace pyascat {
namespace {

constexpr float kNoSuchPick = 1e3f, kNoSuchStep = 2;

using Ranks = std::vector<std::int8_t>; // [site]

using Link = std::array<Four, kAmbiguities>; // the pair costs, by the earlier end's pick

/// The links of a site are those to its right and below. Site 0 stands for none.
struct Site {
  Four cost, messages[2];
  int before[2], after[2];
  float share, speed_ms;
};

Four sent_onward(Four belief, const Link &pair_costs) {
  const Four message = lesser(lesser(belief[0] + pair_costs[0], belief[1] + pair_costs[1]),
                              lesser(belief[2] + pair_costs[2], belief[3] + pair_costs[3]));
  return message - message[0];
}

Four sent_back(Four belief, const Link &pair_costs) {
  // The least of each of four sums, by halves.
  const auto halves = [](Four a, Four b) {
    return lesser(Four{a[0], a[2], b[0], b[2]}, Four{a[1], a[3], b[1], b[3]});
  };
  const Four message = halves(halves(belief + pair_costs[0], belief + pair_costs[1]),
                              halves(belief + pair_costs[2], belief + pair_costs[3]));
  return message - message[0];
}

/// A step to a neighbour, and the weights of what the wind may do on it.
struct Step {
  Wind way;
  float cyclonic, convergent, shear;

  Step back() const { return {way * -1, cyclonic, convergent, shear}; }
};

/// The cost of a step from each of four winds to its match among a neighbour's: their capped
/// unlikeness, times a factor for the way in which the wind changes.
inline __attribute__((always_inline)) Four step_cost(const Choices &from, Four from_ms,
                                                     const Choices &to, Four to_ms, float cap,
                                                     const Step &step) {
  constexpr float kLeastFactor = 0.05f;
  const Four dx = to.x - from.x, dy = to.y - from.y, size = roots(dx * dx + dy * dy) + 1e-6f;
  const Four unlike = size / (to_ms + (from_ms + kCalmMs)), per_size = 1 / size;
  const Four outward = (dx * step.way.x + dy * step.way.y) * per_size;
  const Four leftward = (dy * step.way.x - dx * step.way.y) * per_size;
  const Four factor = 1 - step.cyclonic * leftward + step.convergent * unlike * outward +
                      step.shear * (leftward * leftward - 0.5f);
  return lesser(lesser(four_of(cap), unlike) * greater(four_of(kLeastFactor), factor),
                four_of(kNoSuchStep));
}

Choices repeated(Wind wind) { return {four_of(wind.x), four_of(wind.y)}; }

Link link_between(const Choices &first, Four first_ms, const Choices &second,
                  const LabellingRules &rules, const Step &step) {
  Link costs;
  const Four second_ms = second.speeds();
  if (std::isnan(first_ms[2]) & std::isnan(first_ms[3]) & std::isnan(second_ms[2]) &
      std::isnan(second_ms[3])) {
    // Most cells have two ambiguities, whose four pairs fill one vector.
    const auto slow = [](Four a) { return Four{a[0], a[0], a[1], a[1]}; };
    const auto fast = [](Four a) { return Four{a[0], a[1], a[0], a[1]}; };
    const Four pairs =
        step_cost({slow(first.x), slow(first.y)}, slow(first_ms), {fast(second.x), fast(second.y)},
                  fast(second_ms), rules.cap, step);
    constexpr float none = kNoSuchStep;
    return {Four{pairs[0], pairs[1], none, none}, Four{pairs[2], pairs[3], none, none},
            four_of(none), four_of(none)};
  }
  for (int k = 0; k < kAmbiguities; ++k)
    costs[k] =
        step_cost(repeated(first[k]), four_of(first_ms[k]), second, second_ms, rules.cap, step);
  return costs;
}

class MessagePassing {
  std::vector<Site> sites;
  std::vector<Link> links; // [site][right, below]

  Four belief(const Site &site) const {
    return (site.cost + site.messages[0]) + (site.messages[1] + sites[site.before[1]].messages[1]) +
           sites[site.before[0]].messages[0];
  }

public:
  MessagePassing(const Picks &picks, const std::vector<Doubt *> &doubts,
                 const LabellingRules &rules)
      : sites(doubts.size() + 1) {
    const int height = picks.ranks.rows, width = picks.ranks.columns;
    Plane<int> numbers(height, width);
    for (std::size_t i = 0; i < doubts.size(); ++i)
      numbers[doubts[i]->row][doubts[i]->column] = int(i) + 1;
    links.reserve(2 * sites.size());
    links.resize(2);
    for (const Doubt *each : doubts) {
      const Doubt &doubt = *each;
      const int i = doubt.row, j = doubt.column;
      const Choices &own = picks.choices[i][j];
      const Four speeds_ms = own.speeds();
      Site &site = sites[numbers[i][j]];
      Four cost = doubt.cost;
      const float convergent = rules.convergent * (1 + doubt.gustiness) / 2;
      const Step across{{1, 0}, rules.cyclonic * doubt.hemisphere, convergent, doubt.gustiness};
      const Step along{{0, 1}, across.cyclonic, across.convergent, across.shear};
      // A neighbour that is not in doubt only adds to the cost.
      const auto neighbour = [&](bool joined, int row, int column, const Step &step) {
        if (!joined || picks.ranks[row][column] < 0) return 0;
        if (numbers[row][column]) return numbers[row][column];
        const Wind wind = picks.wind(row, column);
        cost += step_cost(repeated(wind), four_of(wind.speed()), own, speeds_ms, rules.cap, step);
        return 0;
      };
      site.before[0] = neighbour(j > 0 && j != picks.first_right, i, j - 1, across);
      site.before[1] = neighbour(i > 0 && picks.joined[i], i - 1, j, along);
      site.after[0] =
          neighbour(j + 1 < width && j + 1 != picks.first_right, i, j + 1, across.back());
      site.after[1] = neighbour(i + 1 < height && picks.joined[i + 1], i + 1, j, along.back());
      site.cost = lesser(cost + 0 * speeds_ms, four_of(kNoSuchPick));
      site.speed_ms = speeds_ms[0];
      site.share = 1.0f / std::max({!!site.before[0] + !!site.before[1],
                                    !!site.after[0] + !!site.after[1], 1});
      links.push_back(site.after[0]
                          ? link_between(own, speeds_ms, picks.choices[i][j + 1], rules, across)
                          : Link{});
      links.push_back(site.after[1]
                          ? link_between(own, speeds_ms, picks.choices[i + 1][j], rules, along)
                          : Link{});
    }
  }

  void sweep() {
    for (std::size_t at = 1; at < sites.size(); ++at) {
      Site &site = sites[at];
      const Four own = belief(site) * site.share;
      for (const int way : {0, 1})
        if (site.after[way])
          site.messages[way] = sent_onward(own - site.messages[way], links[2 * at + way]);
    }
    for (std::size_t at = sites.size() - 1; at > 0; --at) {
      const Site &site = sites[at];
      const Four own = belief(site) * site.share;
      for (const int way : {0, 1})
        if (const int other = site.before[way]) {
          Four &message = sites[other].messages[way];
          message = sent_back(own - message, links[2 * other + way]);
        }
    }
  }

  /// Each site picks in turn, given the picks before it and the messages from those after it.
  Ranks decide() const {
    Ranks ranks(sites.size());
    for (std::size_t at = 1; at < sites.size(); ++at) {
      const Site &site = sites[at];
      Four cost = site.cost + site.messages[0] + site.messages[1];
      for (const int way : {0, 1})
        cost += links[2 * site.before[way] + way][ranks[site.before[way]]];
      ranks[at] = std::int8_t(place_of_least(cost));
    }
    return ranks;
  }

  /// Undo each connected patch of changes that lowers the total cost by less than `least_gain`.
  /// Returns the probability of each site's patch, which is one half where that is a close thing.
  std::vector<float> weigh_patches(const Ranks &old, Ranks &ranks, float least_gain) const {
    constexpr float kOddsPower = 0.5f;
    std::vector<float> probabilities(sites.size(), 1);
    std::vector<bool> met(sites.size());
    std::vector<int> patch;
    const auto meet = [&](int at) {
      if (ranks[at] != old[at] && !met[at]) met[at] = true, patch.push_back(at);
    };
    for (int start = 1; start < int(sites.size()); ++start) {
      float gain = 0, fastest_ms = 0;
      const auto compare = [&](int first, int way, int second) {
        const Link &costs = links[2 * first + way];
        gain += costs[old[first]][old[second]] - costs[ranks[first]][ranks[second]];
      };
      patch.clear(), meet(start);
      for (std::size_t next = 0; next < patch.size(); ++next) {
        const int at = patch[next];
        const Site &site = sites[at];
        fastest_ms = std::max(fastest_ms, site.speed_ms);
        gain += site.cost[old[at]] - site.cost[ranks[at]];
        for (const int way : {0, 1}) {
          const int before = site.before[way], after = site.after[way];
          meet(before), meet(after), compare(at, way, after);
          if (ranks[before] == old[before]) compare(before, way, at);
        }
      }
      if (patch.empty()) continue;
      const float worth = gain * fastest_ms * fastest_ms / 100,
                  dearer = std::max(worth, least_gain);
      const float odds_against =
          dearer > 0 ? std::pow(std::max(std::min(worth, least_gain), 0.0f) / dearer, kOddsPower)
                     : 0;
      for (const int at : patch) {
        probabilities[at] = 1 / (1 + odds_against);
        if (worth < least_gain) ranks[at] = old[at];
      }
    }
    return probabilities;
  }
};

} // namespace

void relabel(Picks &picks, std::vector<Doubt> &all, const LabellingRules &rules) {
  constexpr int kSweeps = 8; // fewer reverse parts of cold pools in light winds
  // No link joins the swaths. Along a diagonal no site waits for another, so their work overlaps.
  for (const bool is_right : {false, true}) {
    std::vector<int> starts(picks.ranks.rows + picks.ranks.columns + 1);
    const auto is_own = [&](const Doubt &doubt) {
      return (doubt.column >= picks.first_right) == is_right;
    };
    for (const Doubt &doubt : all) starts[doubt.row + doubt.column + 1] += is_own(doubt);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Doubt *> doubts(starts.back());
    for (Doubt &doubt : all)
      if (is_own(doubt)) doubts[starts[doubt.row + doubt.column]++] = &doubt;
    MessagePassing passing(picks, doubts, rules);
    for (int sweep = 0; sweep < kSweeps; ++sweep) passing.sweep();
    Ranks old{0}, ranks = passing.decide();
    for (const Doubt *doubt : doubts) old.push_back(picks.ranks[doubt->row][doubt->column]);
    const std::vector<float> probabilities = passing.weigh_patches(old, ranks, rules.least_gain);
    for (std::size_t i = 0; i < doubts.size(); ++i) {
      picks.ranks[doubts[i]->row][doubts[i]->column] = ranks[i + 1];
      doubts[i]->area_probability = probabilities[i + 1];
    }
  }
}

} // namespace pyascat
