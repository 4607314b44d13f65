#include "winds/tally.hpp"

#include "arrays.hpp"

void pyascat::init_tally(py::module_ &m) {
  m.def("tally_winds", [](const py::object &record, std::int32_t rejecting_flags) {
    const Floats speed(record.attr("speed_ms")), direction(record.attr("direction_deg"));
    const Floats model_speed(record.attr("model_speed_ms")),
        model_direction(record.attr("model_direction_deg"));
    const Array<std::int32_t> flags(record.attr("flags"));
    const Array<std::int8_t> selected(record.attr("selected"));
    require(speed.ndim() == 2, "winds must have the shape (rows, cells)");
    for (const py::array &array :
         std::initializer_list<py::array>{direction, model_speed, model_direction, flags, selected})
      require_shape(array, shape_of(speed));
    const TalliedWinds winds{speed.shape(0),   speed.shape(1),     speed.data(),
                             direction.data(), model_speed.data(), model_direction.data(),
                             flags.data(),     selected.data()};
    std::vector<double> sums(kTallies * winds.cell_count);
    without_gil([&] { tally_winds(winds, rejecting_flags, sums.data()); });
    return adopt(std::move(sums)).reshape({Index{kTallies}, winds.cell_count});
  });
}
