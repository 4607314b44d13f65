// A target of cross section S and variance s^2 adds  S N(d; C + s^2 I)  to sigma0, where N is the
// normal density at the distance d, and C the footprint's covariance. Gauss-Newton steps fit S, s^2
// and the place, together with a plane for the sea.

#include "triplets/target_fit.hpp"

#include "triplets/land_correction.hpp"

namespace pyascat {
namespace {

using simd::kEchoTerms;

struct Quadratic {
  float c0, c1, c2;
  float operator()(float x) const { return c0 + x * (c1 + x * c2); }
};

/// Standard deviations along the ridge in lines and across it in nodes, and the nodes that it moves
/// in a line, against (incidence - 45) / 10. In these units a footprint hardly changes around the
/// orbit. From bench/fits/target_footprints.py.
constexpr struct {
  Quadratic length, slant, width;
} kFootprints[] = {
    {{1.501f, 0.205f, 0.059f}, {1.606f, -0.164f, -0.003f}, {0.890f, -0.074f, 0.001f}},
    {{1.442f, 0.190f, 0.032f}, {1.495f, -0.172f, -0.022f}, {0.829f, -0.078f, -0.007f}}};

/// Normal equations, solved by Cholesky's method.
struct EchoEquations {
  float sums[kEchoTerms * (kEchoTerms + 3) / 2];
  double root[kEchoTerms][kEchoTerms], reduced[kEchoTerms], step[kEchoTerms];

  float &matrix(int row, int column) { return sums[row * (row + 1) / 2 + column]; }
  float &right(int row) { return sums[kEchoTerms * (kEchoTerms + 1) / 2 + row]; }

  /// Add the knowledge that a step is `mean`, give or take `spread`.
  void expect(int term, float mean, float spread) {
    matrix(term, term) += 1 / (spread * spread), right(term) += mean / (spread * spread);
  }

  bool solve() {
#pragma GCC unroll 7
    for (int row = 0; row < kEchoTerms; ++row) {
#pragma GCC unroll 7
      for (int column = 0; column <= row; ++column) {
        double rest = matrix(row, column);
        for (int k = 0; k < column; ++k) rest -= root[row][k] * root[column][k];
        if (column == row && !(rest > 0)) return false;
        // The diagonal holds reciprocals.
        root[row][column] = column == row ? 1 / std::sqrt(rest) : rest * root[column][column];
      }
      double rest = right(row);
      for (int k = 0; k < row; ++k) rest -= root[row][k] * reduced[k];
      reduced[row] = rest * root[row][row];
    }
#pragma GCC unroll 7
    for (int row = kEchoTerms - 1; row >= 0; --row) {
      double rest = reduced[row];
      for (int k = row + 1; k < kEchoTerms; ++k) rest -= root[k][row] * step[k];
      step[row] = rest * root[row][row];
    }
    return true;
  }

