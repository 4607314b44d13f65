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

/// 1 / (1 + d^2 / (4 variance)). The likelihood is its power 5/2.
Four closeness_of(Four distance, float variance) {
  return 1 / (1 + distance * distance * (0.25f / variance));
}
Four likelihood_of(Four closeness) { return closeness * closeness * roots(closeness); }

/// The terms of a cell, and the distances that they leave unexplained.
struct ConeTerms {
  Four terms[kTerms], rest;

  ConeTerms(const ConeOffsets &cell, const float *weights) : rest(cell.distance) {
    const float x = cell.outwardness, side = cell.side;
    const Four mid = cell.gain[1], fore = cell.gain[0] - cell.gain[2], wide = cell.widening,
               light = cell.lightness;
    const Four all[kTerms] = {mid,           fore,
                              wide,          mid * x,
                              mid * (x * x), mid * (x * x * x),
                              mid * side,    mid * (side * x),
                              mid * light,   fore * x,
                              fore * side,   fore * (side * x),
                              wide * x,      wide * light * light};
    for (int k = 0; k < kTerms; ++k) terms[k] = all[k], rest -= weights[k] * all[k];
  }
};

Four shares_of(Four closeness) {
  const Four likelihood = likelihood_of(closeness);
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
  ConeOffsets offsets{four_of(kOffTheCone), {}, {}, {}, 0, cell < cell_count / 2 ? -1.0f : 1.0f, 0};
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
    offsets.gain[0][rank] = float(gain.x * scale), offsets.gain[1][rank] = float(gain.y * scale);
    offsets.gain[2][rank] = float(gain.z * scale);
    offsets.lightness[rank] = std::min(5 / speeds_ms[rank], 2.0f);
  }
  if (!(speeds_ms[0] > 0)) return {};
  const float light = model.tuning.corrected_variability_ms / speeds_ms[0];
  offsets.variance = model.tuning.corrected_noise * model.tuning.corrected_noise +
                     std::min(kp2, 0.1f) + light * light * std::min(7 / speeds_ms[0], 3.0f);
  return offsets;
}

void GainTrials::add(const ConeOffsets &cell, const Tuning &tuning) {
  if (!(cell.variance > 0)) return;
  // The model function errs by speed and region, mostly in how far the cone opens.
  constexpr Four kWidenings = {-0.05f, -0.015f, 0.015f, 0.05f};
  ++count;
  for (int view = 0; view < instrument::kViews; ++view)
    for (int trial = view > 0; trial < kGains; ++trial) {
      const Four rest =
          cell.distance - (tuning.usual_mid_gain_db * cell.gain[instrument::kMidView] +
                           kGainsDb[trial] * cell.gain[view]) /
                              kDbPerShare;
      Four likelihood{};
      for (int rank = 0; rank < kAmbiguities && cell.distance[rank] < kOffTheCone; ++rank)
        likelihood += likelihood_of(
            closeness_of(rest[rank] - kWidenings * cell.widening[rank], 2 * cell.variance));
      misfits[view][trial] -= rough_logarithms(likelihood);
    }
}

void GainTrials::operator+=(const GainTrials &other) {
  count += other.count;
  for (int view = 0; view < instrument::kViews; ++view)
    for (int trial = 0; trial < kGains; ++trial) misfits[view][trial] += other.misfits[view][trial];
}

std::pair<float, BeamGains> GainTrials::best_within(float least_db, float most_db) const {
  std::pair<float, BeamGains> best{std::numeric_limits<float>::infinity(), {}};
  for (int view = 0; view < instrument::kViews; ++view)
    for (int trial = view > 0; trial < kGains; ++trial) {
      const float size_db = std::abs(kGainsDb[trial]), misfit = least(misfits[view][trial]);
      if (size_db < least_db || size_db > most_db || !(misfit < best.first)) continue;
      best = {misfit, {}}, best.second[view] = kGainsDb[trial];
    }
  return best;
}

