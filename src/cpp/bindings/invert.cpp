#include "inversion/invert.hpp"

#include "arrays.hpp"

void pyascat::init_invert(py::module_ &m) {
  m.def("cmod5n", py::vectorize(cmod5n));

  py::class_<Model>(m, "Model")
      .def(py::init<>(), py::call_guard<py::gil_scoped_release>())
      .def(py::init([](const Floats &sigma0) { return Model(view(sigma0)); }));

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
