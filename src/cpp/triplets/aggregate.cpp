#include "triplets/aggregate.hpp"

#include "base/flags.hpp"
#include "base/parallel.hpp"
#include "base/scratch.hpp"
#include "triplets/land_correction.hpp"
#include "triplets/samplers.hpp"

namespace pyascat {
namespace {

using instrument::kSides;
using instrument::kViews;

template <class Grid>
using SamplerOf = std::conditional_t<std::is_same_v<Grid, TableGrid>, TableSampler, WindowSampler>;

/// Call `visit(sampler, swath, side, begin, end)` on stretches of rows, one swath after the other.
template <class Grid, class Visit>
void for_each_stretch(const Lines &lines, const Grid &grid, Span<const Index> row_lines,
                      int threads, const Visit &visit) {
  require(lines.line_count >= 2 && lines.node_count >= 2, "there are fewer than two lines");
  const Index beam_size = lines.line_count * lines.node_count;
  require(beam_size < 1 << 30, "the pass is too long");
  for (const Index line : row_lines)
    require(line >= 0 && line < lines.line_count, "a row lies outside the pass");
  const auto shared = SamplerOf<Grid>::prepare(grid, lines, threads);
  const auto &kernels = simd::loops<simd::LatticeLoops>();
  const Scratch xyz = allocate_scratch(3 * kViews * beam_size);
  for (int side = 0; side < kSides; ++side) {
    const Index first = lines.offset(side * kViews, 0), size = kViews * beam_size;
    float *const x = xyz.get(), *const y = x + size, *const z = y + size;
    parallel_for(size, 1 << 19, threads, [&](Index begin, Index end) {
      kernels.unit_vectors(lines.lat_deg + first + begin, lines.lon_deg + first + begin,
                           end - begin, x + begin, y + begin, z + begin);
    });
    Swath swath;
    for (int view = 0; view < kViews; ++view) {
      const Index own = view * beam_size, at = first + own;
      swath[view] = {{int(lines.line_count), lines.node_count, x + own, y + own, z + own},
                     lines.sigma0 + at,
                     lines.incidence_deg + at,
                     lines.azimuth_deg + at,
                     lines.land_fraction ? lines.land_fraction + at : nullptr};
    }
    parallel_for(row_lines.size, std::clamp<Index>(row_lines.size / 32, 16, 256), threads,
                 [&](Index begin, Index end) {
                   SamplerOf<Grid> sampler(swath, side, grid, shared);
                   visit(sampler, swath, side, begin, end);
                 });
  }
}

/// Fills the output for one swath's half of a row.
template <class Sampler> class RowWriter {
  Sampler &sampler;
  const LandOptions &land;
  const Triplets &out;
  int count;
  const float hopeless_land = hopeless_fraction(land.method);
  std::array<RowMeans, kViews> quick;
  CoastalCell views;
  LandScratch scratch;

  void write(Index at, const ViewMean &mean) const {
    out.sigma0[at] = mean.sigma0, out.kp[at] = mean.kp, out.land_fraction[at] = mean.land;
    out.incidence_deg[at] = mean.incidence_deg, out.azimuth_deg[at] = mean.azimuth_deg;
    out.count[at] = std::int16_t(std::min(mean.count, 32767));
  }

  ViewMean quick_mean(int view, int cell) const {
    const RowMeans &row = quick[view];
    return {row.sigma0[cell],      row.kp[cell],   row.incidence_deg[cell],
            row.azimuth_deg[cell], row.land[cell], row.count[cell]};
  }

  void finish_cell(int cell, Index at) {
    float most_land = 0;
    std::int32_t flags = 0;
    for (int view = 0; view < kViews; ++view) {
      CoastalView &seen = views[view];
      seen.mean = quick_mean(view, cell);
      if (seen.mean.count == 0) {
        sampler.gather(view, cell, seen.samples);
        seen.mean = average(*seen.beam, seen.samples);
      }
      if (seen.mean.count == 0) flags |= flag::kNotEnoughSigma0;
      most_land = std::max(most_land, seen.mean.land);
    }
    if (land.method != LandMethod::ignore && most_land > 0) {
      flags |= flag::kLand | (most_land >= hopeless_land ? flag::kNotEnoughSigma0 : 0);
      if (!(flags & flag::kNotEnoughSigma0)) flags = correct(cell, at);
    }
    for (int view = 0; view < kViews; ++view) write(at * kViews + view, views[view].mean);
    out.flags[at] = flags;
  }

  std::int32_t correct(int cell, Index at) {
    for (int view = 0; view < kViews; ++view) {
      if (quick[view].count[cell] > 0 && needs_samples(land.method, views[view].mean))
        sampler.gather(view, cell, views[view].samples);
      views[view].target = sampler.target(view, cell);
      views[view].keeps_centroid = sampler.keeps_centroid(cell);
    }
    Spot centre = views[0].target.centre;
    const std::int32_t flags = treat_land(land, views, centre, scratch);
    if (const Spot moved = centre - views[0].target.centre; moved.dot(moved) > 0)
      out.lat_deg[at] = float(centre.lat_deg()), out.lon_deg[at] = float(centre.lon_deg());
    return flags;
  }

public:
  RowWriter(Sampler &sampler, const Swath &swath, const LandOptions &land, const Triplets &out,
            int count)
      : sampler(sampler), land(land), out(out), count(count) {
    const Padded zeros(simd::padded(count), 0.0f);
    quick.fill({zeros, zeros, zeros, zeros, zeros, std::vector<int>(count, 0)});
    for (int view = 0; view < kViews; ++view) views[view].beam = &swath[view];
  }

  void write_row(Index first) {
    sampler.write_positions(out.lat_deg + first, out.lon_deg + first);
    for (int view = 0; view < kViews; ++view) sampler.quick_means(view, quick[view]);
    const auto interleave = [&](auto field, auto *to) {
      const auto *__restrict fore = (quick[0].*field).data(), *__restrict mid =
                                                                  (quick[1].*field).data();
      const auto *__restrict aft = (quick[2].*field).data();
      to += first * kViews;
      for (int cell = 0; cell < count; ++cell)
        to[3 * cell] = fore[cell], to[3 * cell + 1] = mid[cell], to[3 * cell + 2] = aft[cell];
    };
    interleave(&RowMeans::sigma0, out.sigma0), interleave(&RowMeans::kp, out.kp);
    interleave(&RowMeans::incidence_deg, out.incidence_deg),
        interleave(&RowMeans::land, out.land_fraction);
    interleave(&RowMeans::azimuth_deg, out.azimuth_deg), interleave(&RowMeans::count, out.count);
    for (int cell = 0; cell < count; ++cell) {
      const bool whole = quick[0].count[cell] && quick[1].count[cell] && quick[2].count[cell];
      const float most_land =
          std::max({quick[0].land[cell], quick[1].land[cell], quick[2].land[cell]});
      if (whole && (most_land == 0 || land.method == LandMethod::ignore)) {
        out.flags[first + cell] = 0;
      } else if (whole && most_land >= hopeless_land) {
        out.flags[first + cell] = flag::kLand | flag::kNotEnoughSigma0;
      } else {
        finish_cell(cell, first + cell);
      }
    }
  }
};

} // namespace

template <class Grid>
void aggregate(const Lines &lines, const Grid &grid, Span<const Index> row_lines,
               const LandOptions &land, const Triplets &out, int threads) {
  require(land.method == LandMethod::ignore || lines.land_fraction,
          "land cannot be treated without land fractions");
  const int half = SamplerOf<Grid>::row_cells(grid) / 2;
  for_each_stretch(
      lines, grid, row_lines, threads,
      [&](SamplerOf<Grid> &sampler, const Swath &swath, int side, Index begin, Index end) {
        RowWriter<SamplerOf<Grid>> writer(sampler, swath, land, out, half);
        for (Index row = begin; row < end; ++row) {
          sampler.start_row(row, int(row_lines[row]));
          writer.write_row((kSides * row + side) * half);
        }
      });
}

template <class Grid>
std::vector<Contribution> contributions(const Lines &lines, const Grid &grid,
                                        Span<const Index> row_lines) {
  const int half = SamplerOf<Grid>::row_cells(grid) / 2;
  std::vector<Contribution> found;
  Samples samples;
  for_each_stretch(lines, grid, row_lines, 1,
                   [&](SamplerOf<Grid> &sampler, const Swath &, int side, Index begin, Index end) {
                     for (Index row = begin; row < end; ++row) {
                       sampler.start_row(row, int(row_lines[row]));
                       for (int i = 0; i < half * kViews; ++i) {
                         sampler.gather(i % kViews, i / kViews, samples);
                         const Index first = lines.offset(side * kViews + i % kViews, 0);
                         for (const auto &[at, weight] : samples)
                           found.push_back(
                               {(kSides * row + side) * half * kViews + i, first + at, weight});
                       }
                     }
                   });
  return found;
}

template void aggregate(const Lines &, const TableGrid &, Span<const Index>, const LandOptions &,
                        const Triplets &, int);
template void aggregate(const Lines &, const WindowGrid &, Span<const Index>, const LandOptions &,
                        const Triplets &, int);
template std::vector<Contribution> contributions(const Lines &, const TableGrid &,
                                                 Span<const Index>);
template std::vector<Contribution> contributions(const Lines &, const WindowGrid &,
                                                 Span<const Index>);

} // namespace pyascat
