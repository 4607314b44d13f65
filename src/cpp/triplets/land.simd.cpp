// The default land correction, for one view of one cell. The line is equation 2.1 of Vogelzang
// and Stoffelen (2022); the rest is ours, and docs/land.md gives the reasons.
//
// A measurement x with land fraction f, at a distance d from the cell, is taken as
//   x = b + a f + r,                var r = N^2 + E^2,
//   N = 0.19 (b + max(a, 0) f),     E^2 = rho [(p e)^2 + (q L)^2 f (1 - f)],
//   L = b + max(a, 0),              e = max(L f, min(x - b - 2 * 0.19 b, 3 f)).
// So e is the land's part of x: as the line has it or, beside a town, as it was seen.
//
// 1. a and b minimise  sum k r^2 / (N^2 + E^2) + D^2 / (s^2 + D^2),  with k = 1 - d^2 / R^2 within
//    R, and D = a + b less the usual land, whose spread is s. This is done three times, each with
//    the denominators from the last.
//    The roughness rho starts at 1, and follows the residuals of the measurements that land spoils.
// 2. With the cell's own weights w, which sum to one and may be negative,
//      sigma0 = b + sum w g r,      g = 2 N0^2 / (N0^2 + N^2 + u E^2),      N0 = 0.19 b.
//    Without land g is 1, and this is the plain mean.
// 3. With l = 1 - sum w g, the share that comes from the neighbourhood,
//      var sigma0 = (1 + 2/3) sum (w g N)^2 + l^2 (var b + (h b)^2) + v^2 (sum |w| g E + |l| E')^2,
//    where E' is E at the fit's mean f. Land errors are shared by neighbours and do not average
//    out.

#include "base/instrument.hpp"
#include "base/vector.hpp"
#include "triplets/land_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

using instrument::kMeasurementNoise;

inline float at_least(float value, float least) { return value > least ? value : least; }

class Shore {
  // Only the sea's own noise is told from a town's echo, up to a backscatter of 5 dB.
  static constexpr float kNoiseWidths = 2, kBrightestLand = 3;
  float land, patch_square, flank_square;

public:
  float sea, slope, level; // `level` is the sea's, kept positive for the errors

  Shore(float sea, float slope, float roughness, float usual_land, const LandErrors &errors)
      : land(at_least(sea + at_least(slope, 0), 0.3f * usual_land)),
        patch_square(roughness * errors.patchiness * errors.patchiness),
        flank_square(roughness * errors.flank * errors.flank * land * land), sea(sea), slope(slope),
        level(at_least(sea, 0.005f * land)) {}

  Floats residual(Floats x, Floats f) const { return x - sea - slope * f; }
  Floats noise_variance(Floats f) const {
    const Floats noise = kMeasurementNoise * level + kMeasurementNoise * at_least(slope, 0) * f;
    return noise * noise;
  }
  Floats land_variance(Floats x, Floats f) const {
    const Floats seen = x - level * (1 + kNoiseWidths * kMeasurementNoise);
    const Floats part = higher(land * f, lower(seen, kBrightestLand * f));
    return patch_square * part * part + flank_square * f * (1.0f - f);
  }
};

int cross_circle(const Circle &circle, Run *runs) {
  int count = 0;
  for (int first = 0; first < circle.line_count; first += kLanes) {
    const Floats line = lane_numbers() + float(first);
    const Floats centre = circle.node + line * circle.node_step,
                 aside_km = circle.aside_km + line * circle.aside_step_km;
    const Floats half =
        sqrt(higher(circle.radius_km * circle.radius_km - aside_km * aside_km, 0.0f)) *
        (1 / circle.step_km);
    const auto node = [&](Floats place) {
      return clamp(floor(place) + 1.0f, 0.0f, float(circle.node_count));
    };
    const Floats start = node(centre - half);
    std::int32_t places[kLanes], counts[kLanes];
    float firsts_km[kLanes], asides_km2[kLanes];
    store(places, (truncate(line) + circle.first_line) * circle.node_count + truncate(start));
    store(counts, truncate(node(centre + half) - start));
    store(firsts_km, (start - centre) * circle.step_km), store(asides_km2, aside_km * aside_km);
    for (int lane = 0; lane < kLanes && first + lane < circle.line_count; ++lane) {
      runs[count] = {places[lane], counts[lane], firsts_km[lane], asides_km2[lane]};
      count += counts[lane] > 0;
    }
  }
  return count;
}

