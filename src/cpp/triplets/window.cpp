#include "triplets/window.hpp"

#include <algorithm>

#include "base/phases.hpp"

namespace pyascat {

using instrument::kViews;

void SwathWindow::load(Span<const Lines> pieces, int side, const Reaches &view_reaches,
                       Index first_row, Index last_row) {
  PYASCAT_PHASE("aggregation: copying lines");
  reaches = view_reaches;
  pass_lines = 0;
  for (const Lines &piece : pieces) pass_lines += piece.line_count;
  const int nodes = pieces[0].node_count;
  std::array<Reach, kViews> held;
  origin = first_row;
  Index end = last_row;
  for (int view = 0; view < kViews; ++view) {
    held[view] = {reaches[view].around(first_row, pass_lines).first,
                  reaches[view].around(last_row, pass_lines).last};
    origin = std::min(origin, held[view].first), end = std::max(end, held[view].last);
  }
  // Stencils read whole vectors, which may end past the last line. The odd size keeps the fields
  // out of each other's cache sets.
  const Index size = ((end + 1 - origin) * nodes + simd::kWidest) / 1024 * 1024 + 1024 + 144;
  require(size < 1 << 30, "the rows lie too far apart");
  if (capacity < size)
    values.reset(new CacheLine[kFields * kViews * size / simd::kWidest]), capacity = size;

  const auto &kernels = simd::loops<simd::LatticeLoops>();
  for (int view = 0; view < kViews; ++view) {
    float *const x = values[0].floats + view * kFields * size, *const y = x + size,
                 *const z = y + size;
    float *const sigma0 = z + size, *const incidence_deg = sigma0 + size;
    float *const azimuth_deg = incidence_deg + size;
    float *const land = pieces[0].land_fraction ? azimuth_deg + size : nullptr;
    std::vector<int> &counts = lines_with_land[view];
    counts.assign(end + 2 - origin, 0);
    swath[view] = {
        {int(held[view].first - origin), int(held[view].last + 1 - origin), nodes, x, y, z},
        sigma0,
        incidence_deg,
        azimuth_deg,
        land,
        counts.data()};
    Index piece_start = 0;
    for (const Lines &piece : pieces) {
      const Index first = std::max(held[view].first, piece_start);
      const Index count =
          (std::min(held[view].last + 1, piece_start + piece.line_count) - first) * nodes;
      const Index from = piece.offset(side * kViews + view, first - piece_start);
      const Index to = (first - origin) * nodes;
      piece_start += piece.line_count;
      if (count <= 0) continue;
      kernels.unit_vectors(piece.lat_deg + from, piece.lon_deg + from, count, x + to, y + to,
                           z + to);
      std::copy_n(piece.sigma0 + from, count, sigma0 + to);
      std::copy_n(piece.incidence_deg + from, count, incidence_deg + to);
      std::copy_n(piece.azimuth_deg + from, count, azimuth_deg + to);
      if (land) std::copy_n(piece.land_fraction + from, count, land + to);
    }
    for (int line = swath[view].lattice.first_line; land && line < swath[view].lattice.line_count;
         ++line) {
      int some = 0;
      for (int at = line * nodes; at < (line + 1) * nodes; ++at) some |= land[at] != 0;
      counts[line + 1] = counts[line] + some;
    }
  }
}

int SwathWindow::focus(Index row_line) {
  for (int view = 0; view < kViews; ++view) {
    const Reach seen = reaches[view].around(row_line, pass_lines);
    swath[view].lattice.first_line = int(seen.first - origin);
    swath[view].lattice.line_count = int(seen.last + 1 - origin);
  }
  return int(row_line - origin);
}

} // namespace pyascat
