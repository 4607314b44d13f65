#pragma once

#include <array>

#include "triplets/bright_targets.hpp"
#include "triplets/land_correction.hpp"
#include "triplets/stencils.hpp"

/// A sampler says which measurements belong to each cell in one row of one swath.
namespace pyascat {

using Padded = AlignedFloats;

/// The cells of a row, and their places among each beam's measurements.
class RowPlaces {
protected:
  const simd::LatticeLoops &kernels = simd::loops<simd::LatticeLoops>();
  const Swath &swath;
  int first_cell, count, row_line = 0;
  Padded x, y, z;
  std::array<Padded, instrument::kViews> lines, nodes;

  RowPlaces(const Swath &swath, int side, int row_cells);
  Padded padded() const { return Padded(simd::padded(count), 0.0f); }
  simd::Places places(int view) {
    return {row_line, count, lines[view].data(), nodes[view].data(),
            view == instrument::kMidView ? nullptr : unwanted.data()};
  }
  void locate(int view) {
    kernels.locate(swath[view].lattice, x.data(), y.data(), z.data(), places(view));
  }

public:
  /// For each simd::kWidest cells: whether their fore and aft beams are of no interest.
  std::vector<std::uint8_t> unwanted;

  Target target(int view, int cell) const {
    return {{x[cell], y[cell], z[cell]}, row_line, lines[view][cell], nodes[view][cell]};
  }
  void mark_near(const BrightTargets &targets, const float *sigma0, float *kp,
                 std::int32_t *flags) const {
    targets.mark_row({row_line, count, x.data(), y.data(), z.data(), sigma0, kp, flags});
  }
  /// Start to fetch what the rows soon after this one will be the first to read.
  void fetch_ahead(int view) const;
  void write_positions(float *lat_deg, float *lon_deg) const {
    kernels.lat_lon(x.data(), y.data(), z.data(), count, lat_deg, lon_deg);
  }
};

/// One view's plain means along a row. `count` is zero where the general form must be used.
struct RowMeans {
  Padded sigma0, kp, incidence_deg, azimuth_deg, land;
  std::vector<int> count;
};

class TableSampler : public RowPlaces {
  struct Placed {
    const Phase *phase; // null if the cell could not be located
    int line, node;
  };
  /// What the table says of one view, cell by cell.
  struct Starts {
    Padded lines, nodes, centroid_lines, centroid_nodes, line_phases, node_phases;
    std::vector<const Phase *> phases;
  };
  /// One view's patterns as they lie, cell by cell. From one row to the next, few of them move.
  struct Laid {
    std::vector<Placed> placed;
    std::vector<simd::Stencil> stencils;
    std::vector<std::int32_t> anchors, counts; // counts are zero where a pattern meets an edge
    Padded centroid_lines, centroid_nodes, noise_shares;
    std::array<std::vector<std::int32_t>, 3> rounded; // line, node and phase
    std::pair<int, int> edges;                        // the first and last line, from the row's
  };
  const TableGrid &grid;
  const std::vector<CompiledPattern> &patterns;
  const TableCell *cells;
  int node_shift;
  std::array<Laid, instrument::kViews> laid;
  std::array<Starts, instrument::kViews> starts;
  std::array<std::vector<std::int32_t>, 3> rounded; // as in Laid, for the row in hand
  std::vector<int> moved;
  Padded unsigned_means;
  bool signed_weights = false;

  void lay(int view, int cell);
  void finish_signed(int view, RowMeans &means) const;
  bool collect(int view, Placed where, Samples &samples) const;

public:
  using Shared = const std::vector<CompiledPattern> &;
  static Shared prepare(const TableGrid &grid, const Lines &lines, int threads);
  static int row_cells(const TableGrid &grid) { return int(grid.table->cells.size()); }

  TableSampler(const Swath &swath, int side, const TableGrid &grid, Shared patterns);
  void start_row(Index row, int line);
  void place(int view);
  void quick_means(int view, RowMeans &means);
  bool keeps_centroid(int cell) const;
  float window_km() const { return 0; }
  bool has_negative_weights() const { return signed_weights; }
  /// Negative weights are replaced by their fallback, unless allowed and no measurement is lost.
  void gather(int view, int cell, Samples &samples, bool allow_negative = false) const;
  /// For a view that lost no measurement: its samples, or its stencil if that will do.
  void gather_whole(int view, int cell, bool is_listed, CoastalView &to) const;
};

class WindowSampler : public RowPlaces {
  const WindowGrid &grid;
  std::array<Padded, 3> across{x, x, x};
  Padded noise_shares = x;

public:
  struct Shared {};
  static Shared prepare(const WindowGrid &grid, const Lines &, int);
  static int row_cells(const WindowGrid &grid) { return grid.cell_count; }

  WindowSampler(const Swath &swath, int side, const WindowGrid &grid, Shared)
      : RowPlaces(swath, side, grid.cell_count), grid(grid) {}
  void start_row(Index row, int line);
  void place(int view);
  void quick_means(int view, RowMeans &means);
  bool keeps_centroid(int) const { return false; }
  float window_km() const { return grid.reach_km * (grid.hamming ? 1.25f : 1); }
  bool has_negative_weights() const { return false; }
  void gather(int view, int cell, Samples &samples, bool = false) const;
  void gather_whole(int view, int cell, bool, CoastalView &to) const {
    gather(view, cell, to.samples);
  }
};

} // namespace pyascat