/// Copy the runs, with k as the weight. What is lost, or lies past the end, gets no weight.
int copy_neighbourhood(const Neighbourhood &near, const Columns &to) {
  const float per_km2 = 1 / (near.radius_km * near.radius_km);
  int count = 0;
  for (const Run *run = near.runs; run < near.runs + near.run_count; count += run++->count)
    for (int j = 0; j < run->count; j += kLanes) {
      const int at = run->at + j;
      const Floats x = load(near.sigma0 + at), f = load(near.land + at);
      const Floats angle = load(near.incidence_deg + at);
      const Floats km = run->first_km + (lane_numbers() + float(j)) * near.step_km;
      const Mask usable = abs(x + f + angle) < Floats(kHuge);
      store(to.weight + count + j,
            or_zero(usable, higher(1.0f - (km * km + run->aside_km2) * per_km2, 0.0f)));
      store(to.sigma0 + count + j, or_zero(usable, x));
      store(to.land + count + j, where(usable, clamp(f, 0.0f, 1.0f), 1.0f));
      store(to.incidence_deg + count + j, or_zero(usable, angle));
    }
  store(to.weight + count, 0.0f), store(to.sigma0 + count, 0.0f);
  store(to.land + count, 1.0f), store(to.incidence_deg + count, 0.0f);
  return count;
}

int copy_stencil(const Stencil &stencil, const float *sigma0, const float *land,
                 const float *incidence_deg, const Columns &to) {
  for (int part = 0, at = 0; part < stencil.vector_count; ++part, at += kLanes) {
    const Floats weight = load(stencil.weights + at);
    const auto take = [&](const float *values) {
      return or_zero(weight != Floats(0.0f),
                     load_runs(values, stencil.offsets + part * kRunsInVector));
    };
    store(to.weight + at, weight), store(to.sigma0 + at, take(sigma0));
    store(to.land + at, take(land)), store(to.incidence_deg + at, take(incidence_deg));
  }
  return stencil.vector_count * kLanes;
}

constexpr int kFits = 3;

/// The three steps above, for one view.
class SeaFit {
  static constexpr float kMostLeastLand = 0.75f;
  // The weights, in measurements, of the usual land in the first guess and of rho's last value.
  static constexpr float kUsualWeight = 0.3f, kRoughnessWeight = 10;
  int count = 0;
  LandFit fit{};
  float roughness = 1, mean_fraction = 0, mean_incidence_deg = 0;

public:
  void guess(const SeaProblem &problem) {
    const auto &[near, all, own] = problem;
    count = copy_neighbourhood(near, all);
    // The first guess takes the sea from the cleanest measurements, and the land from the others.
    Floats clean(0.0f), clean_x(0.0f), ff(0.0f), fx(0.0f), least(1.0f);
    for (int i = 0; i < count; i += kLanes) {
      const Floats k = load(all.weight + i), x = load(all.sigma0 + i), f = load(all.land + i);
      const Floats seaward = k * rough_inverse(f * f + 1e-4f);
      clean += seaward, clean_x += seaward * x, ff += k * f * f, fx += k * f * x;
      least = lower(least, f);
    }
    fit.least_fraction = smallest(least);
    fit.sea = sum(clean_x) / sum(clean);
    fit.slope = (sum(fx) + kUsualWeight * near.usual_land) / (sum(ff) + kUsualWeight) - fit.sea;
  }

