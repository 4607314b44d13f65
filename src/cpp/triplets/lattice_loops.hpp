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
  const std::uint8_t *unwanted =
      nullptr; // for each kWidest places: whether they may be passed over

  __attribute__((always_inline)) bool skips(int place) const {
    return unwanted && unwanted[place / kWidest];
  }
};

/// A field of the lattice, and where its values at some places go. Padded.
struct Interpolated {
  const float *values;
  float *out;
  bool is_angle = false;
  bool is_steady = false; // as good as the same on the next line
};

/// For each cell, the centroid of its pattern's first phase and the numbers of phases. Padded.
struct Phasing {
  const float *centroid_line, *centroid_node, *line_phases, *node_phases;
};

/// A pattern as runs that fill whole vectors, each at an offset in the beam's array.
struct Stencil {
  int vector_count;
  const std::int32_t *offsets;
  const float *weights;
};

/// Weighted sums of sigma0, its square and the land fraction. Padded. Where weights may be
/// negative, `unsigned_sigma0` is given, and it and the last two are weighted by their magnitudes.
struct Moments {
  float *sigma0, *square, *land, *unsigned_sigma0;
};

/// The windows of a row's cells: circles, or squares with Hamming weights. Padded.
struct Windows {
  const float *centre[3], *across[3]; // unit vectors; `across` is null for circles
  float reach_km;
};

/// What is averaged, [line][node]. `land` may be null.
struct Measured {
  const float *sigma0, *incidence_deg, *azimuth_deg, *land;
};

/// Weighted means over each window's usable measurements. Padded.
struct WindowMeans {
  float *sigma0, *square, *land, *incidence_deg, *azimuth_deg;
  float *noise_share; // the variance of the mean over that of one measurement
  std::int32_t *count;
};

/// 0.54 + 0.46 cos(pi t), from the square of t, to 1e-4.
template <class Value> __attribute__((always_inline)) inline Value hamming(Value square) {
  return 1.0f +
         square * (-2.269465f + square * (1.861284f + square * (-0.595469f + square * 0.083706f)));
}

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
                         const std::int32_t *anchors, const Places &, const Moments &);
  void (*average_windows)(const Lattice &, const Measured &, const Places &, const Windows &,
                          const WindowMeans &);
  /// Three views' rows into one of [cell][view].
  void (*interleave)(const float *, const float *, const float *, int count, float *out);
  void (*interleave_counts)(const int *, const int *, const int *, int count, std::int16_t *out);
};
PYASCAT_DECLARE_LOOPS(LatticeLoops)

} // namespace pyascat::simd
