#include "samplers.hpp"

#include "pyascat/parallel.hpp"

namespace pyascat {

using instrument::kMidView;
using instrument::kViews;

RowPlaces::RowPlaces(const Swath &swath, int side, int row_cells)
    : swath(swath), first_cell(side * row_cells / 2), count(row_cells / 2), x(padded()), y(x),
      z(x) {
  lines.fill(x), nodes.fill(x);
}

TableSampler::Shared TableSampler::prepare(const TableGrid &grid, const Lines &lines, int threads) {
  require(grid.table->node_count == lines.node_count,
          "the table is for lines with another number of nodes");
  for (const int shift : grid.node_shift)
    require(shift > -lines.node_count && shift < lines.node_count,
            "the node shift is out of range");
  Shared patterns(grid.table->patterns.size());
  const int lanes = simd::active().lanes;
  parallel_for(Index(patterns.size()), 8, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i)
      patterns[i] = {grid.table->patterns[i], lines.node_count, lanes};
  });
  return patterns;
}

TableSampler::TableSampler(const Swath &swath, int side, const TableGrid &grid,
                           const Shared &patterns)
    : RowPlaces(swath, side, row_cells(grid)), grid(grid), patterns(patterns),
      cells(&grid.table->cells[first_cell]), node_shift(grid.node_shift[side]),
      stencils(simd::padded(count)), anchors(stencils.size()), centroid_lines(padded()),
      centroid_nodes(padded()), noise_shares(padded()) {
  placed.fill(std::vector<Placed>(count));
}

// Every row starts from the table, not from the row before, so that a cell comes out the same
// however the pass is cut into granules or shared among threads.
void TableSampler::start_row(Index, int line) {
  row_line = line;
  for (int cell = 0; cell < count; ++cell) {
    lines[kMidView][cell] = cells[cell].line;
    nodes[kMidView][cell] = cells[cell].node + float(node_shift);
  }
  const simd::Lattice &mid = swath[kMidView].lattice;
  kernels.interpolate(mid, mid.x, false, places(kMidView), x.data());
  kernels.interpolate(mid, mid.y, false, places(kMidView), y.data());
  kernels.interpolate(mid, mid.z, false, places(kMidView), z.data());
  for (int view = 0; view < kViews; ++view) place(view);
}

void TableSampler::place(int view) {
  const bool corrected = view != kMidView && grid.correct_libration;
  if (view != kMidView) {
    for (int cell = 0; cell < count; ++cell) {
      lines[view][cell] = float(cells[cell].views[view].line);
      nodes[view][cell] = float(cells[cell].views[view].node);
    }
    if (corrected) locate(view);
  }
  for (int cell = 0; cell < count; ++cell) {
    const Placement &start = cells[cell].views[view];
    const CompiledPattern &pattern = patterns[start.pattern];
    Placed &result = placed[view][cell];
    result = {pattern.phases.data(), start.line, start.node + (view == kMidView ? node_shift : 0)};
    if (!corrected) continue;
    // Round to the nearest phase; with a single phase that is the paper's whole-sample shift.
    constexpr int kBias = 1024; // makes truncation round down
    const float line =
        lines[view][cell] - result.phase->centroid_line + 0.5f / float(pattern.line_phases);
    const float node =
        nodes[view][cell] - result.phase->centroid_node + 0.5f / float(pattern.node_phases);
    if (!(std::abs(line) < kBias && node > -kBias && node < 8 * kBias)) {
      result.phase = nullptr;
      continue;
    }
    result.line = int(double(line) + kBias) - kBias,
    result.node = int(double(node) + kBias) - kBias;
    const int line_phase = std::min(int((line - float(result.line)) * float(pattern.line_phases)),
                                    pattern.line_phases - 1);
    const int node_phase = std::min(int((node - float(result.node)) * float(pattern.node_phases)),
                                    pattern.node_phases - 1);
    result.phase += line_phase * pattern.node_phases + node_phase;
  }
}