  template <int kPass> void refit(const SeaProblem &problem, const LandErrors &errors) {
    const auto &[near, all, own] = problem;
    const Shore shore(fit.sea, fit.slope, roughness, near.usual_land, errors);
    Floats w1(0.0f), wf(0.0f), wff(0.0f), wr(0.0f), wfr(0.0f), wrr(0.0f), w_angle(0.0f);
    Floats seen(0.0f), expected(0.0f);
    for (int i = 0; i < count; i += kLanes) {
      const Floats x = load(all.sigma0 + i), f = load(all.land + i), r = shore.residual(x, f);
      const Floats noise = shore.noise_variance(f), spoilt = shore.land_variance(x, f);
      const Floats inverse = rough_inverse(noise + spoilt), w = load(all.weight + i) * inverse;
      const Floats landward = w * f, telling = w * spoilt * inverse;
      w1 += w, wf += landward, wff += landward * f, wr += w * r, wfr += landward * r;
      wrr += w * r * r, w_angle += w * load(all.incidence_deg + i);
      seen += telling * (r * r - noise), expected += telling * spoilt;
    }
    const double unusual = fit.sea + fit.slope - near.usual_land;
    const double prior = 1 / (near.usual_land_spread * near.usual_land_spread + unusual * unusual);
    const double pull = -prior * unusual;
    const float total = sum(w1), landward = sum(wf);
    const double m1 = total + prior, mf = landward + prior, mff = sum(wff) + prior;
    const double mr = sum(wr) + pull, mfr = sum(wfr) + pull, inverse = 1 / (m1 * mff - mf * mf);
    fit.sea += float((mff * mr - mf * mfr) * inverse);
    fit.slope += float((m1 * mfr - mf * mr) * inverse);
    if (kPass > 0) // the first guess's residuals say more of the guess than of the land
      roughness *= (at_least(sum(seen), 0) + kRoughnessWeight) / (sum(expected) + kRoughnessWeight);
    if (kPass < kFits - 1) return;
    fit.sea_variance = float(mff * inverse), fit.slope_variance = float(m1 * inverse);
    fit.error_variance = sum(wrr) / total;
    mean_fraction = landward / total, mean_incidence_deg = sum(w_angle) / total;
  }

  void finish(const SeaProblem &problem, const LandErrors &errors, SeaEstimate &out) const {
    const auto &[near, all, own] = problem;
    const Shore shore(fit.sea, fit.slope, roughness, near.usual_land, errors);
    const Floats open_sea = shore.noise_variance(0.0f);
    Floats plain(0.0f), kept(0.0f), excess(0.0f), noisy(0.0f), angle(0.0f), doubt(0.0f);
    for (int i = 0; i < own.count; i += kLanes) {
      const Floats x = load(own.sigma0 + i), f = clamp(load(own.land + i), 0.0f, 1.0f);
      const Floats noise = shore.noise_variance(f), spoilt = shore.land_variance(x, f);
      const Floats w = load(own.weight + i);
      const Floats wg = 2.0f * w * open_sea / (open_sea + noise + errors.caution * spoilt);
      plain += w, kept += wg, excess += wg * shore.residual(x, f), noisy += wg * wg * noise;
      angle += wg * (load(own.incidence_deg + i) - mean_incidence_deg);
      doubt += abs(wg) * sqrt(spoilt);
    }
    const float unit = 1 / sum(plain), lean = std::abs(1 - sum(kept) * unit);
    const float around = smallest(sqrt(shore.land_variance(0.0f, mean_fraction)));
    const float shared = errors.shared * (sum(doubt) * unit + lean * around);
    const float elsewhere = errors.variability * shore.level;
    out.sigma0 = fit.sea + sum(excess) * unit;
    out.incidence_deg = mean_incidence_deg + sum(angle) * unit;
    out.variance = (1 + 2 * instrument::kLineCorrelation) * sum(noisy) * unit * unit +
                   lean * lean * (fit.sea_variance + elsewhere * elsewhere) + shared * shared;
    out.fit = fit;
    out.is_sound =
        fit.least_fraction <= kMostLeastLand && std::abs(out.sigma0 + out.variance) < kHuge;
  }
};

// Each step waits for the one before, so the views take their steps in turn.
void estimate_seas(const SeaProblem *problems, int count, const LandErrors &errors,
                   SeaEstimate *out) {
  SeaFit fits[instrument::kViews];
  for (int i = 0; i < count; ++i) fits[i].guess(problems[i]);
  for (int i = 0; i < count; ++i) fits[i].refit<0>(problems[i], errors);
  for (int i = 0; i < count; ++i) fits[i].refit<1>(problems[i], errors);
  for (int i = 0; i < count; ++i) fits[i].refit<kFits - 1>(problems[i], errors);
  for (int i = 0; i < count; ++i) fits[i].finish(problems[i], errors, out[i]);
}

} // namespace

const LandLoops kLandLoops{cross_circle, copy_stencil, estimate_seas};

} // namespace pyascat::simd::PYASCAT_ISA
