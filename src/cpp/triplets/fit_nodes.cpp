#include "triplets/fit_nodes.hpp"

#include <algorithm>

#include "base/blocks.hpp"

namespace pyascat {
namespace {

using namespace instrument;

constexpr double kMostNodesAstray = 2.5, kSpacingTolerance = 0.15;

/// The satellite on its nominal orbit, above a latitude.
struct Height {
  double km, rate_km_s;

  Height(double sine_of_lat, bool ascending) {
    const double sine_of_inclination = std::sin(kInclinationDeg * kRadian);
    const double sine = std::clamp(sine_of_lat / sine_of_inclination, -1.0, 1.0); // of u
    const double flattening_km =
        (kEquatorialRadiusKm - kPolarRadiusKm) * sine_of_inclination * sine_of_inclination;
    km = kOrbitRadiusKm * (1 - kEccentricity * sine) + kOrbitRippleKm * (1 - 2 * sine * sine) -
         kEquatorialRadiusKm + flattening_km * sine * sine;
    rate_km_s =
        (-kOrbitRadiusKm * kEccentricity + (2 * flattening_km - 4 * kOrbitRippleKm) * sine) *
        std::sqrt(1 - sine * sine) * (ascending ? 2 : -2) * kPi / kOrbitPeriodS;
  }

  /// The mid beams' node at an incidence. Bin m lies where m width = offset - 4 alpha s / c +
  /// 2 (v . d) / lambda, for slant range s and look direction d (Lindsley et al. 2016, equation 5).
  double node_at(double incidence_deg) const {
    const Antenna &mid = kAntennas[kMidView];
    const double radius_km = kEquatorialRadiusKm + km;
    const double sine_of_look = std::sin(incidence_deg * kRadian) * kEquatorialRadiusKm / radius_km;
    const double cosine_of_look = std::sqrt(1 - sine_of_look * sine_of_look);
    const double range_km =
        radius_km * cosine_of_look - kEquatorialRadiusKm * std::cos(incidence_deg * kRadian);
    const double hz = mid.offset_hz - 4 * mid.half_chirp_rate_hz_s * range_km / kLightKmS -
                      2 * rate_km_s * cosine_of_look / kWavelengthKm;
    return hz / kBinWidthHz - mid.first_bin;
  }
};

/// By how much some node numbers exceed the nominal ones, and the ratio of their density.
struct Numbering {
  std::vector<double> offsets, densities;

