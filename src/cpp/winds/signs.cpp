// The strongest link is settled first, and its two ends become one. Evidence is a link to a last
// node whose sign is fixed, so an area votes once its evidence outweighs its borders.

#include "winds/signs.hpp"

#include <cmath>
#include <map>
#include <queue>
#include <tuple>

namespace pyascat {

std::vector<float> choose_signs(const std::vector<float> &evidence,
                                const std::vector<Coupling> &couplings) {
  const int fixed = int(evidence.size());
  std::vector<std::map<int, float>> links(fixed + 1);
  std::priority_queue<std::tuple<float, int, int>> queue;
  const auto link = [&](int a, int b, float strength) {
    if (!(std::abs(strength) > 0)) return;
    const float sum = links[b][a] = links[a][b] += strength;
    queue.emplace(std::abs(sum), a, b);
  };
  for (const Coupling &coupling : couplings) link(coupling.a, coupling.b, coupling.strength);
  for (int node = 0; node < fixed; ++node) link(node, fixed, evidence[node]);

  std::vector<Coupling> joins; // (gone, kept, sign)
  while (!queue.empty()) {
    auto [size, kept, gone] = queue.top();
    queue.pop();
    const auto found = links[kept].find(gone);
    if (found == links[kept].end() || std::abs(found->second) != size) continue;
    const float sign = found->second > 0 ? 1 : -1;
    if (gone == fixed || (kept != fixed && links[gone].size() > links[kept].size()))
      std::swap(kept, gone);
    joins.push_back({gone, kept, sign});
    for (const auto &[other, strength] : links[gone]) {
      links[other].erase(gone);
      if (other != kept) link(kept, other, sign * strength);
    }
    links[gone].clear();
  }
  std::vector<float> signs(fixed + 1, 1);
  for (auto join = joins.rbegin(); join != joins.rend(); ++join)
    signs[join->a] = join->strength * signs[join->b];
  signs.pop_back();
  return signs;
}

} // namespace pyascat
