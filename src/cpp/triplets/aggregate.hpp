#pragma once

#include <vector>

#include "lines/lines.hpp"
#include "triplets/table.hpp"

namespace pyascat {

enum class LandMethod { ignore, screen, report, neighbourhood };
enum class ResidualWeights { none, gaussian, exponential };

/// All but the method are parameters of the OSI SAF report (Vogelzang and Stoffelen 2022).
struct LandOptions {
  LandMethod method = LandMethod::ignore;
  float max_fraction = 0.5f; // f_T
  ResidualWeights weights = ResidualWeights::gaussian;
  float weight_width = 1.0f;         // F
  float max_bias_variance = 1.5e-5f; // limit on sigma_b squared
};

/// Cells placed among the mid beam's measurements by a table.
struct TableGrid {
  const Table *table = nullptr;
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

/// Positions and flags are [row][cell]; the rest is [row][cell][view].
struct Triplets {
  float *lat_deg, *lon_deg;
  std::int32_t *flags;
  float *sigma0, *kp, *incidence_deg, *azimuth_deg, *land_fraction;
  std::int16_t *count;
};

/// A measurement's share in one view of one cell, for those who study the sampling.
struct Contribution {
  Index view;        // index into [row][cell][view]
  Index measurement; // index into [beam][line][node]
  float weight;
};

/// Average `lines` into one row of cells at each of `row_lines`.
///
/// Positions must be complete (see bridge_gaps). A grid is a TableGrid or a WindowGrid.
template <class Grid>
void aggregate(const Lines &lines, const Grid &grid, Span<const Index> row_lines,
               const LandOptions &land, const Triplets &out, int threads);

/// The measurements that aggregate() would average over open sea.
template <class Grid>
std::vector<Contribution> contributions(const Lines &lines, const Grid &grid,
                                        Span<const Index> row_lines);

} // namespace pyascat
