#include "land/gshhg.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace pyascat {
namespace {

using LonLats = std::vector<std::array<double, 2>>;

/// Continuous longitudes. A ring that goes round the Earth is closed through its pole.
void unwrap_ring(LonLats &ring) {
  const auto [west, east] = std::minmax_element(ring.begin(), ring.end());
  if ((*east)[0] - (*west)[0] < 180) return;
  ring.push_back(ring[0]);
  double lat_sum_deg = 0;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    ring[i][0] -= 360 * std::trunc((ring[i][0] - ring[i - 1][0]) / 360 +
                                   std::copysign(0.4999999, ring[i][0] - ring[i - 1][0]));
    lat_sum_deg += ring[i][1];
  }
  if (std::abs(ring.back()[0] - ring[0][0]) < 180) return;
  const double pole_deg = std::copysign(90, lat_sum_deg);
  ring.push_back({ring.back()[0], pole_deg}), ring.push_back({ring[0][0], pole_deg});
}

} // namespace

Shorelines::Shorelines(Span<const std::uint8_t> file) {
  // Antarctica comes twice; level 5, the ice front, is what the radar sees.
  constexpr int kHeaderBytes = 44, kGroundingLine = 6;
  constexpr const char *kNotGshhg = "is not a GSHHG binary file of version 2, or is cut";
  const auto word = [&](Index at) {
    return std::int32_t(std::uint32_t(file[at]) << 24 | file[at + 1] << 16 | file[at + 2] << 8 |
                        file[at + 3]);
  };
  LonLats ring;
  for (Index at = 0; at < file.size;) {
    require(at + kHeaderBytes <= file.size, kNotGshhg);
    const int count = word(at + 4), level = word(at + 8) & 255;
    at += kHeaderBytes;
    require(level >= 1 && level <= kGroundingLine && count > 0 && count <= (file.size - at) / 8,
            kNotGshhg);
    for (ring.clear(); int(ring.size()) < count; at += 8)
      ring.push_back({word(at) * 1e-6, word(at + 4) * 1e-6});
    if (level == kGroundingLine) continue;
    unwrap_ring(ring);
    for (const auto &vertex : ring)
      lon_lat_deg.insert(lon_lat_deg.end(), {float(vertex[0]), float(vertex[1])});
    first_vertex.push_back(Index(lon_lat_deg.size() / 2)), levels.push_back(level);
  }
  require(!levels.empty(), "holds no shorelines");
}

} // namespace pyascat
