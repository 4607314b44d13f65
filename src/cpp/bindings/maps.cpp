#include "arrays.hpp"
#include "maps/regrid.hpp"

namespace pyascat {
namespace {

template <class T> using InPlace = py::array_t<T, py::array::c_style>;

void add_pass_to_map(const Array<double> &row_time_s, const Floats &lat, const Floats &lon,
                     const Floats &speed, const Floats &direction, double spacing_km,
                     double west_deg, double south_deg, double step_deg, InPlace<float> means,
                     InPlace<double> time_s, InPlace<std::int32_t> counts) {
  require(lat.ndim() == 2 && time_s.ndim() == 2, "cells and boxes must have two axes");
  require_shape(row_time_s, {lat.shape(0)});
  for (const Floats &array : {lon, speed, direction}) require_shape(array, shape_of(lat));
  const Index rows = time_s.shape(0), columns = time_s.shape(1);
  require_shape(means, {WindMap::kLayers, rows, columns});
  require_shape(counts, {2, rows, columns});
  const WindMap map{west_deg,
                    south_deg,
                    step_deg,
                    rows,
                    columns,
                    means.mutable_data(),
                    time_s.mutable_data(),
                    counts.mutable_data()};
  without_gil([&] {
    const WindSwath swath(lat.shape(0), lat.shape(1), lat.data(), lon.data(), speed.data(),
                          direction.data(), spacing_km);
    add_pass(swath, row_time_s.data(), map);
  });
}

} // namespace

void init_maps(py::module_ &m) { m.def("add_pass_to_map", add_pass_to_map); }

} // namespace pyascat
