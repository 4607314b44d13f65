#include "arrays.hpp"
#include "triplets/aggregate.hpp"
#include "triplets/fit_nodes.hpp"
#include "triplets/swath_grid.hpp"

namespace pyascat {

static Track track_of(const std::vector<py::object> &records) {
  Track track;
  for (const py::object &record : records) {
    const LineArrays arrays(record);
    const Array<double> time_s(record.attr("time_s"));
    require_shape(time_s, {instrument::kBeams, arrays.lat.shape(1)});
    track.append(arrays.lines(), time_s.data());
  }
  return track;
}

void init_layouts(py::module_ &m) {
  using Records = std::vector<py::object>;
  py::class_<NodeFit>(m, "NodeFit")
      .def_property_readonly(
          "shift", [](const NodeFit &fit) { return std::pair{fit.shift[0], fit.shift[1]}; })
      .def_readonly("stray_lines", &NodeFit::stray_lines)
      .def("require_unshifted", require_unshifted);

  m.def("fit_nodes", [](const ReadyTable &table, const Records &records) {
    const Pieces pieces(records);
    return without_gil([&] { return fit_nodes(table, pieces.span(), 0, 1 << 30); });
  });

  m.def("lay_table", [](const ReadyTable &table, const Records &records,
                        const Array<double> &time_s, double start_s, double end_s) {
    const Pieces pieces(records);
    py::list found;
    for (TableRows &rows :
         without_gil([&] { return lay_table(table, pieces.span(), view(time_s), start_s, end_s); }))
      found.append(py::make_tuple(rows.fit, adopt(std::move(rows.lines))));
    return found;
  });

  py::dict windows;
  for (const auto &[name, step, reach_km, hamming] : kNamedWindows)
    windows[name] = py::make_tuple(step, reach_km, hamming);
  m.attr("WINDOWS") = windows;

  m.def("swath_grid", [](const Records &records, const Array<double> &time_s, const Floats &lat,
                         const Floats &lon, int step, double start_s, double end_s) {
    const Track track = track_of(records);
    for (const Floats &places : {lat, lon})
      require(places.size() == time_s.size() * 2 * instrument::kSwathGridNodes,
              "array shapes disagree");
    SwathGrid grid = without_gil([&] {
      return swath_grid(track, {view(time_s), lat.data(), lon.data()}, step, start_s, end_s);
    });
    const Shape shape{py::ssize_t(grid.time_s.size()), grid.cell_count};
    return py::dict("time_s"_a = adopt(std::move(grid.time_s)),
                    "lat_deg"_a = adopt(std::move(grid.lat_deg)).reshape(shape),
                    "lon_deg"_a = adopt(std::move(grid.lon_deg)).reshape(shape));
  });

  m.def("track_bearing_deg", [](const py::object &record, const Array<double> &time_s) {
    const Track track = track_of({record});
    std::vector<double> bearings_deg;
    for (const double own_s : view(time_s)) {
      const auto [nadir, right] = track.at(own_s);
      bearings_deg.push_back(bearing_deg(nadir, nadir.cross(right)));
    }
    return adopt(std::move(bearings_deg));
  });
}

} // namespace pyascat