void TableSampler::quick_means(int view, RowMeans &means) {
  const Beam &beam = swath[view];
  const int node_count = beam.lattice.node_count;
  // A run is read as a whole vector, which may reach past the end of its line.
  const int last_line = beam.lattice.line_count - 1 - (simd::kWidest + node_count - 1) / node_count;
  for (int cell = 0; cell < count; ++cell) {
    const auto &[phase, line, node] = placed[view][cell];
    const bool inside = phase && row_line + line + phase->first_line >= 0 &&
                        row_line + line + phase->last_line <= last_line &&
                        node + phase->first_node >= 0 && node + phase->last_node < node_count;
    stencils[cell] = inside ? phase->stencil() : simd::Stencil{};
    means.count[cell] = inside ? int(phase->entries.size()) : 0;
    if (!inside) continue;
    anchors[cell] = (row_line + line) * node_count + node;
    centroid_lines[cell] = float(line) + phase->centroid_line;
    centroid_nodes[cell] = float(node) + phase->centroid_node;
    noise_shares[cell] = phase->noise_share;
  }
  kernels.apply_stencils(beam.sigma0, beam.land, stencils.data(), anchors.data(), count,
                         {means.sigma0.data(), means.kp.data(), means.land.data()});
  // Angles are as good as linear across a cell, so their mean is their value at the centroid.
  const simd::Places centroids{row_line, count, centroid_lines.data(), centroid_nodes.data()};
  kernels.interpolate(beam.lattice, beam.incidence_deg, false, centroids,
                      means.incidence_deg.data());
  kernels.interpolate(beam.lattice, beam.azimuth_deg, true, centroids, means.azimuth_deg.data());
  const float *__restrict sigma0 = means.sigma0.data(), *__restrict land = means.land.data();
  const float *__restrict noise_share = noise_shares.data();
  float *__restrict kp = means.kp.data();
  int *__restrict used = means.count.data();
  for (int cell = 0, end = count; cell < end; ++cell) {
    const float square = kp[cell];
    kp[cell] = estimate_kp(sigma0[cell], square - sigma0[cell] * sigma0[cell], noise_share[cell],
                           used[cell]);
    used[cell] = std::abs(square + land[cell]) < 1e30f ? used[cell] : 0;
  }
}

bool TableSampler::keeps_centroid(int cell) const {
  return grid.correct_libration && patterns[cells[cell].views[0].pattern].phases.size() > 1;
}

void TableSampler::gather(int view, int cell, Samples &samples) const {
  samples.clear();
  const Beam &beam = swath[view];
  const Placed &where = placed[view][cell];
  if (!where.phase) return;
  for (const Entry &entry : where.phase->entries) {
    const int line = row_line + where.line + entry.line, node = where.node + entry.node;
    if (line < 0 || line >= beam.lattice.line_count || node < 0 || node >= beam.lattice.node_count)
      continue;
    const int at = line * beam.lattice.node_count + node;
    if (beam.usable(at)) samples.push_back({at, entry.weight});
  }
  if (samples.size() < where.phase->entries.size() && keeps_centroid(cell))
    recentre(beam, target(view, cell), samples);
}

WindowSampler::Shared WindowSampler::prepare(const WindowGrid &grid, const Lines &, int) {
  require(grid.cell_count >= 4 && grid.cell_count % 2 == 0,
          "a grid needs two cells or more in each swath");
  require(grid.reach_km > 0 && grid.reach_km <= 100, "the window must reach between 0 and 100 km");
  return {};
}

void WindowSampler::start_row(Index row, int line) {
  row_line = line;
  const Index at = row * grid.cell_count + first_cell;
  kernels.unit_vectors(grid.lat_deg + at, grid.lon_deg + at, count, x.data(), y.data(), z.data());
  for (int view = 0; view < kViews; ++view) {
    std::fill(lines[view].begin(), lines[view].end(), 0.0f);
    std::fill(nodes[view].begin(), nodes[view].end(), float(swath[view].lattice.node_count / 2));
    locate(view);
  }
}

void WindowSampler::gather(int view, int cell, Samples &samples) const {
  if (!grid.hamming) return search_circle(swath[view], target(view, cell), grid.reach_km, samples);
  const Spot across = target(view, std::min(cell + 1, count - 1)).centre -
                      target(view, std::max(cell - 1, 0)).centre;
  search_hamming(swath[view], target(view, cell), across.unit(), grid.reach_km, samples);
}

} // namespace pyascat
