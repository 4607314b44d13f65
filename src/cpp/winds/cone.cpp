// The upwind and downwind sheets of the cone lie a few per cent apart, which is less than a real
// calibration error. That error is found by expectation-maximisation: each ambiguity counts by its
// probability, and the distances d are regressed on smooth terms t of beam, incidence and speed,
//   d = sum(w_k t_k) + noise, with Student's t noise of 4 degrees of freedom.
// No term tells upwind from downwind, so the fit cannot swallow that signal.

#include "winds/cone.hpp"

#include "base/sphere.hpp"

namespace pyascat {
namespace {

constexpr float kCellsAlike = 30; // neighbours share their errors, so so many count as one
constexpr int kFitRounds = 4, kTerms = ConeCorrection::kTerms;
constexpr float kOffTheCone = 1e3f;

/// The terms of a cell, and the distances that they leave unexplained.
struct ConeTerms {
  Four terms[kTerms], rest;

  ConeTerms(const ConeOffsets &cell, const float *weights) : rest(cell.distance) {
    const float x = cell.outwardness, side = cell.side;
    const Four mid = cell.mid_gain, fore = cell.side_gain, wide = cell.widening,
               light = cell.lightness;
    const Four all[kTerms] = {mid,
                              mid * x,
                              mid * (x * x),
                              mid * (x * x * x),
                              mid * side,
                              mid * (side * x),
                              mid * light,
                              fore,
                              fore * x,
                              fore * side,
                              fore * (side * x),
                              wide,
                              wide * x,
                              wide * light * light};
    for (int k = 0; k < kTerms; ++k) terms[k] = all[k], rest -= weights[k] * all[k];
  }

  /// 1 / (1 + d^2 / (4 variance)). The likelihood is its power 5/2.
  Four closeness(float variance) const { return 1 / (1 + rest * rest * (0.25f / variance)); }
};

Four shares_of(Four closeness) {
  const Four likelihood = closeness * closeness * roots(closeness);
  return likelihood / (total(likelihood) + 1e-37f);
}

/// Gauss-Jordan elimination, which a positive definite matrix needs no pivoting for.
void solve_in_place(double (&system)[kTerms][kTerms + 1]) {
  for (int pivot = 0; pivot < kTerms; ++pivot)
    for (int row = 0; row < kTerms; ++row) {
      const double factor = row == pivot ? 0 : system[row][pivot] / system[pivot][pivot];
      for (int column = pivot; column <= kTerms; ++column)
        system[row][column] -= factor * system[pivot][column];
    }
}

} // namespace

ConeOffsets cone_offsets(const Model &model, const CellRow &row, int cell, int cell_count) {
  const int at = cell * instrument::kViews;
  const float *speeds_ms = row.ambiguities.speed_ms + cell * kAmbiguities;
  ConeOffsets offsets{
      four_of(kOffTheCone), {}, {}, {}, {}, 0, cell < cell_count / 2 ? -1.0f : 1.0f, 0};
  offsets.outwardness = (row.incidence_deg[at + instrument::kMidView] - 39) / 13;
  float z[instrument::kViews], kp2 = 0;
  for (int view = 0; view < instrument::kViews; ++view) {
    const float sigma0 = row.sigma0[at + view], kp = row.kp[at + view];
    z[view] = std::copysign(std::pow(std::abs(sigma0), float(kZExponent)), sigma0);
    kp2 += (std::isnan(kp) ? kDefaultKp * kDefaultKp : kp * kp) / instrument::kViews;
  }
  for (int rank = 0; rank < kAmbiguities && speeds_ms[rank] > 0; ++rank) {
    ConePoint p[instrument::kViews];
    for (int view = 0; view < instrument::kViews; ++view)
      p[view] = model.at(speeds_ms[rank],
                         row.ambiguities.direction_deg[cell * kAmbiguities + rank] -
                             row.azimuth_deg[at + view],
                         row.incidence_deg[at + view]);
    const auto of_views = [&](float ConePoint::*part) {
      return Point{p[0].*part, p[1].*part, p[2].*part};
    };
    const Point on_cone = of_views(&ConePoint::z);
    const Point normal = of_views(&ConePoint::by_speed).cross(of_views(&ConePoint::by_direction));
    const Point gain =
        Point{normal.x * on_cone.x, normal.y * on_cone.y, normal.z * on_cone.z} * kZExponent;
    const double scale = 1 / std::sqrt(gain.dot(gain));
    const double distance = normal.dot(Point{z[0], z[1], z[2]} - on_cone) * scale;
    const double widening = normal.dot(on_cone - of_views(&ConePoint::mean)) * scale;
    if (!(std::abs(distance) + std::abs(widening) < 100 && std::abs(offsets.outwardness) < 2))
      return {};
    offsets.distance[rank] = float(distance), offsets.widening[rank] = float(widening);
    offsets.mid_gain[rank] = float(gain.y * scale);
    offsets.side_gain[rank] = float((gain.x - gain.z) * scale);
    offsets.lightness[rank] = std::min(5 / speeds_ms[rank], 2.0f);
  }
  if (!(speeds_ms[0] > 0)) return {};
  const float light = model.tuning.corrected_variability_ms / speeds_ms[0];
  offsets.variance = model.tuning.corrected_noise * model.tuning.corrected_noise +
                     std::min(kp2, 0.1f) + light * light * std::min(7 / speeds_ms[0], 3.0f);
  return offsets;
}

ConeCorrection::ConeCorrection(const std::vector<const ConeOffsets *> &cells, float usual_term) {
  // A wide noise at first keeps the fit from settling on the wrong sheet.
  float widened = 4;
  for (int round = 0; round < kFitRounds; ++round, widened *= 0.3f) {
    Four sums[kTerms][kTerms + 1] = {};
    for (const ConeOffsets *cell : cells) {
      const ConeTerms own(*cell, weights);
      const float variance = cell->variance * (1 + widened);
      const Four closeness = own.closeness(variance);
      const Four weight = shares_of(closeness) * closeness * (1.25f / (variance * kCellsAlike));
      for (int k = 0; k < kTerms; ++k) {
        const Four weighted = weight * own.terms[k];
        for (int l = 0; l <= k; ++l) sums[k][l] += weighted * own.terms[l];
        sums[k][kTerms] += weighted * cell->distance;
      }
    }
    double system[kTerms][kTerms + 1];
    for (int k = 0; k < kTerms; ++k) {
      for (int l = 0; l <= k; ++l) system[k][l] = system[l][k] = total(sums[k][l]);
      system[k][k] += 1 / (usual_term * usual_term), system[k][kTerms] = total(sums[k][kTerms]);
    }
    solve_in_place(system);
    for (int k = 0; k < kTerms; ++k) weights[k] = float(system[k][kTerms] / system[k][k]);
  }
}

Four ConeCorrection::probability(const ConeOffsets &cell) const {
  return shares_of(ConeTerms(cell, weights).closeness(cell.variance));
}

} // namespace pyascat
