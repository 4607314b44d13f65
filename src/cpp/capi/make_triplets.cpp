#include <cstddef>

#include "base/mistakes.hpp"
#include "capi/calls.hpp"
#include "lines/decode_loops.hpp"
#include "triplets/aggregator.hpp"

using namespace pyascat;
using namespace pyascat::capi;

static_assert(PYASCAT_LAND_OFF == int(LandMethod::ignore) &&
              PYASCAT_LAND_SCREEN == int(LandMethod::screen) &&
              PYASCAT_LAND_REPORT == int(LandMethod::report) &&
              PYASCAT_LAND_CORRECT == int(LandMethod::neighbourhood));
static_assert(PYASCAT_FRACTION_AUTO == int(FractionSource::stated_or_srf) &&
              PYASCAT_FRACTION_SRF == int(FractionSource::srf) &&
              PYASCAT_FRACTION_LEGACY == int(FractionSource::legacy));
static_assert(PYASCAT_WEIGHTS_NONE == int(ResidualWeights::none) &&
              PYASCAT_WEIGHTS_GAUSSIAN == int(ResidualWeights::gaussian) &&
              PYASCAT_WEIGHTS_EXPONENTIAL == int(ResidualWeights::exponential));

namespace {

pyascat_triplet_options usual_triplet_options() {
  const LandOptions land;
  return {0,
          "5.6-opt",
          nullptr,
          0,
          true,
          land.remove_targets,
          PYASCAT_LAND_CORRECT,
          PYASCAT_FRACTION_AUTO,
          int(land.weights),
          false,
          0,
          land.max_fraction,
          land.weight_width,
          land.max_bias_variance,
          land.max_error_variance,
          land.max_slope_variance,
          land.max_least_fraction,
          0,
          nullptr,
          nullptr,
          nullptr};
}

Aggregator aggregator_of(const pyascat_triplet_options &o) {
  require(
      o.land_method >= PYASCAT_LAND_OFF && o.land_method <= PYASCAT_LAND_CORRECT &&
          o.land_fraction >= PYASCAT_FRACTION_AUTO && o.land_fraction <= PYASCAT_FRACTION_LEGACY &&
          o.land_weights >= PYASCAT_WEIGHTS_NONE && o.land_weights <= PYASCAT_WEIGHTS_EXPONENTIAL,
      "unknown land method, fraction or weights");
  require(o.land || o.land_method == PYASCAT_LAND_OFF,
          "options.land must come from pyascat_land_open(), unless the method is PYASCAT_LAND_OFF");
  require(float(o.land_threshold) >= 0.02f && o.land_threshold <= 1 && o.land_weight_width >= 0.2 &&
              o.land_bias_variance >= 0 && o.land_error_variance >= 0 &&
              o.land_slope_variance >= 0 && o.land_least_fraction >= 0,
          "a limit of the land correction is out of range");
  Aggregator made;
  made.land = {LandMethod(o.land_method),       float(o.land_threshold),
               ResidualWeights(o.land_weights), float(o.land_weight_width),
               float(o.land_bias_variance),     float(o.land_error_variance),
               float(o.land_slope_variance),    float(o.land_least_fraction)};
  if (o.land_method != PYASCAT_LAND_OFF) made.mask = &o.land->mask, made.srf = &o.land->srf;
  made.fraction_source = FractionSource(o.land_fraction), made.keeps_fits = o.land_fit;
  made.land.remove_targets = o.remove_targets;
  if (const Index count = o.calibration_count) {
    require_given(o.calibration_beam, o.calibration_incidence_deg, o.calibration_correction_db);
    made.calibration =
        Calibration({o.calibration_beam, count}, {o.calibration_incidence_deg, count},
                    {o.calibration_correction_db, count});
  }
  return made;
}

/// Null if there is none of that name. Each is made ready once.
std::shared_ptr<const ReadyTable> built_in_table(const std::string &name) {
  static std::mutex lock;
  static std::map<std::string, std::shared_ptr<const ReadyTable>> tables;
  const std::lock_guard held(lock);
  const char *text = built_in_text("tables/" + name);
  if (text && !tables[name]) tables[name] = std::make_shared<ReadyTable>(parse_table(text));
  return text ? tables[name] : nullptr;
}

/// `table` keeps what the grid points at.
Grid grid_of(const pyascat_triplet_options &o, std::shared_ptr<const ReadyTable> &table) {
  Grid grid;
  for (const NamedWindow &each : kNamedWindows)
    if (std::strcmp(each.name, o.grid) == 0) grid.window = each;
  require(o.radius_km == 0 ||
              (grid.window.name && !grid.window.hamming && o.radius_km >= 3 && o.radius_km <= 50),
          "radius_km applies to the grids 6.25 and coastal, and runs from 3 to 50");
  if (o.radius_km) grid.window.reach_km = float(o.radius_km);
  if (grid.window.name) return grid;
  grid.may_shift = bool(table = built_in_table(o.grid));
  if (!table)
    read_file(o.grid, [&](const std::string &text) {
      table = std::make_shared<ReadyTable>(parse_table(text));
    });
  grid.table = table.get(), grid.libration = o.libration;
  return grid;
}

class CallersRecords : public Records {
  const pyascat_records &given;

public:
  explicit CallersRecords(const pyascat_records &r) : given(r) {
    require_given(r.day, r.millisecond, r.beam, r.ascending, r.sigma0, r.lat_deg, r.lon_deg,
                  r.incidence_deg, r.azimuth_deg);
    require(r.count >= 0 && r.count < 1 << 24 && r.grid_row_count >= 0, "a count is out of range");
    if (r.grid_row_count) require_given(r.grid_time_s, r.grid_lat_deg, r.grid_lon_deg);
    require_linear_sigma0({r.sigma0, r.count * instrument::kNodes});
    day.assign(r.day, r.day + r.count), millisecond.assign(r.millisecond, r.millisecond + r.count);
    beam.assign(r.beam, r.beam + r.count), ascending.assign(r.ascending, r.ascending + r.count);
    has_fractions = r.land_fraction;
  }

