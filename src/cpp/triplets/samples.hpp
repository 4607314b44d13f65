#pragma once

#include <limits>
#include <vector>

#include "base/sphere.hpp"
#include "triplets/aggregate.hpp"
#include "triplets/lattice_loops.hpp"

/// The general, one-measurement-at-a-time form of averaging. Grids fall back on it near land, and
/// tables also beside gaps and flagged measurements.
namespace pyascat {

using Spot = Vector<float>;
inline constexpr auto kRadiusKm = float(kEarthRadiusKm);
inline constexpr float kMissing = std::numeric_limits<float>::quiet_NaN();

/// One beam's arrays, [line][node].
struct Beam {
  simd::Lattice lattice;
  const float *sigma0, *incidence_deg, *azimuth_deg, *land;
  const int *lines_with_land; // before each line
  const simd::LandLoops *loops = &simd::loops<simd::LandLoops>();

  Spot position(int at) const { return {lattice.x[at], lattice.y[at], lattice.z[at]}; }
  /// Null if none of the lines in focus holds any.
  const float *land_in_focus() const {
    return lines_with_land[lattice.line_count] > lines_with_land[lattice.first_line] ? land
                                                                                     : nullptr;
  }
  float land_at(int at) const { return land ? land[at] : 0; }
  bool usable(int at) const { return std::isfinite(sigma0[at] + land_at(at)); }
};

/// Lists of samples are in the order of `at`, the index into a beam's arrays.
struct Sample {
  int at;
  float weight;
};
using Samples = std::vector<Sample>;

/// A cell's centre, and where it lies among one beam's measurements.
struct Target {
  Spot centre;
  int row_line;
  float line, node; // line from row_line
};

struct ViewMean {
  float sigma0 = kMissing, kp = kMissing, incidence_deg = kMissing, azimuth_deg = kMissing;
  float land = kMissing;
  int count = 0;
};

/// The sum of w_i w_j over pairs of samples, times the correlation of their noise.
float correlated_square(const Samples &samples, int node_count);

/// Kp from the weighted variance of the samples, where `noise_share` is the variance of their
/// mean over that of one of them.
inline float estimate_kp(float mean, float variance, float noise_share, int count) {
  // Without a branch, so that a loop over cells is vectorised.
  const bool is_measured = (count >= 3) & !(noise_share > 0.9f);
  const float measured = (variance < 0 ? 0 : variance) * noise_share / (1 - noise_share);
  return std::sqrt(is_measured ? measured : noise_share) /
         (is_measured ? std::abs(mean) : 1 / instrument::kMeasurementNoise);
}

/// The weighted mean of sigma0 - land_slope * land fraction, and of the geometry.
ViewMean average(const Beam &beam, const Samples &samples, float land_slope = 0);

/// Measurements whose centroid lies farther than this from a cell do not stand for it.
inline constexpr float kFarthestCentroidKm = 6.5f;
bool lie_aside(const Beam &beam, const Samples &samples, const Spot &centre);

/// Reweight what is left of a pattern so that its centroid returns to the target.
/// Empties `samples` if they lie too far to one side to stand for the cell.
void recentre(const Beam &beam, const Target &target, Samples &samples);

/// Far south the inner cells lie inside a side beam's first node. Its footprints lie lengthwise
/// across the track, so they still see a cell within their -10 dB contour. For such a cell this is
/// the place abreast of it on that node; for one farther in, the target as it was.
Target at_inner_edge(const Beam &beam, const Target &target);

/// The parts of lines that lie within a circle, were the lattice straight. Returns the step in
/// range.
float find_runs(const Beam &beam, const Target &target, float radius_km,
                std::vector<simd::Run> &runs);

/// The usable measurements within a circle, each with weight one.
void search_circle(const Beam &beam, const Target &target, float radius_km, Samples &samples);

/// The same within a square whose sides follow `across`, with Hamming weights.
void search_hamming(const Beam &beam, const Target &target, const Spot &across, float half_side_km,
                    Samples &samples);

} // namespace pyascat