  float error(int term) const {
    double column[kEchoTerms], square = 0;
    for (int row = term; row < kEchoTerms; ++row) {
      double rest = row == term;
      for (int k = term; k < row; ++k) rest -= root[row][k] * column[k];
      column[row] = rest * root[row][row], square += column[row] * column[row];
    }
    return float(std::sqrt(square));
  }
};

} // namespace

bool TargetFit::cut_patch(const Beam &beam, int view, int line, int node) {
  const simd::Lattice &lattice = beam.lattice;
  const int nodes = lattice.node_count, centre = line * nodes + node;
  const float incidence_deg = beam.incidence_deg[centre], angle = (incidence_deg - 45) / 10;
  const int corner = std::min(line, lattice.line_count - 2) * nodes + std::min(node, nodes - 2);
  const Spot along_km = (beam.position(corner + nodes) - beam.position(corner)) * kRadiusKm;
  const Spot range_km = (beam.position(corner + 1) - beam.position(corner)) * kRadiusKm;
  origin = beam.position(centre), y_axis = along_km.unit(), x_axis = y_axis.cross(origin);
  const float line_y = along_km.dot(y_axis), node_x = range_km.dot(x_axis),
              node_y = range_km.dot(y_axis);
  if (!(std::abs(angle) < 3 && line_y > 1 && std::abs(node_x) > 0.5f)) return false;

  const auto &footprint = kFootprints[view == instrument::kMidView];
  const float slant = float(ridge_slant(view)) * footprint.slant(angle);
  const float length = footprint.length(angle), width = footprint.width(angle);
  const float long_x = length * slant * node_x, long_y = length * (line_y + slant * node_y);
  const float short_x = width * node_x, short_y = width * node_y;
  footprint_km2 = {long_x * long_x + short_x * short_x, long_x * long_y + short_x * short_y,
                   long_y * long_y + short_y * short_y};

  usual_land_sigma0 = usual_land(incidence_deg);
  const int lines = std::min(int(3.6f * length + 0.5f), kMostLines);
  float flank_sums[2] = {}, flank_counts[2] = {};
  count = 0;
  for (int i = std::max(-lines, lattice.first_line - line);
       i <= std::min(lines, lattice.line_count - 1 - line); ++i) {
    const int ridge = int(slant * float(i) + 64.5f) - 64;
    for (int j = std::max(ridge - kHalfWidth, -node);
         j <= std::min(ridge + kHalfWidth, nodes - 1 - node); ++j) {
      const int at = centre + i * nodes + j;
      const float fraction = beam.land_at(at);
      if (!(beam.usable(at) && fraction < 0.2f)) continue;
      index[count] = at, land[count] = fraction, used[count] = 1;
      x_km[count] = float(j) * node_x, y_km[count] = float(i) * line_y + float(j) * node_y;
      sigma0[count] = beam.sigma0[at] - usual_land_sigma0 * fraction;
      if (std::abs(j - ridge) >= kHalfWidth - 2 && fraction < 0.01f)
        flank_sums[j > ridge] += sigma0[count], ++flank_counts[j > ridge];
      ++count;
    }
  }
  for (Column *column : {&x_km, &y_km, &sigma0, &land, &used})
    std::fill(column->begin() + count, column->begin() + simd::padded(count), 0.0f);
  point = {};
  point.sea = std::fmin(flank_sums[0] / flank_counts[0], flank_sums[1] / flank_counts[1]);
  return count >= 30 && point.sea > 0;
}

/// Give the peak the present size, and return its area in km^2.
float TargetFit::shape_echo() {
  const float xx = footprint_km2[0] + size_km2, xy = footprint_km2[1],
              yy = footprint_km2[2] + size_km2;
  const float determinant = xx * yy - xy * xy;
  point.xx = yy / determinant, point.xy = -xy / determinant, point.yy = xx / determinant;
  return 2 * float(kPi) * std::sqrt(determinant);
}

bool TargetFit::fit(const Beam &beam, int view, int line, int node, const Spot &start,
                    float start_km2) {
  // A ship moves, and its speed shifts its echo, by a kilometre or two from beam to beam.
  constexpr float kPlaceSpreadKm = 2.5f, kSizeSpreadKm2 = 10, kLeastKm2 = -1.5f, kMostKm2 = 40;
  constexpr int kMostSteps = 6;
  if (!cut_patch(beam, view, line, node)) return false;
  const float start_x = point.x_km = (start - origin).dot(x_axis) * kRadiusKm;
  const float start_y = point.y_km = (start - origin).dot(y_axis) * kRadiusKm;
  size_km2 = start_km2;
  float area_km2 = shape_echo();
  const float seen = beam.sigma0[line * beam.lattice.node_count + node] - point.sea;
  point.peak = seen > 0 ? seen : 0;
  EchoEquations equations;
  float scale = 0;
  for (int steps = 1;; ++steps) {
    misfit = loops.echo_equations(patch(), point, equations.sums);
    // The last three terms are the peak times a change of place or size.
    scale = std::max(point.peak, 0.2f * point.sea);
    equations.expect(4, scale * (start_x - point.x_km), scale * kPlaceSpreadKm);
    equations.expect(5, scale * (start_y - point.y_km), scale * kPlaceSpreadKm);
    equations.expect(6, scale * (start_km2 - size_km2), scale * kSizeSpreadKm2);
    if (!equations.solve()) return false;
    const auto step = [&](int term) { return float(equations.step[term]); };
    point.sea = std::max(point.sea + step(0), 0.5f * point.sea);
    point.sea_x += step(1), point.sea_y += step(2);
    const float peak = std::max(point.peak + step(3), 0.0f), divisor = std::max(peak, scale);
    const float move_x = std::clamp(step(4) / divisor, -4.0f, 4.0f);
    const float move_y = std::clamp(step(5) / divisor, -2.0f, 2.0f);
    const float growth = std::clamp(step(6) / divisor, -0.5f * size_km2 - 2, size_km2 + 6);
    point.x_km += move_x, point.y_km += move_y;
    size_km2 = std::clamp(size_km2 + growth, kLeastKm2, kMostKm2);
    cross_section_km2 = peak * area_km2;
    area_km2 = shape_echo(), point.peak = cross_section_km2 / area_km2;
    significance = point.peak * float(1 / equations.root[3][3]);
    const bool settled = std::abs(move_x) + std::abs(move_y) + std::abs(growth) < 1.5f &&
                         std::abs(step(0)) < 0.05f * point.sea && std::abs(step(3)) < 0.2f * scale;
    if (steps == kMostSteps || settled || (steps > 1 && significance < 2)) break;
  }
  cross_section_error_km2 = equations.error(3) * area_km2;
  size_error_km2 = equations.error(6) / scale, sea_error = equations.error(0);
  sea = point.sea + point.sea_x * point.x_km + point.sea_y * point.y_km;
  // A plane and a peak together can also pass for a step, but that peak is lower than the step.
  constexpr float kStepKm = 15;
  const float rise = kStepKm * std::hypot(point.sea_x, point.sea_y);
  if (rise > sea && rise > point.peak) significance = 0;
  return std::isfinite(cross_section_km2 + sea) && sea > 0;
}

Spot TargetFit::place() const {
  return (origin + (x_axis * point.x_km + y_axis * point.y_km) * (1 / kRadiusKm)).unit();
}

int TargetFit::add_repairs(std::vector<Repair> &repairs) const {
  Column echo, cleaned;
  const int strays = loops.remove_echo(patch(), point, echo.data(), cleaned.data());
  for (int i = 0; i < count; ++i) {
    const float x = x_km[i] - point.x_km, y = y_km[i] - point.y_km;
    if (!(echo[i] > 0.002f * point.sea && x * x + y * y < kRepairKm * kRepairKm)) continue;
    repairs.push_back({index[i], echo[i], cleaned[i] + usual_land_sigma0 * land[i]});
  }
  return strays;
}

} // namespace pyascat