  /// Incidence changes fastest with the node at the near end, where the orbit model harms least.
  void add(const Height &height, double near_node, double near_deg, double far_node,
           double far_deg) {
    const double near = height.node_at(near_deg), far = height.node_at(far_deg);
    if (!(std::abs(far - near) > 1)) return;
    offsets.push_back(near_node - near), densities.push_back((far_node - near_node) / (far - near));
  }
};

double middle_value(std::vector<double> values) {
  std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
  return values[values.size() / 2];
}

Numbering numbering_of(const Table &table, int side) {
  const auto half = std::ptrdiff_t(table.cells.size() / 2);
  std::vector<TableCell> cells(table.cells.begin() + side * half,
                               table.cells.begin() + (side + 1) * half);
  std::sort(cells.begin(), cells.end(),
            [](const auto &a, const auto &b) { return a.node < b.node; });
  Numbering numbering;
  for (std::ptrdiff_t near = 0; near <= half / 3; ++near)
    numbering.add({0, true}, cells[near].node, cells[near].incidence_deg, cells.back().node,
                  cells.back().incidence_deg);
  return numbering;
}

Point nadir_of(const Lines &lines, Index line) {
  Point sum{};
  for (int side = 0; side < kSides; ++side) {
    const Index at = lines.offset(side * kViews + kMidView, line) + lines.node_count / 2;
    sum = sum + point_at(lines.lat_deg[at], lines.lon_deg[at]);
  }
  return sum.unit();
}

std::array<Numbering, kSides> numbering_of(Span<const Lines> pieces, Index begin, Index end) {
  std::array<Numbering, kSides> numberings;
  bool located = false;
  for (const Lines &lines : pieces) {
    const int near = lines.node_count / 8, far = lines.node_count * 3 / 4;
    for (Index line = std::max<Index>(begin, 0); line < std::min(end, lines.line_count); ++line) {
      const Index left = lines.offset(kMidView, line),
                  right = lines.offset(kViews + kMidView, line);
      const Point nadir = nadir_of(lines, line);
      const Point forward =
          point_at(lines.lat_deg[left + far], lines.lon_deg[left + far]).cross(nadir);
      located |= std::isfinite(nadir.z);
      const Height height(nadir.z, forward.z > 0);
      for (const auto &[side, at] : {std::pair{0, left}, {1, right}})
        numberings[side].add(height, near, lines.incidence_deg[at + near], far,
                             lines.incidence_deg[at + far]);
    }
    begin -= lines.line_count, end -= lines.line_count;
  }
  require(located, "the mid beams' positions do not show where the satellite is");
  return numberings;
}

} // namespace

NodeFit fit_nodes(const Table &table, Span<const Lines> pieces, Index begin, Index end) {
  for (const Lines &lines : pieces)
    if (lines.node_count != table.node_count)
      throw std::invalid_argument("the table is for " + std::to_string(table.node_count) +
                                  " nodes, the file has " + std::to_string(lines.node_count));
  NodeFit fit;
  const auto in_file = numbering_of(pieces, begin, end);
  bool astray = false;
  for (int side = 0; side < kSides; ++side) {
    const Numbering in_table = numbering_of(table, side);
    require(!in_file[side].offsets.empty(), "the file's mid-beam incidence angles are not ASCAT's");
    require(!in_table.offsets.empty() &&
                std::abs(middle_value(in_table.densities) / middle_value(in_file[side].densities) -
                         1) < kSpacingTolerance,
            "the table's nodes and incidences are spaced unlike the file's");
    const double offset = middle_value(in_file[side].offsets);
    const double shift = offset - middle_value(in_table.offsets);
    fit.shift[side] = int(std::lround(shift)), astray |= std::abs(shift) > kMostNodesAstray;
    const auto &offsets = in_file[side].offsets;
    fit.stray_lines = std::max<Index>(
        fit.stray_lines, std::count_if(offsets.begin(), offsets.end(), [&](double own) {
          return std::abs(own - offset) > kMostNodesAstray;
        }));
  }
  if (!astray) fit.shift = {};
  for (std::size_t cell = 0; cell < table.cells.size(); ++cell) {
    const float node =
        table.cells[cell].node + float(fit.shift[kSides * cell / table.cells.size()]);
    require(node >= -4 && node <= float(table.node_count + 3),
            "the file's nodes do not cover the table's swath");
  }
  return fit;
}

void require_unshifted(const NodeFit &fit) {
  if (const int shift = fit.shift[std::abs(fit.shift[1]) > std::abs(fit.shift[0])])
    throw std::invalid_argument(
        std::string("its incidences lie ") + (shift > 0 ? "+" : "") + std::to_string(shift) +
        " nodes from where the file has them; 'pyascat grid export --like FILE' renumbers a table");
}

std::vector<TableRows> lay_table(const Table &table, Span<const Lines> pieces,
                                 Span<const double> time_s, double start_s, double end_s) {
  // What is decided for a block rests on the lines nearest its middle, which all its rows can
  // reach.
  constexpr Index kDeciding = 150;
  const auto line_at = [&](double own_s) -> Index {
    return std::lower_bound(time_s.begin(), time_s.end(), own_s) - time_s.begin();
  };
  std::vector<TableRows> stretches;
  for (Index line = line_at(start_s), end = line_at(end_s); line < end;) {
    require(std::abs(time_s[line]) < 1e11, "a line has no time");
    const Index block = block_at(time_s[line]), middle = line_at((double(block) + 0.5) * kBlockS);
    const Index first =
        std::max<Index>(std::min(middle - kDeciding / 2, time_s.size - kDeciding), 0);
    const NodeFit fit = fit_nodes(table, pieces, first, first + kDeciding);
    if (stretches.empty() || stretches.back().fit.shift != fit.shift)
      stretches.push_back({{fit.shift, 0}, {}});
    stretches.back().fit.stray_lines += fit.stray_lines;
    // Lines are counted from 2000, so that every part of a pass skips the same ones.
    std::vector<double> earlier;
    for (Index at = first; at < std::min(first + kDeciding, time_s.size); ++at)
      earlier.push_back(time_s[at] / kLinePeriodS - double(at));
    const Index skipped = std::llround(middle_value(earlier));
    do
      if ((line + skipped) % table.row_step == 0) stretches.back().lines.push_back(line);
    while (++line < end && time_s[line] < double(block + 1) * kBlockS);
  }
  return stretches;
}

double nominal_altitude_km(const Point &nadir) { return Height(nadir.z, true).km; }

} // namespace pyascat
