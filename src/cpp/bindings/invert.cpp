#include "inversion/invert.hpp"

#include "arrays.hpp"

void pyascat::init_invert(py::module_ &m) {
  for (const BuiltIn function : kBuiltIns)
    m.def(name_of(function), py::vectorize([function](double speed, double turn, double incidence) {
            return sigma0_of(function, speed, turn, incidence);
          }));

  // The scripts that fit these change them.
  py::class_<Tuning>(m, "Tuning")
      .def_readwrite("ice_log_odds", &Tuning::ice_log_odds)
      .def_readwrite("usual_correction", &Tuning::usual_correction)
      .def_readwrite("pick_weights", &Tuning::pick_weights);

  py::class_<Model>(m, "Model")
      .def(py::init([](const std::string &name) {
        return without_gil([&] { return Model(built_in_named(name)); });
      }))
      .def(py::init([](const Floats &sigma0) { return Model(view(sigma0)); }))
      .def("sigma0", py::vectorize(&Model::sigma0))
      .def_readonly("tuning", &Model::tuning)
      .def_property_readonly(
          "like", [](const Model &model) { return model.like ? name_of(*model.like) : ""; });

  m.def("invert", [](const Model &model, const Floats &sigma0, const Floats &incidence,
                     const Floats &azimuth, const std::optional<Floats> &kp,
                     const std::optional<Array<bool>> &skip, int threads) {
    Shape shape = shape_of(sigma0);
    require(!shape.empty() && shape.back() == instrument::kViews,
            "the last axis must hold the fore, mid and aft beams");
    for (const Floats &array : {incidence, azimuth, kp.value_or(sigma0)})
      require_shape(array, shape);
    if (skip) require_shape(*skip, {shape.begin(), shape.end() - 1});
    shape.back() = kAmbiguities;
    Floats speed(shape), direction(shape), residual(shape), probability(shape);
    const Observations observations{sigma0.size() / instrument::kViews,
                                    sigma0.data(),
                                    incidence.data(),
                                    azimuth.data(),
                                    kp ? kp->data() : nullptr,
                                    skip ? reinterpret_cast<const std::uint8_t *>(skip->data())
                                         : nullptr};
    const BasicAmbiguities<float> out{speed.mutable_data(), direction.mutable_data(),
                                      residual.mutable_data(), probability.mutable_data()};
    without_gil([&] { invert(model, observations, out, threads); });
    return py::make_tuple(speed, direction, residual, probability);
  });
}
