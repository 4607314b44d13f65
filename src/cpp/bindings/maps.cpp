#include "arrays.hpp"
#include "maps/climate.hpp"
#include "maps/pairs.hpp"
#include "maps/regrid.hpp"

namespace pyascat {
namespace {

void add_winds(WindMap &map, const Array<double> &row_time_s, const Array<bool> &ascending,
               const Floats &lat, const Floats &lon, const Floats &speed, const Floats &direction,
               double spacing_km, int threads) {
  require(lat.ndim() == 2, "cells must have two axes");
  require_shape(row_time_s, {lat.shape(0)}), require_shape(ascending, {lat.shape(0)});
  for (const Floats &array : {lon, speed, direction}) require_shape(array, shape_of(lat));
  without_gil([&] {
    const WindSwath swath(lat.shape(0), lat.shape(1), lat.data(), lon.data(), speed.data(),
                          direction.data(), spacing_km, threads);
    add_pass(swath, row_time_s.data(), ascending.data(), map, threads);
  });
}

WindMap::Window window_of(const std::array<Index, 4> &edges) {
  return {edges[0], edges[1], edges[2], edges[3]};
}

py::tuple read_window(const WindMap &map, const std::array<Index, 4> &edges, bool with_statistics) {
  const Shape shape{edges[1] - edges[0], edges[3] - edges[2]};
  Floats means(Shape{WindMap::kLayers, shape[0], shape[1]}), direction(shape);
  Floats statistics(Shape{with_statistics * WindMap::kStatistics, shape[0], shape[1]});
  Array<double> time_s(shape);
  Array<std::int32_t> passes(shape);
  const WindMap::Layers out{means.mutable_data(), direction.mutable_data(), time_s.mutable_data(),
                            passes.mutable_data(),
                            with_statistics ? statistics.mutable_data() : nullptr};
  without_gil([&] { map.read(window_of(edges), out); });
  return py::make_tuple(means, direction, time_s, passes, statistics);
}

} // namespace

void init_maps(py::module_ &m) {
  using Cells = std::tuple<Floats, Floats, Array<double>>;
  m.def("nearest_cells",
        [](const Cells &asking, const Cells &offered, float reach_km, float km_per_s, int threads) {
          const auto viewed = [](const Cells &cells) {
            const auto &[lat_deg, lon_deg, time_s] = cells;
            require(lat_deg.ndim() == 2, "cells must have two axes");
            require_shape(lon_deg, shape_of(lat_deg)), require_shape(time_s, {lat_deg.shape(0)});
            return TimedCells{view(lat_deg), view(lon_deg), view(time_s)};
          };
          const TimedCells one = viewed(asking), other = viewed(offered);
          return adopt(
              without_gil([&] { return nearest_cells(one, other, reach_km, km_per_s, threads); }));
        });
  m.attr("AIR_DENSITY_KG_M3") = kAirDensityKgM3;
  m.def("weibull_of", [](double mean_ms, double deviation_ms) {
    const Weibull fit = weibull_of(mean_ms, deviation_ms);
    return std::pair{fit.scale_ms, fit.shape};
  });
  py::class_<WindMap>(m, "WindMap")
      .def(py::init<double, double, double, Index, Index>())
      .def("add", add_winds)
      .def_readwrite("fewest_passes", &WindMap::fewest_passes)
      .def("sampling",
           [](const WindMap &map) {
             const auto [filled, one_sided, sparse] = map.sampling();
             return py::make_tuple(filled, one_sided, sparse);
           })
      .def("drop_land", &WindMap::drop_land)
      .def("is_empty",
           [](const WindMap &map, const std::array<Index, 4> &edges) {
             return map.is_empty(window_of(edges));
           })
      .def("read", read_window);
}

} // namespace pyascat
