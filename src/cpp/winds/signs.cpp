// The couplings alone first build a tree of areas: the strongest link is settled, its two ends
// become one, and so on. Then the area that gains most from being reversed is reversed, until none
// does. So an area votes with all its evidence, and only against the whole of its border.

#include "winds/signs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>

namespace pyascat {
namespace {

constexpr int kMostReversals = 200;

/// The first areas are the points. Each later one joins two earlier ones.
struct AreaTree {
  std::vector<int> parent;    // -1 for an island
  std::vector<float> sign;    // beside the parent's
  std::vector<int> closed_by; // [coupling]: the first area that holds both its ends
};

AreaTree join_areas(int count, const std::vector<Coupling> &couplings) {
  AreaTree tree{std::vector<int>(count, -1), std::vector<float>(count, 1),
                std::vector<int>(couplings.size(), -1)};
  // An area lives on in the place of its larger part. Links that meet are summed into one.
  std::vector<Coupling> links = couplings;
  std::vector<int> summed_into(links.size(), -1), area(count), link_to(count, -1);
  std::iota(area.begin(), area.end(), 0);
  std::vector<std::vector<int>> borders(count);
  std::priority_queue<std::pair<float, int>> queue;
  for (int at = 0; at < int(links.size()); ++at) {
    borders[links[at].a].push_back(at), borders[links[at].b].push_back(at);
    queue.emplace(std::abs(links[at].strength), at);
  }
  const auto spent = [&](int at) { return summed_into[at] >= 0 || tree.closed_by[at] >= 0; };
  const auto far_end = [&](int at, int from) { return links[at].a + links[at].b - from; };
  while (!queue.empty()) {
    const auto [size, strongest] = queue.top();
    queue.pop();
    if (spent(strongest) || std::abs(links[strongest].strength) != size) continue;
    int kept = links[strongest].a, gone = links[strongest].b;
    if (borders[gone].size() > borders[kept].size()) std::swap(kept, gone);
    const float sign = tree.sign[area[gone]] = links[strongest].strength < 0 ? -1 : 1;
    const int joined = tree.closed_by[strongest] = int(tree.parent.size());
    tree.parent[area[kept]] = tree.parent[area[gone]] = joined;
    area[kept] = joined;
    tree.parent.push_back(-1), tree.sign.push_back(1);
    std::vector<int> &border = borders[kept];
    border.erase(std::remove_if(border.begin(), border.end(), spent), border.end());
    for (const int at : border) link_to[far_end(at, kept)] = at;
    for (const int at : borders[gone]) {
      if (spent(at)) continue;
      const int other = far_end(at, gone), met = link_to[other];
      links[at] = {kept, other, sign * links[at].strength};
      if (met < 0) {
        border.push_back(at);
      } else {
        summed_into[at] = met, links[met].strength += links[at].strength;
        queue.emplace(std::abs(links[met].strength), met);
      }
    }
    for (const int at : border) link_to[far_end(at, kept)] = -1;
    borders[gone] = {};
  }
  for (int at = 0; at < int(links.size()); ++at) {
    int last = at;
    while (tree.closed_by[last] < 0) last = summed_into[last];
    tree.closed_by[at] = tree.closed_by[last];
  }
  return tree;
}

Signs signs_in(AreaTree tree, const std::vector<float> &evidence,
               const std::vector<Coupling> &couplings, float least_area, float alike_area) {
  const int count = int(evidence.size());
  const int areas = int(tree.parent.size());
  std::vector<float> signs(areas);
  std::vector<double> held(areas); // half of what the sum loses if the area is reversed
  for (int reversals = 0;; ++reversals) {
    for (int at = areas - 1; at >= 0; --at) {
      signs[at] = tree.sign[at] * (tree.parent[at] < 0 ? 1 : signs[tree.parent[at]]);
      held[at] = at < count ? evidence[at] * signs[at] : 0;
    }
    for (std::size_t at = 0; at < couplings.size(); ++at) {
      const auto &[a, b, strength] = couplings[at];
      const double kept = strength * signs[a] * signs[b];
      held[a] += kept, held[b] += kept, held[tree.closed_by[at]] -= 2 * kept;
    }
    int worst = -1;
    bool island_turned = false; // islands share no link, so all may turn at once
    for (int at = 0; at < areas; ++at) {
      if (tree.parent[at] >= 0) held[tree.parent[at]] += held[at];
      if (!(held[at] < -1e-3) || reversals == kMostReversals) continue;
      if (tree.parent[at] < 0) tree.sign[at] *= -1, island_turned = true;
      if (worst < 0 || held[at] < held[worst]) worst = at;
    }
    if (worst < 0) break;
    if (!island_turned) tree.sign[worst] *= -1;
  }

  std::vector<float> sizes(areas);
  for (int at = 0; at < areas; ++at) {
    sizes[at] += at < count;
    if (tree.parent[at] >= 0) sizes[tree.parent[at]] += sizes[at];
  }
  std::vector<float> margins(areas);
  for (int at = areas - 1; at >= 0; --at) {
    const float own = float(2 * std::max(held[at], 0.0)) / (1 + sizes[at] / alike_area);
    const int parent = tree.parent[at];
    margins[at] = parent < 0               ? own
                  : sizes[at] < least_area ? margins[parent]
                                           : std::min(own, margins[parent]);
  }
  signs.resize(count), margins.resize(count);
  return {signs, margins};
}

} // namespace

std::vector<Signs> choose_signs(const std::vector<std::vector<float>> &evidence,
                                const std::vector<Coupling> &couplings, float least_area,
                                float alike_area) {
  const AreaTree tree = join_areas(int(evidence[0].size()), couplings);
  std::vector<Signs> found;
  for (const auto &own : evidence)
    found.push_back(signs_in(tree, own, couplings, least_area, alike_area));
  return found;
}

} // namespace pyascat
