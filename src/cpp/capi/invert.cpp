#include "inversion/invert.hpp"
#include "base/flags.hpp"
#include "capi/calls.hpp"

using namespace pyascat;
using namespace pyascat::capi;

int pyascat_model_create(const float *sigma0, pyascat_model **model, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model);
    constexpr Index kSize = Model::kTableSpeeds * Model::kTableDirections * Model::kTableIncidences;
    *model = new pyascat_model{sigma0 ? Model({sigma0, kSize}) : Model(BuiltIn::cmod5n)};
  });
}

int pyascat_model_create_named(const char *name, pyascat_model **model, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(name, model);
    *model = new pyascat_model{Model(built_in_named(name))};
  });
}

void pyascat_model_free(pyascat_model *model) { delete model; }

static void invert_cells(const Model &model, const Observations &observations,
                         const pyascat_ambiguities *out, int threads) {
  require_given(observations.sigma0, observations.incidence_deg, observations.azimuth_deg, out);
  require_given(out->speed_ms, out->direction_deg, out->residual, out->probability);
  require(observations.cell_count >= 0, "the count is negative");
  invert(model, observations, {out->speed_ms, out->direction_deg, out->residual, out->probability},
         threads);
}

int pyascat_invert(const pyascat_model *model, int64_t count, const float *sigma0,
                   const float *incidence_deg, const float *azimuth_deg, const float *kp,
                   const pyascat_ambiguities *ambiguities, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model);
    invert_cells(model->model, {count, sigma0, incidence_deg, azimuth_deg, kp, nullptr},
                 ambiguities, threads);
  });
}

void capi::invert_triplets(const Model &model, Index count, const pyascat_triplets &t,
                           const pyascat_ambiguities *out, int threads) {
  require_given(t.flags);
  std::vector<std::uint8_t> barred;
  for (Index cell = 0; cell < count; ++cell)
    barred.push_back((t.flags[cell] & flag::kNotEnoughSigma0) != 0);
  invert_cells(model, {count, t.sigma0, t.incidence_deg, t.azimuth_deg, t.kp, barred.data()}, out,
               threads);
}

int pyascat_invert_triplets(const pyascat_model *model, int64_t count,
                            const pyascat_triplets *triplets,
                            const pyascat_ambiguities *ambiguities, int threads,
                            pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model, triplets);
    invert_triplets(model->model, count, *triplets, ambiguities, threads);
  });
}
