#pragma once

#include "triplets/lattice_loops.hpp"

namespace pyascat {

/// What the default land correction expects to err by. The symbols are those of land.simd.cpp,
/// and bench/fits/land_errors.py fits the values.
struct LandErrors {
  float patchiness = 0.71f;  // p
  float flank = 0.025f;      // q
  float caution = 5.6f;      // u
  float shared = 0.7f;       // v
  float variability = 0.11f; // h
  float most_kp = 1.0f;      // beyond it the cell is flagged
};

/// One view's sigma0 = slope * f + sea, with the quality parameters of the OSI SAF report.
struct LandFit {
  float slope, sea;                                   // a, b
  float error_variance, slope_variance, sea_variance; // sigma_e, sigma_a and sigma_b, squared
  float least_fraction;
};

namespace simd {

/// The part of one line that lies within a circle. Its measurement j has the index at + j, and
/// the squared distance (first_km + j * step)^2 + aside_km2 from the centre.
struct Run {
  int at, count;
  float first_km, aside_km2;
};

/// A circle on a lattice that is taken as straight. On line `first_line` + i, the centre lies
/// abreast of the node `node` + i `node_step`, and `aside_km` + i `aside_step_km` from the line.
struct Circle {
  int first_line, line_count, node_count;
  float radius_km, step_km, node, node_step, aside_km, aside_step_km;
};

struct Neighbourhood {
  const float *sigma0, *land, *incidence_deg; // the beam's arrays, readable a vector past a run
  const Run *runs;
  int run_count;
  float step_km, radius_km;
  float usual_land, usual_land_spread;
};

/// Measurements side by side, with room for a vector past `count`.
struct Columns {
  int count;
  float *weight, *sigma0, *land, *incidence_deg;
};

/// One view of a cell with the measurements `own`. `scratch` is for those of the neighbourhood.
struct SeaProblem {
  Neighbourhood near;
  Columns scratch, own;
};

struct SeaEstimate {
  bool is_sound; // not if the neighbourhood shows too little sea
  float sigma0, variance, incidence_deg;
  LandFit fit;
};

struct LandLoops {
  /// Returns how many lines cross it. `runs` has room for all lines.
  int (*cross_circle)(const Circle &, Run *runs);
  /// The measurements under a stencil, whose offsets count from the arrays' starts. Returns how
  /// many.
  int (*copy_stencil)(const Stencil &, const float *sigma0, const float *land,
                      const float *incidence_deg, const Columns &);
  /// The sea's backscatter in up to three views.
  void (*estimate_seas)(const SeaProblem *, int count, const LandErrors &, SeaEstimate *);
};
PYASCAT_DECLARE_LOOPS(LandLoops)

} // namespace simd
} // namespace pyascat
