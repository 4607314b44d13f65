#include "arrays.hpp"
#include "triplets/averaging.hpp"

namespace pyascat {
namespace {

/// A WindowGrid that keeps its positions alive.
struct Windows {
  Floats lat, lon;
  float reach_km;
  bool hamming;
};

TableGrid kernel_grid(const TableGrid &grid, py::ssize_t) { return grid; }
WindowGrid kernel_grid(const Windows &grid, py::ssize_t rows) {
  require(grid.lat.ndim() == 2 && grid.lat.shape(0) == rows,
          "the grid needs positions for each row");
  require_shape(grid.lon, shape_of(grid.lat));
  return {int(grid.lat.shape(1)), grid.lat.data(), grid.lon.data(), grid.reach_km, grid.hamming};
}
TableGrid without_cells(const TableGrid &grid) { return grid; }
WindowGrid without_cells(const Windows &grid) {
  return {0, nullptr, nullptr, grid.reach_km, grid.hamming};
}

template <class Grid> void bind_kernels(py::module_ &m) {
  m.def(
      "aggregate",
      [](const std::vector<py::object> &records, const Grid &given, const Array<Index> &row_lines,
         const LandOptions &land, int threads, bool with_fits, const LandMask *mask,
         const std::optional<Calibration> &calibration) {
        const Pieces pieces(records);
        const auto grid = kernel_grid(given, row_lines.size());
        const Shape cells{row_lines.size(), cell_count(grid)},
            views{cells[0], cells[1], instrument::kViews};
        Floats lat(cells), lon(cells), sigma0(views), kp(views), incidence(views), azimuth(views),
            fraction(views);
        Floats coast_km(mask ? cells : Shape{0}), coast_deg(mask ? cells : Shape{0});
        const CoastArrays coast{coast_km.mutable_data(), coast_deg.mutable_data()};
        Array<std::int32_t> flags(cells);
        Array<std::int16_t> count(views);
        Floats fits(
            Shape{with_fits ? cells[0] : 0, cells[1], views[2], sizeof(LandFit) / sizeof(float)});
        std::fill_n(fits.mutable_data(), fits.size(), std::numeric_limits<float>::quiet_NaN());
        const Triplets out{lat.mutable_data(),
                           lon.mutable_data(),
                           flags.mutable_data(),
                           sigma0.mutable_data(),
                           kp.mutable_data(),
                           incidence.mutable_data(),
                           azimuth.mutable_data(),
                           fraction.mutable_data(),
                           count.mutable_data(),
                           with_fits ? reinterpret_cast<LandFit *>(fits.mutable_data()) : nullptr};
        without_gil([&] {
          Averaging{land, mask, calibration}.rows(pieces.span(), grid, view(row_lines), out, coast,
                                                  threads);
        });
        py::dict fields("lat_deg"_a = lat, "lon_deg"_a = lon, "flags"_a = flags,
                        "sigma0"_a = sigma0, "kp"_a = kp, "incidence_deg"_a = incidence,
                        "azimuth_deg"_a = azimuth, "land_fraction"_a = fraction, "count"_a = count);
        if (with_fits) fields["land_fit"] = fits;
        if (mask) fields["coast_distance_km"] = coast_km, fields["coast_direction_deg"] = coast_deg;
        return fields;
      },
      "pieces"_a, "grid"_a, "row_lines"_a, "land"_a, "threads"_a, "with_fits"_a = false,
      "mask"_a = nullptr, "calibration"_a = py::none());

  m.def("reach_lines", [](const Grid &given) {
    const Reaches reaches = reaches_of(without_cells(given));
    Index farthest = 0;
    for (const Reach &reach : reaches) farthest = std::max({farthest, -reach.first, reach.last});
    return farthest;
  });

  m.def("contributions",
        [](const py::object &record, const Grid &given, const Array<Index> &row_lines) {
          const LineArrays arrays(record);
          const auto grid = kernel_grid(given, row_lines.size());
          std::vector<Index> views, measurements;
          std::vector<float> weights;
          for (const Contribution &found :
               without_gil([&] { return contributions(arrays.lines(), grid, view(row_lines)); }))
            views.push_back(found.view), measurements.push_back(found.measurement),
                weights.push_back(found.weight);
          return py::make_tuple(adopt(views), adopt(measurements), adopt(weights));
        });
}

py::list list_patterns(const ReadyTable &table) {
  py::list patterns;
  for (const Pattern &pattern : table.patterns) {
    std::vector<std::vector<std::tuple<int, int, float>>> phases;
    for (const auto &entries : pattern.phases) {
      phases.emplace_back();
      for (const Entry &entry : entries)
        phases.back().emplace_back(entry.line, entry.node, entry.weight);
    }
    patterns.append(py::make_tuple(pattern.name, pattern.line_phases, pattern.node_phases, phases,
                                   pattern.fallback));
  }
  return patterns;
}

py::list list_cells(const ReadyTable &table) {
  py::list cells;
  for (const TableCell &cell : table.cells) {
    std::vector<std::tuple<int, int, int>> views;
    for (const Placement &view : cell.views) views.emplace_back(view.pattern, view.line, view.node);
    cells.append(py::make_tuple(cell.line, cell.node, cell.incidence_deg, views));
  }
  return cells;
}

} // namespace

void init_aggregate(py::module_ &m) {
  py::class_<ReadyTable>(m, "Table")
      .def(py::init([](const std::string &text) { return new ReadyTable(parse_table(text)); }),
           py::call_guard<py::gil_scoped_release>())
      .def_readonly("name", &Table::name)
      .def_readonly("node_count", &Table::node_count)
      .def_readonly("row_step", &Table::row_step)
      .def("patterns", list_patterns)
      .def("cells", list_cells);
  py::class_<TableGrid>(m, "TableGrid")
      .def(py::init(
               [](const ReadyTable &table, std::array<int, 2> node_shift, bool correct_libration) {
                 return TableGrid{&table, node_shift, correct_libration};
               }),
           py::keep_alive<1, 2>());
  py::class_<Windows>(m, "WindowGrid").def(py::init<Floats, Floats, float, bool>());
  py::class_<LandOptions>(m, "LandOptions")
      .def(py::init([](const std::string &method, float max_fraction, const std::string &weights,
                       float weight_width, float max_bias_variance) {
        const auto number = [](const std::string &name, const std::vector<std::string> &names) {
          const auto found = std::find(names.begin(), names.end(), name);
          require(found != names.end(), "unknown land option");
          return int(found - names.begin());
        };
        return LandOptions{LandMethod(number(method, {"off", "screen", "report", "neighbourhood"})),
                           max_fraction,
                           ResidualWeights(number(weights, {"none", "gaussian", "exponential"})),
                           weight_width, max_bias_variance};
      }))
      .def_readwrite("max_error_variance", &LandOptions::max_error_variance)
      .def_readwrite("max_slope_variance", &LandOptions::max_slope_variance)
      .def_readwrite("max_least_fraction", &LandOptions::max_least_fraction)
      .def_readwrite("winds_only", &LandOptions::winds_only)
      .def_readwrite("remove_targets", &LandOptions::remove_targets)
      .def("set_errors", [](LandOptions &land, float p, float q, float u, float v, float h,
                            float kp) { land.errors = {p, q, u, v, h, kp}; });
  m.attr("COAST_LIMIT_KM") = kCoastLimitKm;
  py::class_<Calibration>(m, "Calibration")
      .def(py::init([](const Array<std::int32_t> &beam, const Array<double> &incidence,
                       const Array<double> &correction) {
        return Calibration(view(beam), view(incidence), view(correction));
      }))
      .def("applied", [](const Calibration &calibration, const Floats &sigma0,
                         const Floats &incidence) {
        require(sigma0.ndim() == 3 && sigma0.shape(2) == instrument::kViews,
                "array shapes disagree");
        require_shape(incidence, shape_of(sigma0));
        Floats out(shape_of(sigma0), sigma0.data());
        const Span<float> values = writable(out);
        without_gil([&] { calibration.apply(int(sigma0.shape(1)), incidence.data(), values); });
        return out;
      });
  bind_kernels<TableGrid>(m);
  bind_kernels<Windows>(m);
}

} // namespace pyascat
