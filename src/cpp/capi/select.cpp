#include "winds/select.hpp"
#include "base/mistakes.hpp"
#include "capi/calls.hpp"
#include "inversion/invert.hpp"
#include "land/barring.hpp"

using namespace pyascat;
using namespace pyascat::capi;

static_assert(PYASCAT_FLAG_FAR_FROM_MODEL_FUNCTION == flag::kFarFromModelFunction);
static_assert(PYASCAT_FLAG_NO_BACKGROUND == flag::kNoBackground);
static_assert(PYASCAT_FLAG_LOW_SPEED == flag::kLowSpeed);
static_assert(PYASCAT_FLAG_HIGH_SPEED == flag::kHighSpeed);
static_assert(PYASCAT_FLAG_INVERSION_FAILED == flag::kInversionFailed);
static_assert(PYASCAT_FLAG_ICE == flag::kIce);
static_assert(PYASCAT_FLAG_VARIATIONAL_QC == flag::kVariationalQc);
static_assert(PYASCAT_FLAG_KNMI_QC == flag::kKnmiQc);
static_assert(PYASCAT_FLAG_MONITORING_EVENT == flag::kMonitoringEvent);
static_assert(PYASCAT_FLAG_LAND == flag::kLand);
static_assert(PYASCAT_FLAG_NOISY_BEAM == flag::kNoisyBeam);
static_assert(PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 == flag::kNotEnoughSigma0);
static_assert(PYASCAT_SELECT_LABELLING == int(SelectionMethod::labelling) &&
              PYASCAT_SELECT_2DVAR == int(SelectionMethod::variational) &&
              PYASCAT_SELECT_NEAREST == int(SelectionMethod::nearest) &&
              PYASCAT_SELECT_FIRST_RANK == int(SelectionMethod::first_rank));
static_assert(kCorrelationStepKm == 1);

static SelectionOptions to_options(const pyascat_selection &given, Index cell_count) {
  require(given.method >= PYASCAT_SELECT_LABELLING && given.method <= PYASCAT_SELECT_FIRST_RANK,
          "unknown selection method");
  SelectionOptions options;
  options.method = SelectionMethod(given.method);
  options.observation_error_ms = given.observation_error_ms;
  options.background_error_ms = given.background_error_ms;
  options.correlation_length_km = given.correlation_length_km;
  options.divergent_share = given.divergent_share;
  options.gross_error_probability = given.gross_error_probability;
  options.variational_limit = given.variational_limit;
  options.residual_limit = given.residual_limit;
  if (const double *samples = given.correlation) {
    require(given.correlation_count > 1, "the correlation needs two samples or more");
    options.correlation.assign(samples, samples + given.correlation_count);
  }
  if (const float *limits = given.residual_limit_by_cell)
    options.residual_limit_by_cell.assign(limits, limits + cell_count);
  return options;
}

static Selected select_winds(const Model &model, const pyascat_selection &selection,
                             const pyascat_swath &swath, const pyascat_ambiguities &a,
                             const pyascat_background *background, int threads) {
  const pyascat_triplets &t = swath.triplets;
  const pyascat_background b = background ? *background : pyascat_background{};
  if (background) require_given(b.u_ms, b.v_ms);
  CellRows cells{int(swath.cell_count), {}};
  cells.append({swath.time_s,
                t.lat_deg,
                t.lon_deg,
                t.flags,
                t.sigma0,
                t.kp,
                t.incidence_deg,
                t.azimuth_deg,
                {a.speed_ms, a.direction_deg, a.residual, a.probability},
                b.u_ms,
                b.v_ms,
                b.sst_k,
                b.ice_cover,
                t.land_fraction},
               swath.row_count);
  return Selector(model, to_options(selection, swath.cell_count)).select_all(cells, threads);
}

static void require_whole(const pyascat_swath &swath) {
  const pyascat_triplets &t = swath.triplets;
  require_given(swath.time_s, t.lat_deg, t.lon_deg, t.flags, t.sigma0, t.kp, t.incidence_deg,
                t.azimuth_deg);
  require(swath.row_count >= 0 && swath.row_count < 1 << 24 && swath.cell_count > 0 &&
              swath.cell_count < 1 << 16,
          "the numbers of rows and cells are out of range");
}