BeamGains GainTrials::best() const { return best_within(0, 9).second; }

// Only a shift of the whole cloud of triplets can favour a gain over none. Scatter spoils the fit
// of both alike. Sound real orbits stay below a tenth of this evidence.
int GainTrials::faulty_view() const {
  constexpr float kEvidencePerCell = 0.12f, kDoubtCells = 100;
  const auto [misfit, gains] = best_within(1.5f, 9);
  if (best_within(0, 0).first - misfit < kEvidencePerCell * (float(count) + kDoubtCells) ||
      best_within(0, 0.5f).first < best_within(1, 9).first)
    return -1;
  return gains[0] != 0 ? 0 : gains[1] != 0 ? 1 : 2;
}

ConeCorrection::ConeCorrection(const std::vector<const ConeOffsets *> &cells, float usual_term,
                               int term_count, const SwathGains &expected) {
  constexpr int kMid = 0, kFore = 1, kMidBySide = 6, kForeBySide = 10;
  float start[kTerms] = {};
  for (const int side : {-1, 1}) {
    const auto [fore_db, mid_db, aft_db] = expected[side > 0];
    const float mid = (mid_db - (fore_db + aft_db) / 2) / (2 * kDbPerShare);
    const float fore = (fore_db - aft_db) / (4 * kDbPerShare);
    start[kMid] += mid, start[kMidBySide] += float(side) * mid;
    start[kFore] += fore, start[kForeBySide] += float(side) * fore;
  }
  std::copy_n(start, kTerms, weights);
  // A wide noise at first keeps the fit from settling on the wrong sheet.
  float widened = 4;
  for (int round = 0; round < kFitRounds; ++round, widened *= 0.3f) {
    Four sums[kTerms][kTerms + 1] = {};
    for (const ConeOffsets *cell : cells) {
      const ConeTerms own(*cell, weights);
      const float variance = cell->variance * (1 + widened);
      const Four closeness = closeness_of(own.rest, variance);
      const Four weight = shares_of(closeness) * closeness * (1.25f / (variance * kCellsAlike));
#pragma GCC unroll 14
      for (int k = 0; k < kTerms; ++k) {
        if (k == term_count) break;
        const Four weighted = weight * own.terms[k];
        for (int l = 0; l <= k; ++l) sums[k][l] += weighted * own.terms[l];
        sums[k][kTerms] += weighted * cell->distance;
      }
    }
    double system[kTerms][kTerms + 1];
    for (int k = 0; k < kTerms; ++k) {
      for (int l = 0; l <= k; ++l) system[k][l] = system[l][k] = total(sums[k][l]);
      system[k][k] += 1 / (usual_term * usual_term);
      system[k][kTerms] = total(sums[k][kTerms]) + start[k] / (usual_term * usual_term);
    }
    solve_in_place(system);
    for (int k = 0; k < kTerms; ++k) weights[k] = float(system[k][kTerms] / system[k][k]);
  }
  for (const ConeOffsets *cell : cells) {
    const Four closeness = closeness_of(ConeTerms(*cell, weights).rest, cell->variance);
    misfit -= std::log(total(likelihood_of(closeness)) + 1e-37f) / kCellsAlike;
  }
}

Four ConeCorrection::probability(const ConeOffsets &cell) const {
  return shares_of(closeness_of(ConeTerms(cell, weights).rest, cell.variance));
}

BeamGains ConeCorrection::gains() const {
  return {weights[1] * kDbPerShare, weights[0] * kDbPerShare, -weights[1] * kDbPerShare};
}

BeamGains beam_gains(const std::vector<const ConeOffsets *> &cells, const Tuning &tuning) {
  GainTrials trials;
  for (const ConeOffsets *cell : cells) trials.add(*cell, tuning);
  return ConeCorrection(cells, tuning.usual_correction, ConeCorrection::kPlainTerms,
                        {trials.best(), trials.best()})
      .gains();
}

} // namespace pyascat
