#include "winds/select.hpp"
#include "capi/calls.hpp"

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
static_assert(PYASCAT_FLAG_LAND == flag::kLand);
static_assert(PYASCAT_FLAG_NOISY_BEAM == flag::kNoisyBeam);
static_assert(PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 == flag::kNotEnoughSigma0);
static_assert(PYASCAT_SELECT_LABELLING == int(SelectionMethod::labelling) &&
              PYASCAT_SELECT_2DVAR == int(SelectionMethod::variational) &&
              PYASCAT_SELECT_NEAREST == int(SelectionMethod::nearest) &&
              PYASCAT_SELECT_FIRST_RANK == int(SelectionMethod::first_rank));
static_assert(kCorrelationStepKm == 1);

static SelectionOptions to_options(const pyascat_selection *given, Index cell_count) {
  if (!given) return {};
  require(given->method >= PYASCAT_SELECT_LABELLING && given->method <= PYASCAT_SELECT_FIRST_RANK,
          "unknown selection method");
  SelectionOptions options;
  options.method = SelectionMethod(given->method);
  options.observation_error_ms = given->observation_error_ms;
  options.background_error_ms = given->background_error_ms;
  options.correlation_length_km = given->correlation_length_km;
  options.divergent_share = given->divergent_share;
  options.gross_error_probability = given->gross_error_probability;
  options.variational_limit = given->variational_limit;
  options.residual_limit = given->residual_limit;
  if (const double *samples = given->correlation) {
    require(given->correlation_count > 1, "the correlation needs two samples or more");
    options.correlation.assign(samples, samples + given->correlation_count);
  }
  if (const float *limits = given->residual_limit_by_cell)
    options.residual_limit_by_cell.assign(limits, limits + cell_count);
  return options;
}

pyascat_selection pyascat_default_selection(void) {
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

int pyascat_select_winds(const pyascat_model *model, const pyascat_selection *selection,
                         int64_t row_count, int64_t cell_count, const double *row_time_s,
                         const pyascat_triplets *triplets, const pyascat_ambiguities *ambiguities,
                         const pyascat_background *background, const pyascat_winds *winds,
                         int threads, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model, row_time_s, triplets, ambiguities, winds);
    const pyascat_triplets &t = *triplets;
    const pyascat_ambiguities &a = *ambiguities;
    const pyascat_background b = background ? *background : pyascat_background{};
    const pyascat_winds &w = *winds;
    require_given(t.lat_deg, t.lon_deg, t.flags, t.sigma0, t.kp, t.incidence_deg, t.azimuth_deg);
    require_given(a.speed_ms, a.direction_deg, a.residual, a.probability);
    require_given(w.selected, w.flags, w.speed_ms, w.direction_deg, w.residual, w.model_speed_ms,
                  w.model_direction_deg, w.ice_probability, w.ice_age_db, w.direction_probability);
    if (background) require_given(b.u_ms, b.v_ms);
    require(row_count >= 0 && row_count < 1 << 24 && cell_count > 0 && cell_count < 1 << 16,
            "the numbers of rows and cells are out of range");
    require(w.flags != t.flags, "the winds need flags of their own");
    CellRows cells{int(cell_count), {}};
    cells.append({row_time_s,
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
                 row_count);
    Selector(model->model, to_options(selection, cell_count))
        .select_all(cells,
                    {w.selected, w.flags, w.speed_ms, w.direction_deg, w.residual, w.model_speed_ms,
                     w.model_direction_deg, w.ice_probability, w.ice_age_db,
                     w.direction_probability, nullptr},
                    threads);
  });
}
