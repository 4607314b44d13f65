#pragma once

#include "pyascat/decode.hpp"
#include "pyascat/select.hpp"
#include "pyascat/srf.hpp"

/// The inner loops. Their sources are compiled once for each instruction set.
namespace pyascat::simd {

/// Arrays marked "padded" are read and written in whole vectors of up to this many floats.
inline constexpr int kWidest = 16;
inline constexpr Index padded(Index count) { return (count + kWidest - 1) / kWidest * kWidest; }

/// One beam's measurements as unit vectors, [line][node].
struct Lattice {
  int line_count, node_count;
  const float *x, *y, *z;
};

/// Fractional places in a lattice, with lines counted from the row's. Padded.
struct Places {
  int row_line, count;
  float *line, *node;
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

/// Weighted sums of sigma0, its square and the land fraction. Padded.
struct Moments {
  float *sigma0, *square, *land;
};

inline constexpr int kHalvingTaps = 10, kWidestRaster = 512;

/// Land shares on a lattice of latitude and longitude, with padded rows.
struct Raster {
  const float *land;
  int row_count, column_count, stride;
  float row_step_km;
  const float *column_step_km; // [row]
};

/// A footprint's centre in a raster, and the bend of the parallels there (tan(lat) / 2R).
struct RasterPlace {
  float row, column, bend_per_km;
};

struct ModelView {
  int harmonics, stride, incidence_count;
  float first_incidence_deg;
  const float *fine, *wide, *wide_below, *wide_above;
};

/// One row of a batch. The three arrays are [ambiguity][column], padded.
struct ObservationRow {
  int column_count;
  const float *increment_x, *increment_y, *penalty;
};

struct Kernels {
  const char *name;
  int lanes;
  void (*decode_line)(const std::uint8_t *record, const RecordLayout &, const MutableLines &,
                      Index offset);
  void (*unit_vectors)(const float *lat_deg, const float *lon_deg, Index count, float *x, float *y,
                       float *z);
  void (*lat_lon)(const float *x, const float *y, const float *z, int count, float *lat_deg,
                  float *lon_deg);
  /// Move `places` from a first guess to the targets.
  void (*locate)(const Lattice &, const float *x, const float *y, const float *z, const Places &);
  /// The whole-sample shift and the phase nearest each place; phase -1 if it is lost.
  void (*round_places)(const Places &, const Phasing &, std::int32_t *line, std::int32_t *node,
                       std::int32_t *phase);
  void (*interpolate)(const Lattice &, const float *field, bool is_angle, const Places &,
                      float *out);
  void (*apply_stencils)(const float *sigma0, const float *land, const Stencil *,
                         const std::int32_t *anchors, int count, const Moments &);
  void (*srf_response)(const Footprint &, const float *east_km, const float *north_km, Index count,
                       float *out);
  float (*land_share)(const Footprint &, const Raster &, const RasterPlace &);
  /// One raster row from kHalvingTaps rows of mask pixels, whose columns are first averaged in
  /// groups of `merged`. `scratch` holds twice the width.
  void (*halve_row)(const std::uint8_t *pixels, int width, int merged, float *scratch, float *out);
  /// out[i] = sum over k of weights[k] * rows[k * stride + i]. Padded.
  void (*combine_rows)(const float *rows, Index stride, const float *weights, int row_count,
                       int count, float *out);
  void (*invert)(const ModelView &, const Observations &, const BasicAmbiguities<float> &,
                 Index begin, Index end);
  /// Returns the row's cost, and replaces the increments `x` and `y` by its gradient.
  float (*observation_cost)(const ObservationRow &, float inverse_variance, float *x, float *y);
  void (*select)(const BasicAmbiguities<const float> &, const float *u, const float *v,
                 float inverse_variance, float gross_error, const Selection &, Index begin,
                 Index end);
};

const Kernels &active();

} // namespace pyascat::simd