  FlagCounts decode(Index record, RecordFlags, const MutableLines &to,
                    Index offset) const override {
    const Lines from{0,
                     0,
                     given.sigma0,
                     given.lat_deg,
                     given.lon_deg,
                     given.incidence_deg,
                     given.azimuth_deg,
                     given.land_fraction};
    for (std::size_t field = 0; field < std::size(Lines::kFields); ++field)
      if (const float *values = from.*Lines::kFields[field])
        std::copy_n(values + record * to.node_count, to.node_count,
                    to.*MutableLines::kFields[field] + offset);
    simd::loops<simd::DecodeLoops>().keep_possible(to, offset);
    return {};
  }

  void add_grid_rows(double start_s, double end_s, SwathGrid &grid) const override {
    for (Index row = 0, width = grid.cell_count; row < given.grid_row_count; ++row) {
      if (!(given.grid_time_s[row] >= start_s && given.grid_time_s[row] < end_s)) continue;
      grid.time_s.push_back(given.grid_time_s[row]);
      std::copy_n(given.grid_lat_deg + row * width, width, std::back_inserter(grid.lat_deg));
      std::copy_n(given.grid_lon_deg + row * width, width, std::back_inserter(grid.lon_deg));
    }
  }
};

struct OwnedSwath : pyascat_swath {
  Arrays arrays;
};

} // namespace

void pyascat_default_triplet_options(pyascat_triplet_options *options, int64_t size) {
  give_defaults(usual_triplet_options(), options, size);
}

int pyascat_make_triplets(const pyascat_records *records, const pyascat_triplet_options *given,
                          pyascat_swath **swath, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(records, given, swath);
    constexpr Index kFirstSize =
        offsetof(pyascat_triplet_options, calibration_correction_db) + sizeof(void *);
    const pyascat_triplet_options options = completed(given, usual_triplet_options(), kFirstSize);
    require_given(options.grid);
    const Aggregator aggregator = aggregator_of(options);
    std::shared_ptr<const ReadyTable> table;
    const Grid grid = grid_of(options, table);
    const CallersRecords own(*records);
    const OwnedTriplets made =
        aggregator.whole_pass(Measurements({&own}, {}), grid, options.threads);
    const Triplets &t = made.triplets;
    require_azimuths_to_satellite(made.row_count, made.cell_count, t.lat_deg, t.lon_deg,
                                  t.incidence_deg, t.azimuth_deg);
    *swath = new OwnedSwath{{made.row_count,
                             made.cell_count,
                             made.time_s,
                             {t.lat_deg, t.lon_deg, t.flags, t.sigma0, t.kp, t.incidence_deg,
                              t.azimuth_deg, t.land_fraction, t.count},
                             made.coast_distance_km,
                             made.coast_direction_deg,
                             reinterpret_cast<float *>(t.land_fit)},
                            made.arrays};
  });
}

void pyascat_swath_free(pyascat_swath *swath) { delete static_cast<OwnedSwath *>(swath); }
