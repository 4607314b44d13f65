#include "triplets/bright_targets.hpp"

#include <algorithm>

#include "base/flags.hpp"
#include "base/phases.hpp"

namespace pyascat {
namespace {

using namespace instrument;
constexpr int kFore = 0, kAft = kViews - 1;

// A fainter peak than this moves no wind by much. The sums are of three measurements.
constexpr float kLeastRatio = 1.45f, kLeastExcess = 3 * 6e-4f;
// Weather makes many broad peaks, so one that only clears its far flank must be higher.
constexpr float kLeastFarRatio = 2.5f;
// A peak this much higher still is fitted, whatever the other beam shows at a glance.
constexpr float kGlare = 3 * 0.008f;

/// The nearest measurement of the beam `view` to a place that another beam saw at `line`, `node`.
bool find_in(const Beam &beam, int view, const Spot &place, int seen_view, int &line, int &node) {
  const simd::Lattice &lattice = beam.lattice;
  const double lag_s = kShortestLagS + (kLongestLagS - kShortestLagS) * node / lattice.node_count;
  line += (view - seen_view) * int(lag_s / kLinePeriodS);
  // One point is quicker alone than in a vector's lanes. The equations are those of locate().
  float lines = 0, nodes = 0;
  for (int round = 0, first = lattice.first_line; round < 8; ++round) {
    line = std::clamp(line, first, lattice.line_count - 2),
    node = std::clamp(node, 0, lattice.node_count - 2);
    const int at = line * lattice.node_count + node;
    const Spot origin = beam.position(at), off = place - origin;
    const Spot along = beam.position(at + lattice.node_count) - origin,
               range = beam.position(at + 1) - origin;
    const float aa = along.dot(along), ar = along.dot(range), rr = range.dot(range),
                area = aa * rr - ar * ar;
    lines = (off.dot(along) * rr - off.dot(range) * ar) / area,
    nodes = (off.dot(range) * aa - off.dot(along) * ar) / area;
    if (!(std::abs(lines) + std::abs(nodes) < 1000)) return false;
    nodes += float(node), line += int(std::floor(lines + 0.5f));
    const int nearest = std::clamp(int(std::floor(nodes + 0.5f)), 0, lattice.node_count - 1);
    const bool is_close = std::abs(lines) < 1.5f && std::abs(nearest - node) <= 1;
    node = nearest;
    if (is_close) break;
  }
  // One just beyond the swath still shines into it.
  if (!(nodes > -3 && nodes < float(lattice.node_count + 2))) return false;
  return line >= lattice.first_line && line < lattice.line_count;
}

/// A quick look, to spare the fit: whether a beam is brighter at a measurement than beside it.
bool shows_peak(const Beam &beam, int view, int line, int node) {
  constexpr float kLeastOtherRatio = 1.45f;
  const int nodes = beam.lattice.node_count, slant = ridge_slant(view);
  constexpr int kReach = 2 * simd::kFlankNodes;
  if (line <= beam.lattice.first_line || line + 1 >= beam.lattice.line_count || node < kReach ||
      node + kReach >= nodes)
    return true;
  const auto pair = [&](int offset) { // two nodes on each of three lines
    const float *at = beam.sigma0 + line * nodes + node + offset;
    const float *next = at + nodes + slant, *last = at - nodes - slant;
    return at[0] + at[1] + next[0] + next[1] + last[0] + last[1];
  };
  // The peak's place is rough, and one flank may lie in a gust.
  const float here = std::max({pair(-2), pair(-1), pair(0), pair(1)});
  return !(here <
           kLeastOtherRatio * 0.5f * (std::min(pair(-5), pair(-7)) + std::min(pair(4), pair(6))));
}

} // namespace

void BrightTargets::search(const Swath &swath, int view) {
  const Beam &beam = swath[view];
  const int nodes = beam.lattice.node_count, slant = ridge_slant(view);
  // Three lines of sums, with room for the flanks of every node.
  constexpr int kMargin = 2 * simd::kFlankNodes;
  const auto stride = std::size_t(nodes + 2 * kMargin + simd::kWidest);
  std::vector<float> storage(3 * stride, kMissing);
  std::vector<int> peaks(nodes + simd::kWidest + 1);
  const auto sums = [&](int line) { return storage.data() + line % 3 * stride + kMargin; };
  const auto stands_out = [&](int line, int node) {
    const float *here = sums(line) + node;
    for (const int step : {slant, 2 * slant})
      if (sums(line + 1)[node + step] > *here || sums(line - 1)[node - step] > *here) return false;
    const float *land = beam.land ? beam.land + line * nodes : nullptr;
    for (const int way : {-1, 1}) {
      // A flank on land or off the swath says nothing. A bright one may hold another target.
      const int near = way * simd::kFlankNodes, far = way * (2 * simd::kFlankNodes - 1);
      if (land && land[std::clamp(node + near, 0, nodes - 1)] > 0.005f) continue;
      const float flank = (here[near] + here[near - way]) / 2;
      if ((*here < kLeastRatio * flank || *here < flank + kLeastExcess) &&
          !(*here > kLeastFarRatio * (here[far] + here[far - way]) / 2 + kLeastExcess))
        return false;
    }
    return true;
  };
  const int first = beam.lattice.first_line + 1;
  for (int line = first; line < beam.lattice.line_count - 1; ++line) {
    loops.ridge_sums(beam.sigma0 + line * nodes, nodes, slant, sums(line));
    if (line < first + 2) continue;
    const int count =
        loops.ridge_peaks(sums(line - 1), beam.land ? beam.land + (line - 1) * nodes : nullptr,
                          nodes, kLeastRatio, kLeastExcess, peaks.data());
    for (int i = 0; i < count; ++i) {
      const float *here = sums(line - 1) + peaks[i];
      const float flank = std::fmin(here[-simd::kFlankNodes], here[simd::kFlankNodes]);
      if (stands_out(line - 1, peaks[i]))
        examine(swath, view, line - 1, peaks[i], *here > kLeastFarRatio * flank + kGlare);
    }
  }
}

void BrightTargets::examine(const Swath &swath, int seen_view, int seen_line, int seen_node,
                            bool glaring) {
  constexpr float kFirstSizeKm2 = 3, kWidestKm2 = 30, kLeastSeen = 4.5f, kLeastOther = 2;
  const Beam &beam = swath[seen_view];
  const Spot peak = beam.position(seen_line * beam.lattice.node_count + seen_node);
  const int other = kAft - seen_view;
  // The side beams' lines reach far beyond the rows, and what lies out there shines into none.
  if (int line = seen_line, node = seen_node;
      !find_in(swath[kMidView], kMidView, peak, seen_view, line, node) &&
      (line < swath[kMidView].lattice.first_line || line >= swath[kMidView].lattice.line_count))
    return;
  if (int line = seen_line, node = seen_node;
      !glaring && !(find_in(swath[other], other, peak, seen_view, line, node) &&
                    shows_peak(swath[other], other, line, node)))
    return;
  TargetFit &seen = fits[seen_view];
  if (!seen.fit(beam, seen_view, seen_line, seen_node, peak, kFirstSizeKm2) ||
      seen.significance < kLeastSeen * std::sqrt(std::max(seen.misfit - 0.5f, 1.0f)) ||
      (seen.size_km2 > kWidestKm2 && !glaring))
    return;
  int mid_line = 0;
  for (const int view : {other, kMidView}) {
    int line = seen_line, node = seen_node;
    if (!find_in(swath[view], view, seen.place(), seen_view, line, node) ||
        !fits[view].fit(swath[view], view, line, node, seen.place(), seen.size_km2) ||
        (view != kMidView && fits[view].significance < kLeastOther))
      return;
    mid_line = line;
  }
  const Sightings sightings{fits[kFore], fits[kMidView], fits[kAft]};
  if (log)
    log->push_back({float(seen.place().lat_deg()), float(seen.place().lon_deg()), sightings});
  if (!(target_odds(sightings, {}) > 0)) return;

  // Many strays are more targets than the fit knows of, and those lie anywhere in its patch.
  constexpr int kMostStrays = 16;
  constexpr float kMostSeaError = 0.15f, kCalm = 3e-4f, kDoubtKm = 12, kCrowdKm = 24;
  float doubt_km = seen.size_km2 > kWidestKm2 ? kCrowdKm : 0;
  for (int view = 0; view < kViews; ++view) {
    if (fits[view].sea_error > kMostSeaError * fits[view].sea + kCalm)
      doubt_km = std::max(doubt_km, kDoubtKm);
    if (fits[view].add_repairs(repairs[view]) > kMostStrays) doubt_km = kCrowdKm;
  }
  // The variance of a fine grid's footprint along each axis, and how the sea varies under a peak.
  constexpr float kCellKm2 = 60, kSeaVariability = 0.05f;
  Removed &gone = removed.emplace_back(
      Removed{seen.place(), mid_line, doubt_km, kCellKm2 + seen.size_km2, {}, {}});
  for (int view = 0; view < kViews; ++view) {
    gone.peak[view] = fits[view].cross_section_km2 / (2 * float(kPi) * gone.spread_km2);
    gone.sea_error[view] = std::hypot(fits[view].sea_error, kSeaVariability * fits[view].sea);
  }
}

void BrightTargets::remove(SwathWindow &window) {
  PYASCAT_PHASE("aggregation: bright targets");
  // The sea is darkest in the side beams, so a target that matters shows in one of them.
  for (const int view : {kFore, kAft}) search(window.swath, view);
  for (int view = 0; view < kViews; ++view) {
    std::sort(repairs[view].begin(), repairs[view].end(), [](const Repair &a, const Repair &b) {
      return a.echo != b.echo ? a.echo < b.echo : a.sigma0 < b.sigma0;
    });
    for (const Repair &repair : repairs[view]) window.sigma0(view)[repair.at] = repair.sigma0;
  }
}

void BrightTargets::mark_row(const Row &row) const {
  thread_local std::vector<float> errors;
  errors.clear();
  for (const Removed &gone : removed) {
    if (std::abs(gone.mid_line - row.line) > TargetFit::kMostLines) continue;
    errors.resize(row.count * kViews);
    for (int cell = 0; cell < row.count; ++cell) {
      const Spot away_km = (Spot{row.x[cell], row.y[cell], row.z[cell]} - gone.place) * kRadiusKm;
      const float square_km2 = away_km.dot(away_km);
      if (square_km2 < gone.doubt_km * gone.doubt_km) row.flags[cell] |= flag::kNoisyBeam;
      if (!(square_km2 < TargetFit::kRepairKm * TargetFit::kRepairKm)) continue;
      // As far as the echo outshone the sea, the fitted sea stands in for the measurements.
      for (int view = 0, at = cell * kViews; view < kViews; ++view, ++at) {
        const float echo = gone.peak[view] * std::exp(-0.5f * square_km2 / gone.spread_km2);
        const float sea = std::abs(row.sigma0[at]);
        errors[at] = std::max(errors[at], gone.sea_error[view] / sea * echo / (echo + sea));
      }
    }
  }
  for (std::size_t at = 0; at < errors.size(); ++at)
    row.kp[at] = std::hypot(row.kp[at], errors[at]);
}

std::vector<Candidate> find_candidates(const Lines &lines) {
  std::vector<Candidate> found;
  for (int side = 0; side < kSides; ++side) {
    SwathWindow window;
    window.load({&lines, 1}, side, {}, 0, lines.line_count - 1);
    BrightTargets targets;
    targets.log = &found;
    targets.remove(window);
  }
  return found;
}

} // namespace pyascat
