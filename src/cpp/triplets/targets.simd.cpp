#include "base/instrument.hpp"
#include "base/vector.hpp"
#include "triplets/target_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

// A footprint's ridge moves by 1.3 to 1.8 nodes from line to line, so the sum takes half each of
// the first and second node over.
void ridge_sums(const float *line, int node_count, int slant, float *sums) {
  const float *next = line + node_count, *last = line - node_count;
  for (int node = 2; node < node_count - 2; node += kLanes) {
    const Floats around = load(next + node + slant) + load(next + node + 2 * slant) +
                          load(last + node - slant) + load(last + node - 2 * slant);
    store(sums + node, where(lane_numbers() < Floats(float(node_count - 2 - node)),
                             load(line + node) + 0.5f * around, kNaN));
  }
}

int ridge_peaks(const float *sums, const float *land, int node_count, float ratio, float least,
                int *nodes) {
  int count = 0;
  for (int node = 0; node < node_count; node += kLanes) {
    const float *at = sums + node;
    const Mask at_sea = (land ? load(land + node) : Floats(0.0f)) < Floats(0.1f);
    if (!any(at_sea)) continue;
    const Floats here = load(at), ceiling = 2.0f * lower(here * (1 / ratio), here - least);
    const Mask above = (load(at - kFlankNodes) + load(at + 1 - kFlankNodes) < ceiling) |
                       (load(at + kFlankNodes) + load(at - 1 + kFlankNodes) < ceiling);
    const Mask peak = at_sea & above & !((load(at - 1) > here) | (load(at + 1) > here));
    if (!any(peak)) continue;
    float found[kLanes];
    store(found, or_zero(peak, 1.0f));
    for (int lane = 0; lane < kLanes; ++lane) nodes[count] = node + lane, count += found[lane] > 0;
  }
  return count;
}

/// The model at one vector of a patch's measurements.
struct EchoValues {
  // The response is known to a tenth or so of its peak, and less well, for its size, in the flanks.
  static constexpr float kShapeError = 0.12f, kLandError = 0.15f;
  Floats x, y, pull_x, pull_y, shape, sea, echo, residual, sea_variance, variance;

  EchoValues(const Patch &patch, const PointEcho &point, int i)
      : x(load(patch.x_km + i)), y(load(patch.y_km + i)) {
    const Floats dx = x - point.x_km, dy = y - point.y_km;
    pull_x = point.xx * dx + point.xy * dy, pull_y = point.xy * dx + point.yy * dy;
    shape = exp2(higher(-0.7213475f * (pull_x * dx + pull_y * dy), -30.0f));
    sea = point.sea + point.sea_x * x + point.sea_y * y, echo = point.peak * shape;
    residual = load(patch.sigma0 + i) - sea - echo;
    const Floats level = instrument::kMeasurementNoise * higher(sea, 0.3f * point.sea);
    const Floats noise = level + instrument::kMeasurementNoise * higher(echo, 0.0f);
    const Floats land = kLandError * load(patch.land + i);
    sea_variance = level * level + land * land;
    variance = noise * noise + land * land + kShapeError * kShapeError * point.peak * echo;
  }

  /// How far it lies above the model, in units of three standard deviations, squared.
  Floats outlier() const {
    const Floats above = higher(residual, 0.0f);
    return above * above / (9.0f * variance);
  }
};

float echo_equations(const Patch &patch, const PointEcho &point, float *sums) {
  constexpr int kSums = kEchoTerms * (kEchoTerms + 3) / 2;
  Floats totals[padded(kSums)];
  for (Floats &total : totals) total = 0.0f;
  Floats misfit(0.0f);
  for (int i = 0; i < patch.count; i += kLanes) {
    const EchoValues at(patch, point, i);
    // Another target in the patch must not pass for sea.
    const Floats outlier = at.outlier();
    const Floats weight = load(patch.used + i) / (at.variance * (1.0f + outlier * outlier));
    // Capped, so that a second target does not count as weather everywhere.
    misfit += load(patch.used + i) * lower(at.residual * at.residual / at.variance, 9.0f);
    const Floats curve = at.pull_x * at.pull_x + at.pull_y * at.pull_y - point.xx - point.yy;
    const Floats terms[kEchoTerms] = {1.0f,
                                      at.x,
                                      at.y,
                                      at.shape,
                                      at.shape * at.pull_x,
                                      at.shape * at.pull_y,
                                      0.5f * at.shape * curve};
    int next = 0;
#pragma GCC unroll 7
    for (int row = 0; row < kEchoTerms; ++row) {
      const Floats weighted = weight * terms[row];
#pragma GCC unroll 7
      for (int column = 0; column <= row; ++column) totals[next++] += weighted * terms[column];
      totals[kSums - kEchoTerms + row] += weighted * at.residual;
    }
  }
  for (int i = 0; i < kSums; i += kLanes) store_up_to(sums + i, sum_each(totals + i), kSums - i);
  return sum(misfit) / float(patch.count);
}

// What is left once the peak is taken off counts as far as it is still worth a measurement of the
// sea; the plane makes up the rest. Where it is still far too bright, the plane is all there is.
int remove_echo(const Patch &patch, const PointEcho &point, float *echo, float *cleaned) {
  Floats strays(0.0f);
  for (int i = 0; i < patch.count; i += kLanes) {
    const EchoValues at(patch, point, i);
    const Floats trust = 2.0f * at.sea_variance / (at.sea_variance + at.variance);
    const Mask stray = at.outlier() > Floats(1.5f);
    store(echo + i, at.echo + or_zero(stray, 0.1f * at.residual));
    const Floats darkest =
        lower(load(patch.sigma0 + i), 0.3f * point.sea); // the plane has no floor
    store(cleaned + i, higher(at.sea + where(stray, 0.0f, trust * at.residual), darkest));
    strays += or_zero(stray, load(patch.used + i));
  }
  return int(sum(strays));
}

} // namespace

const TargetLoops kTargetLoops{ridge_sums, ridge_peaks, echo_equations, remove_echo};

} // namespace pyascat::simd::PYASCAT_ISA
