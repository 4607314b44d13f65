#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "land/land_mask.hpp"
#include "lines/lines.hpp"
#include "triplets/land_loops.hpp"
#include "triplets/table.hpp"

namespace pyascat {

struct CompiledPattern;

enum class LandMethod { ignore, screen, report, neighbourhood };
enum class ResidualWeights { none, gaussian, exponential };

/// The limits and weights are those of the OSI SAF report (Vogelzang and Stoffelen 2022).
struct LandOptions {
  static constexpr float kNoLimit = 1e30f;
  LandMethod method = LandMethod::ignore;
  float max_fraction = 0.5f; // f_T
  ResidualWeights weights = ResidualWeights::gaussian;
  float weight_width = 1.0f;                                          // F
  float max_bias_variance = 1.5e-5f;                                  // limit on sigma_b squared
  float max_error_variance = kNoLimit, max_slope_variance = kNoLimit; // sigma_e and sigma_a squared
  float max_least_fraction = kNoLimit;
  LandErrors errors{};        // of the default method
  bool remove_targets = true; // ships and the like, whatever the method
  /// If given, cells that get no wind for the land are flagged but not finished.
  const LandMask *winds_only = nullptr;
};

/// A table with its patterns made ready for the SIMD path in use, which is done once.
class ReadyTable : public Table {
  mutable std::mutex lock;
  mutable std::map<int, std::shared_ptr<const std::vector<CompiledPattern>>> by_lanes;

public:
  explicit ReadyTable(Table table) : Table(std::move(table)) {}
  const std::vector<CompiledPattern> &compiled(int threads) const;
};

/// Cells placed among the mid beam's measurements by a table.
struct TableGrid {
  const ReadyTable *table = nullptr;
  std::array<int, instrument::kSides> node_shift{}; // the file's node number less the table's
  bool correct_libration = true;
};

/// Cells at given positions, [row][cell], each filled by a search.
struct WindowGrid {
  int cell_count = 0;
  const float *lat_deg = nullptr, *lon_deg = nullptr;
  float reach_km = 0; // the radius of a box, or half the side of a Hamming window
  bool hamming = false;
};

inline Index cell_count(const TableGrid &grid) { return Index(grid.table->cells.size()); }
inline Index cell_count(const WindowGrid &grid) { return grid.cell_count; }

/// Positions and flags are [row][cell]; the rest is [row][cell][view].
struct Triplets {
  float *lat_deg, *lon_deg;
  std::int32_t *flags;
  float *sigma0, *kp, *incidence_deg, *azimuth_deg, *land_fraction;
  std::int16_t *count;
  LandFit *land_fit = nullptr; // optional, and written only where a regression is made
};

/// A measurement's share in one view of one cell, for those who study the sampling.
struct Contribution {
  Index view;        // index into [row][cell][view]
  Index measurement; // index into [beam][line][node]
  float weight;
};

/// The first and last line of one beam that a row can use, counted from the row's own.
struct Reach {
  Index first, last;

  /// The same as lines of a pass. Two at least, from which places beyond its ends are found.
  Reach around(Index row_line, Index line_count) const {
    return {std::clamp<Index>(row_line + first, 0, line_count - 2),
            std::clamp<Index>(row_line + last, 1, line_count - 1)};
  }
};
using Reaches = std::array<Reach, instrument::kViews>;

Reaches reaches_of(const TableGrid &grid);
Reaches reaches_of(const WindowGrid &grid);

/// Average consecutive `pieces` of a pass into one row of cells at each of `row_lines`, which
/// count from the first piece. A row depends only on the lines within reaches_of(grid).
///
/// Positions must be complete (see bridge_gaps). A grid is a TableGrid or a WindowGrid.
template <class Grid>
void aggregate(Span<const Lines> pieces, const Grid &grid, Span<const Index> row_lines,
               const LandOptions &land, const Triplets &out, int threads);

/// The measurements that aggregate() would average over open sea.
template <class Grid>
std::vector<Contribution> contributions(const Lines &lines, const Grid &grid,
                                        Span<const Index> row_lines);

} // namespace pyascat
