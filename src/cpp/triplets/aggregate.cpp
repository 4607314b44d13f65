#include "triplets/aggregate.hpp"

#include "base/flags.hpp"
#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "triplets/land_correction.hpp"
#include "triplets/samplers.hpp"

namespace pyascat {
namespace {

using instrument::kMidView;
using instrument::kSides;
using instrument::kViews;

template <class Grid>
using SamplerOf = std::conditional_t<std::is_same_v<Grid, TableGrid>, TableSampler, WindowSampler>;

/// Call `visit(sampler, window, side, begin, end, start_row)` on stretches of rows of one swath.
template <class Grid, class Visit>
void for_each_stretch(Span<const Lines> pieces, const Grid &grid, Span<const Index> row_lines,
                      int threads, const Visit &visit) {
  Index line_count = 0;
  for (const Lines &piece : pieces) {
    require(piece.node_count == pieces[0].node_count &&
                !piece.land_fraction == !pieces[0].land_fraction,
            "array shapes disagree");
    line_count += piece.line_count;
  }
  require(line_count >= 2 && pieces[0].node_count >= 2, "there are fewer than two lines");
  // Each stretch copies the side beams' lag again, so it should be long beside that.
  constexpr Index kStretchLines = 400;
  std::vector<Index> starts;
  for (Index row = 0; row < row_lines.size; ++row) {
    require(row_lines[row] >= 0 && row_lines[row] < line_count, "a row lies outside the pass");
    if (row == 0 || row_lines[row] < row_lines[row - 1] ||
        row_lines[row] >= row_lines[starts.back()] + kStretchLines)
      starts.push_back(row);
  }
  starts.push_back(row_lines.size);
  decltype(auto) shared = SamplerOf<Grid>::prepare(grid, pieces[0], threads);
  const Reaches reaches = reaches_of(grid);
  parallel_for(kSides * Index(starts.size() - 1), 1, threads, [&](Index task, Index) {
    const Index begin = starts[task / kSides], end = starts[task / kSides + 1];
    const int side = int(task % kSides);
    // Kept by the thread, since fresh pages cost as much as the arithmetic done on them.
    thread_local SwathWindow window;
    window.load(pieces, side, reaches, row_lines[begin], row_lines[end - 1]);
    SamplerOf<Grid> sampler(window.swath, side, grid, shared);
    visit(sampler, window, side, begin, end, [&](Index row) {
      const int line = window.focus(row_lines[row]);
      sampler.start_row(row, line);
      return line;
    });
  });
}

/// Fills the output for one swath's half of a row.
template <class Sampler> class RowWriter {
  static constexpr std::int32_t kInland = flag::kLand | flag::kNotEnoughSigma0, kCoastal = -1,
                                kBroken = -2;
  const simd::LatticeLoops &kernels = simd::loops<simd::LatticeLoops>();
  Sampler &sampler;
  const LandOptions &land;
  const Triplets &out;
  int count;
  const float hopeless_land = hopeless_fraction(land.method);
  std::array<RowMeans, kViews> quick;
  CoastalCell views;
  LandScratch scratch;
  std::vector<LandMask::Spot> spots; // of the cells that finish_cell() takes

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

  void finish_cell(int cell, Index at, bool whole) {
    float most_land = 0;
    std::int32_t aside = 0; // far south, inner cells lie beyond the side beams' first node
    std::int32_t flags = whole ? flag::kLand : 0; // only land brings a whole cell here
    // All views give up their negative weights together, so that they still see the same sea.
    if (sampler.has_negative_weights() && !(whole && land.method == LandMethod::neighbourhood))
      for (RowMeans &row : quick) row.count[cell] = 0;
    for (int view = 0; view < kViews; ++view) {
      CoastalView &seen = views[view];
      seen.mean = quick_mean(view, cell);
      if (seen.mean.count == 0) {
        sampler.gather(view, cell, seen.samples);
        seen.mean = average(*seen.beam, seen.samples);
        const Target aim = sampler.target(view, cell);
        if (aim.node < 0 && lie_aside(*seen.beam, seen.samples, aim.centre))
          aside = flag::kNoisyBeam;
      }
      if (seen.mean.count == 0) flags |= flag::kNotEnoughSigma0;
      most_land = std::max(most_land, seen.mean.land);
    }
    if (land.method != LandMethod::ignore && most_land > 0) {
      flags |= flag::kLand | (most_land >= hopeless_land ? flag::kNotEnoughSigma0 : 0);
      // bar_land_centres() will bar it. The report's method first moves the centre.
      const auto is_ashore = [&] {
        return land.winds_only && land.method != LandMethod::report &&
               land.winds_only->is_land(spots[cell]);
      };
      if (!(flags & flag::kNotEnoughSigma0) && !is_ashore()) flags = correct(cell, at);
    }
    for (int view = 0; view < kViews; ++view) write(at * kViews + view, views[view].mean);
    out.flags[at] = flags & flag::kNotEnoughSigma0 ? flags : flags | aside;
  }

  std::int32_t correct(int cell, Index at) {
    for (int view = 0; view < kViews; ++view) {
      views[view].stencil = nullptr;
      if (quick[view].count[cell] > 0 && needs_samples(land.method, views[view].mean))
        sampler.gather_whole(view, cell, land.method != LandMethod::neighbourhood, views[view]);
      views[view].target = sampler.target(view, cell);
      views[view].keeps_centroid = sampler.keeps_centroid(cell);
      views[view].fit.reset();
    }
    Spot centre = views[0].target.centre;
    const std::int32_t flags = treat_land(land, views, centre, scratch);
    for (int view = 0; view < kViews && out.land_fit; ++view)
      if (views[view].fit) out.land_fit[at * kViews + view] = *views[view].fit;
    if (const Spot moved = centre - views[0].target.centre; moved.dot(moved) > 0)
      out.lat_deg[at] = float(centre.lat_deg()), out.lon_deg[at] = float(centre.lon_deg());
    return flags;
  }

  /// Open sea and land are done with. The other cells are marked for finish_cell().
  void flag_plain_cells(std::int32_t *__restrict flags) const {
    const bool ignores_land = land.method == LandMethod::ignore;
    const auto &[fore, mid, aft] = quick;
    for (int cell = 0, end = count; cell < end; ++cell) {
      const float most_land = std::max(std::max(fore.land[cell], mid.land[cell]), aft.land[cell]);
      const bool whole = (fore.count[cell] != 0) & (mid.count[cell] != 0) & (aft.count[cell] != 0);
      const std::int32_t by_land = most_land >= hopeless_land ? kInland : kCoastal;
      flags[cell] = whole ? (most_land == 0) | ignores_land ? 0 : by_land : kBroken;
    }
  }

  void average_views() {
    PYASCAT_PHASE("aggregation: locating and averaging");
    sampler.place(kMidView), sampler.quick_means(kMidView, quick[kMidView]);
    if (land.winds_only) pass_over_land();
    for (const int view : {0, kViews - 1}) sampler.place(view);
    for (const int view : {0, kViews - 1}) sampler.quick_means(view, quick[view]);
    for (int view = 0; view < kViews; ++view) sampler.fetch_ahead(view);
  }

  /// One view with too much land bars a cell, whatever the others hold.
  void pass_over_land() {
    // Negative weights give way to others beside a gap, so there all views must be known.
    const RowMeans &mid = quick[kMidView];
    std::fill(sampler.unwanted.begin(), sampler.unwanted.end(), !sampler.has_negative_weights());
    for (int cell = 0; cell < count; ++cell)
      if (!(mid.count[cell] && mid.land[cell] >= hopeless_land))
        sampler.unwanted[cell / simd::kWidest] = false;
  }

public:
  RowWriter(Sampler &sampler, const Swath &swath, const LandOptions &land, const Triplets &out,
            int count)
      : sampler(sampler), land(land), out(out), count(count), spots(count) {
    const Padded zeros(simd::padded(count), 0.0f);
    quick.fill({zeros, zeros, zeros, zeros, zeros, std::vector<int>(zeros.size(), 0)});
    for (int view = 0; view < kViews; ++view)
      views[view].beam = &swath[view], views[view].window_km = sampler.window_km();
  }

  void write_row(Index first) {
    for (const float *to :
         {out.sigma0, out.kp, out.incidence_deg, out.azimuth_deg, out.land_fraction})
      prefetch(to + first * kViews, count * kViews);
    prefetch(out.count + first * kViews, count * kViews), prefetch(out.flags + first, count);
    prefetch(out.lat_deg + first, count), prefetch(out.lon_deg + first, count);
    average_views();
    sampler.write_positions(out.lat_deg + first, out.lon_deg + first);
    PYASCAT_PHASE("aggregation: coasts, gaps and output");
    const auto interleave = [&](Padded RowMeans::*field, float *to) {
      kernels.interleave((quick[0].*field).data(), (quick[1].*field).data(),
                         (quick[2].*field).data(), count, to + first * kViews);
    };
    interleave(&RowMeans::sigma0, out.sigma0), interleave(&RowMeans::kp, out.kp);
    interleave(&RowMeans::incidence_deg, out.incidence_deg);
    interleave(&RowMeans::azimuth_deg, out.azimuth_deg);
    interleave(&RowMeans::land, out.land_fraction);
    kernels.interleave_counts(quick[0].count.data(), quick[1].count.data(), quick[2].count.data(),
                              count, out.count + first * kViews);
    std::int32_t *const flags = out.flags + first;
    flag_plain_cells(flags);
    // Finding a spot starts to fetch it, so these waits overlap.
    for (int cell = 0; land.winds_only && cell < count; ++cell)
      if (flags[cell] < 0)
        spots[cell] = land.winds_only->spot(out.lat_deg[first + cell], out.lon_deg[first + cell]);
    for (int start = 0; start < count; start += simd::kWidest)
      for (int cell = start; cell < std::min(start + simd::kWidest, count); ++cell)
        if (sampler.unwanted[start / simd::kWidest])
          flags[cell] = kInland;
        else if (flags[cell] < 0)
          finish_cell(cell, first + cell, flags[cell] == kCoastal);
  }
};

} // namespace

template <class Grid>
void aggregate(Span<const Lines> pieces, const Grid &grid, Span<const Index> row_lines,
               const LandOptions &land, const Triplets &out, int threads) {
  require(land.method == LandMethod::ignore || (pieces.size > 0 && pieces[0].land_fraction),
          "land cannot be treated without land fractions");
  const int half = SamplerOf<Grid>::row_cells(grid) / 2;
  for_each_stretch(pieces, grid, row_lines, threads,
                   [&](SamplerOf<Grid> &sampler, SwathWindow &window, int side, Index begin,
                       Index end, const auto &start_row) {
                     BrightTargets targets;
                     if (land.remove_targets) targets.remove(window);
                     RowWriter<SamplerOf<Grid>> writer(sampler, window.swath, land, out, half);
                     for (Index row = begin; row < end; ++row) {
                       start_row(row);
                       const Index first = (kSides * row + side) * half;
                       writer.write_row(first);
                       sampler.mark_near(targets, out.sigma0 + first * kViews,
                                         out.kp + first * kViews, out.flags + first);
                     }
                   });
}

template <class Grid>
std::vector<Contribution> contributions(const Lines &lines, const Grid &grid,
                                        Span<const Index> row_lines) {
  const int half = SamplerOf<Grid>::row_cells(grid) / 2;
  std::vector<Contribution> found;
  Samples samples;
  const auto collect = [&](SamplerOf<Grid> &sampler, SwathWindow &, int side, Index begin,
                           Index end, const auto &start_row) {
    for (Index row = begin; row < end; ++row) {
      const Index window_line = row_lines[row] - start_row(row);
      for (int view = 0; view < kViews; ++view) sampler.place(view);
      for (int i = 0; i < half * kViews; ++i) {
        sampler.gather(i % kViews, i / kViews, samples, true);
        const Index first = lines.offset(side * kViews + i % kViews, window_line);
        for (const auto &[at, weight] : samples)
          found.push_back({(kSides * row + side) * half * kViews + i, first + at, weight});
      }
    }
  };
  for_each_stretch({&lines, 1}, grid, row_lines, 1, collect);
  return found;
}

template void aggregate(Span<const Lines>, const TableGrid &, Span<const Index>,
                        const LandOptions &, const Triplets &, int);
template void aggregate(Span<const Lines>, const WindowGrid &, Span<const Index>,
                        const LandOptions &, const Triplets &, int);
template std::vector<Contribution> contributions(const Lines &, const TableGrid &,
                                                 Span<const Index>);
template std::vector<Contribution> contributions(const Lines &, const WindowGrid &,
                                                 Span<const Index>);

} // namespace pyascat
