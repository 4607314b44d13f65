#pragma once

#include "base/dispatch.hpp"

namespace pyascat::simd {

/// One beam's measurements as unit vectors, [line][node]. No line before `first_line` is held.
struct Lattice {
  int first_line, line_count, node_count;
  const float *x, *y, *z;
};

/// Fractional places in a lattice, with lines counted from the row's. Padded.
struct Places {
  int row_line, count;
  float *line, *node;
};

/// A field of the lattice, and where its values at some places go. Padded.
struct Interpolated {
  const float *values;
  float *out;
  bool is_angle = false;
};

/// For each cell, the centroid of its pattern's first phase and the numbers of phases. Padded.
struct Phasing {
  const float *centroid_line, *centroid_node, *line_phases, *node_phases;
};

/// A pattern as runs of one vector's width, each at an offset in the beam's array.
struct Stencil {
  int run_count;
  const std::int32_t *offsets;
  const float *weights;
};

/// Weighted sums of sigma0, its square and the land fraction. Padded. Where weights may be
/// negative, `unsigned_sigma0` is given, and it and the last two are weighted by their magnitudes.
struct Moments {
  float *sigma0, *square, *land, *unsigned_sigma0;
};

struct LatticeLoops {
  void (*unit_vectors)(const float *lat_deg, const float *lon_deg, Index count, float *x, float *y,
                       float *z);
  void (*lat_lon)(const float *x, const float *y, const float *z, int count, float *lat_deg,
                  float *lon_deg);
  /// Move `places` from a first guess to the targets.
  void (*locate)(const Lattice &, const float *x, const float *y, const float *z, const Places &);
  /// The whole-sample shift and the phase nearest each place; phase -1 if it is lost.
  void (*round_places)(const Places &, const Phasing &, std::int32_t *line, std::int32_t *node,
                       std::int32_t *phase);
  void (*interpolate)(const Lattice &, const Places &, const Interpolated *, int field_count);
  void (*apply_stencils)(const float *sigma0, const float *land, const Stencil *,
                         const std::int32_t *anchors, int count, const Moments &);
  /// Three views' rows into one of [cell][view].
  void (*interleave)(const float *, const float *, const float *, int count, float *out);
  void (*interleave_counts)(const int *, const int *, const int *, int count, std::int16_t *out);
};
PYASCAT_DECLARE_LOOPS(LatticeLoops)

} // namespace pyascat::simd
