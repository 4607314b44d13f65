#pragma once

#include <fstream>
#include <sstream>

#include "base/sphere.hpp"
#include "fuzz.hpp"
#include "land/land_fraction.hpp"
#include "triplets/aggregate.hpp"

/// A small world: a square island, and a narrow pass whose left swath crosses it.
namespace pyascat::test {

inline std::string packaged_text(const std::string &name) {
  std::ostringstream text;
  text << std::ifstream(PYASCAT_DATA_FOLDER "/" + name).rdbuf();
  return text.str();
}

inline const SrfCoefficients &packaged_srf() {
  static const SrfCoefficients srf = parse_srf(packaged_text("srf.txt"));
  return srf;
}

/// Land from 1.5 to 3 north and 3.5 to 1.9 west, with a small lake at 2.25 north, 3.15 west.
inline const std::vector<std::uint8_t> &island_bytes() {
  static const auto bytes =
      build_land_mask({view(Floats{-3.5f, 1.5f, -1.9f, 1.5f, -1.9f, 3, -3.5f, 3, //
                                   -3.2f, 2.2f, -3.1f, 2.2f, -3.1f, 2.3f, -3.2f, 2.3f}),
                       view(std::vector<Index>{0, 4, 8}), view(std::vector<std::int32_t>{1, 2})},
                      3);
  return bytes;
}

inline const LandMask &island() {
  static const LandMask mask(view(island_bytes()));
  return mask;
}

struct Pass {
  Index line_count;
  int node_count;
  Floats sigma0, lat_deg, lon_deg, incidence_deg, azimuth_deg, land;
  std::vector<std::uint8_t> ascending;

  Pass(Index line_count, int node_count)
      : line_count(line_count), node_count(node_count),
        sigma0(instrument::kBeams * line_count * node_count), lat_deg(sigma0), lon_deg(sigma0),
        incidence_deg(sigma0), azimuth_deg(sigma0), land(sigma0),
        ascending(instrument::kBeams * line_count, 1) {}

  template <class Value = const float> BasicLines<Value> lines() {
    return {line_count,     node_count,           sigma0.data(),      lat_deg.data(),
            lon_deg.data(), incidence_deg.data(), azimuth_deg.data(), land.data()};
  }

  void spoil(Fuzzer &fuzzer) {
    for (Floats *field : {&sigma0, &lat_deg, &lon_deg, &incidence_deg, &azimuth_deg, &land})
      if (fuzzer.below(2)) fuzzer.spoil(*field);
  }
};

inline Point nadir_at(double line) {
  const double time_s = line * instrument::kLinePeriodS, inclination = 98.7 * kRadian;
  const double angle = 2 * kPi * time_s / instrument::kOrbitPeriodS;
  const Point fixed{std::cos(angle), std::sin(angle) * std::cos(inclination),
                    std::sin(angle) * std::sin(inclination)};
  return point_at(fixed.lat_deg(), fixed.lon_deg() - 360 * time_s / 86400);
}

/// Northward from the equator, 100 to 200 km off the track. Sigma0 tells the beam: 0.01 to 0.06.
inline Pass fly(Index line_count) {
  Pass pass(line_count, 32);
  for (Index line = 0; line < line_count; ++line) {
    const Point nadir = nadir_at(double(line));
    const Point right = (nadir_at(line + 0.1) - nadir_at(line - 0.1)).cross(nadir).unit();
    for (int beam = 0; beam < instrument::kBeams; ++beam)
      for (int node = 0; node < pass.node_count; ++node) {
        const Point look = right * (beam < 3 ? -1 : 1) + nadir.cross(right) * (1 - beam % 3);
        const Point place = (nadir + look * ((100 + 3.2 * node) / kEarthRadiusKm)).unit();
        const Index at = pass.lines().offset(beam, line) + node;
        pass.sigma0[at] = 0.01f * float(beam + 1);
        pass.lat_deg[at] = float(place.lat_deg()), pass.lon_deg[at] = float(place.lon_deg());
        pass.incidence_deg[at] = (beam % 3 == 1 ? 35 : 45) + 0.2f * float(node);
        pass.azimuth_deg[at] = float(bearing_deg(place, nadir));
      }
  }
  return pass;
}

inline const Pass &usual_pass() {
  static const Pass pass = fly(140);
  return pass;
}

inline const std::string kSmallTable = R"(pyascat-table 1
name small
nodes 32
row_step 2
pattern box
weights -1 -1 1 1 1
weights 0 -1 1 1 1
weights 1 -1 1 1 1
pattern slid 2 1
weights -1 -1 1 2 1
weights 0 -1 2 4 2
weights 1 -1 1 2 1
phase 1 0
weights 0 -1 1 2 1
weights 1 -1 1 2 1
cell 1 0 24 39.8 slid -31 24 box 0 24 slid 31 24
cell 2 0 8 36.6 box -22 8 box 0 8 box 22 8
cell 3 0 8 36.6 box -22 8 box 0 8 box 22 8
cell 4 0 24 39.8 slid -31 24 box 0 24 slid 31 24
)";

struct Cells {
  Floats lat_deg, lon_deg, sigma0, kp, incidence_deg, azimuth_deg, land;
  std::vector<std::int32_t> flags;
  std::vector<std::int16_t> count;

  explicit Cells(std::size_t size)
      : lat_deg(size), lon_deg(size), sigma0(3 * size), kp(sigma0), incidence_deg(sigma0),
        azimuth_deg(sigma0), land(sigma0), flags(size), count(3 * size) {}

  template <class Arrays = Triplets> Arrays arrays() {
    return {lat_deg.data(),       lon_deg.data(),     flags.data(), sigma0.data(), kp.data(),
            incidence_deg.data(), azimuth_deg.data(), land.data(),  count.data()};
  }
};

/// A row of cells at every line.
template <class Grid>
Cells average_pass(Pass pass, const Grid &grid, std::size_t row_cells, LandMethod method,
                   int threads) {
  std::vector<Index> rows;
  for (Index line = 0; line < pass.line_count; ++line) rows.push_back(line);
  Cells cells(rows.size() * row_cells);
  const Lines lines = pass.lines();
  aggregate({&lines, 1}, grid, view(rows), {method}, cells.arrays(), threads);
  return cells;
}

inline Floats land_of(Pass pass, int threads, const LandMask &mask = island(),
                      const SrfCoefficients &srf = packaged_srf()) {
  land_fraction(mask, srf, pass.lines(), pass.ascending.data(), pass.land.data(), threads);
  return pass.land;
}

inline bool are_fractions(const Floats &values) {
  for (const float value : values)
    if (value < 0 || value > 1) return false;
  return true;
}

} // namespace pyascat::test