/// The members of pyascat_winds that hold a field.
static constexpr std::pair<Selected::Field, float *pyascat_winds::*> kWindFields[] = {
    {Selected::kSpeed, &pyascat_winds::speed_ms},
    {Selected::kDirection, &pyascat_winds::direction_deg},
    {Selected::kProbability, &pyascat_winds::direction_probability},
    {Selected::kResidual, &pyascat_winds::residual},
    {Selected::kModelSpeed, &pyascat_winds::model_speed_ms},
    {Selected::kModelDirection, &pyascat_winds::model_direction_deg},
    {Selected::kIceProbability, &pyascat_winds::ice_probability},
    {Selected::kIceAge, &pyascat_winds::ice_age_db}};

static pyascat_selection usual_selection() {
  const SelectionOptions usual;
  return {int(usual.method),
          usual.observation_error_ms,
          usual.background_error_ms,
          usual.correlation_length_km,
          usual.divergent_share,
          usual.gross_error_probability,
          usual.variational_limit,
          usual.residual_limit,
          0,
          nullptr,
          nullptr};
}

namespace {

struct OwnedRetrieval : pyascat_retrieval {
  Arrays arrays;
  Selected selected{0, 0};
};

pyascat_wind_options usual_wind_options() { return {0, nullptr, 0, usual_selection(), nullptr}; }

} // namespace

void pyascat_default_wind_options(pyascat_wind_options *options, int64_t size) {
  give_defaults(usual_wind_options(), options, size);
}

int pyascat_make_winds(const pyascat_swath *given_swath, const pyascat_background *background,
                       const pyascat_wind_options *given, pyascat_retrieval **retrieval,
                       pyascat_error *error) {
  return guarded(error, [&] {
    require_given(given_swath, retrieval);
    pyascat_swath swath = *given_swath;
    require_whole(swath);
    constexpr Index kFirstSize =
        offsetof(pyascat_wind_options, selection) + sizeof(pyascat_selection);
    const pyascat_wind_options options = completed(given, usual_wind_options(), kFirstSize);
    const Model &model = model_of(options.model);
    auto made = std::make_unique<OwnedRetrieval>();
    const Index count = swath.row_count * swath.cell_count;
    pyascat_triplets &t = swath.triplets;
    require_azimuths_to_satellite(swath.row_count, swath.cell_count, t.lat_deg, t.lon_deg,
                                  t.incidence_deg, t.azimuth_deg);
    if (options.land) {
      made->arrays.give(count, t.flags);
      std::copy_n(given_swath->triplets.flags, count, t.flags);
      bar_uncorrected_land(options.land->mask, int(swath.cell_count), {t.lat_deg, count},
                           {t.lon_deg, count}, t.land_fraction, {t.flags, count});
    }
    pyascat_ambiguities &a = made->ambiguities;
    made->arrays.give(count * kAmbiguities, a.speed_ms, a.direction_deg, a.residual, a.probability);
    std::vector<std::uint8_t> barred;
    for (const std::int32_t flags : Span<std::int32_t>{t.flags, count})
      barred.push_back((flags & flag::kNotEnoughSigma0) != 0);
    invert(model, {count, t.sigma0, t.incidence_deg, t.azimuth_deg, t.kp, barred.data()},
           {a.speed_ms, a.direction_deg, a.residual, a.probability}, options.threads);
    Selected &found = made->selected =
        select_winds(model, options.selection, swath, a, background, options.threads);
    made->winds.selected = found.ranks.values.data(), made->winds.flags = found.flags.values.data();
    for (const auto &[field, member] : kWindFields)
      made->winds.*member = found.fields[field].values.data();
    made->speed_error_ms = found.fields[Selected::kSpeedError].values.data();
    *retrieval = made.release();
  });
}

void pyascat_retrieval_free(pyascat_retrieval *retrieval) {
  delete static_cast<OwnedRetrieval *>(retrieval);
}
