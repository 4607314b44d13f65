#include "winds/select.hpp"

#include "arrays.hpp"
#include "winds/interpolate.hpp"

namespace pyascat {
namespace {

/// A Batch that keeps its arrays alive.
struct HeldBatch {
  Floats y_km, x_km;
  float period_y_km, period_x_km;
  Floats stream, potential, increment_x, increment_y, penalty;
  float observation_error_ms;

  Batch batch() const {
    require(stream.ndim() == 2, "spectra must have two axes");
    require_shape(potential, shape_of(stream));
    for (const Floats &array : {increment_x, increment_y, penalty})
      require_shape(array, {y_km.size(), kAmbiguities, x_km.size()});
    return {view(y_km),           view(x_km),           period_y_km,    period_x_km,
            int(stream.shape(0)), int(stream.shape(1)), stream.data(),  potential.data(),
            increment_x.data(),   increment_y.data(),   penalty.data(), observation_error_ms};
  }
};

py::tuple select(const Floats &speed, const Floats &direction, const Floats &residual,
                 const Floats &probability, const Floats &u, const Floats &v,
                 float observation_error_ms, float gross_error_probability, int threads) {
  const Shape cells = shape_of(u);
  Shape ranks = cells;
  ranks.push_back(kAmbiguities);
  for (const Floats &array : {speed, direction, residual, probability}) require_shape(array, ranks);
  Array<std::int8_t> index(cells);
  Floats its_speed(cells), its_direction(cells), its_residual(cells), cost(cells);
  const Selection out{index.mutable_data(), its_speed.mutable_data(), its_direction.mutable_data(),
                      its_residual.mutable_data(), cost.mutable_data()};
  without_gil([&] {
    select_nearest({speed.data(), direction.data(), residual.data(), probability.data()}, view(u),
                   view(v), observation_error_ms, gross_error_probability, out, threads);
  });
  return py::make_tuple(index, its_speed, its_direction, its_residual, cost);
}

using Doubles = Array<double>;

std::vector<Floats>
interpolate(const Doubles &parallels, const Doubles &first_lon, const Doubles &lon_step,
            const Array<Index> &first_point,
            const std::vector<std::pair<std::vector<Floats>, Doubles>> &quantities,
            const Floats &lat, const Floats &lon, int threads) {
  require(lat.ndim() == 2, "positions must have the shape (rows, cells)");
  require_shape(lon, shape_of(lat));
  std::vector<Floats> results;
  std::vector<FieldSeries> series;
  for (const auto &[fields, weights] : quantities) {
    require_shape(weights, {lat.shape(0), py::ssize_t(fields.size())});
    series.push_back({{}, weights.data(), results.emplace_back(shape_of(lat)).mutable_data()});
    for (const Floats &field : fields) series.back().fields.push_back(view(field));
  }
  without_gil([&] {
    interpolate_fields({view(parallels), view(first_lon), view(lon_step), view(first_point)},
                       series, lat.shape(0), lat.shape(1), lat.data(), lon.data(), threads);
  });
  return results;
}

} // namespace

void init_select(py::module_ &m) {
  py::class_<HeldBatch>(m, "Batch")
      .def(py::init<Floats, Floats, float, float, Floats, Floats, Floats, Floats, Floats, float>())
      .def("cost",
           [](const HeldBatch &held, const Floats &control) {
             Floats gradient(shape_of(control));
             const double cost = batch_cost(held.batch(), view(control), writable(gradient));
             return py::make_tuple(cost, gradient);
           })
      .def("analyse", [](const HeldBatch &held) {
        const Batch batch = held.batch();
        return adopt(without_gil([&] { return analyse_batch(batch); }))
            .reshape({2, 2 * batch.modes_y, 2 * batch.modes_x});
      });
  m.def("select_nearest", select);
  m.def("interpolate_fields", interpolate);
}

} // namespace pyascat
