#include "winds/select.hpp"

#include "arrays.hpp"

namespace pyascat {
namespace {

/// The rows of Python's `Cells` records, whose arrays are held for as long as a kernel uses them.
class HeldRows {
  std::vector<py::array> held;

  template <class T> const T *take(const py::object &record, const char *name, const Shape &shape) {
    if (record.is_none() || record.attr(name).is_none()) return nullptr;
    const Array<T> array(record.attr(name));
    require_shape(array, shape);
    held.push_back(array);
    return array.data();
  }

public:
  CellRows swath;

  explicit HeldRows(const std::vector<py::object> &parts) {
    for (const py::object &part : parts) {
      const py::object triplets = part.attr("triplets"), winds = part.attr("ambiguities"),
                       model = part.attr("background");
      const Shape cells = shape_of(triplets.attr("lat_deg"));
      require(cells.size() == 2 && (swath.rows.empty() || cells[1] == swath.cell_count),
              "positions must have the shape (rows, cells)");
      const Shape views{cells[0], cells[1], instrument::kViews},
          ranks{cells[0], cells[1], kAmbiguities};
      const auto needed = [&](const py::object &record, const char *name, const Shape &shape) {
        require(!record.attr(name).is_none(), "an array is missing");
        return take<float>(record, name, shape);
      };
      const CellArrays arrays{
          take<double>(triplets, "time_s", {cells[0]}),
          needed(triplets, "lat_deg", cells),
          needed(triplets, "lon_deg", cells),
          take<std::int32_t>(triplets, "flags", cells),
          needed(triplets, "sigma0", views),
          needed(triplets, "kp", views),
          needed(triplets, "incidence_deg", views),
          needed(triplets, "azimuth_deg", views),
          {needed(winds, "speed_ms", ranks), needed(winds, "direction_deg", ranks),
           needed(winds, "residual", ranks), needed(winds, "probability", ranks)},
          take<float>(model, "u_ms", cells),
          take<float>(model, "v_ms", cells),
          take<float>(model, "sst_k", cells),
          take<float>(model, "ice_cover", cells),
          take<float>(triplets, "land_fraction", views)};
      require(arrays.time_s && arrays.flags && !arrays.u_ms == !arrays.v_ms, "an array is missing");
      swath.cell_count = int(cells[1]);
      swath.append(arrays, cells[0]);
    }
  }
};

py::dict select_winds(const Selector &selector, const std::vector<py::object> &parts,
                      std::vector<const Screened *> screened, std::vector<const Guess *> guesses,
                      const std::vector<const Analysis *> &analyses, Index block) {
  const HeldRows cells(parts);
  const Shape shape{cells.swath.first_row(block + 1) - cells.swath.first_row(block),
                    cells.swath.cell_count};
  py::dict fields;
  const auto made = [&](const char *name, auto value) {
    Array<decltype(value)> array(shape);
    fields[name] = array;
    return array.mutable_data();
  };
  const WindArrays out{made("selected", std::int8_t{}),
                       made("flags", std::int32_t{}),
                       made("speed_ms", 0.f),
                       made("direction_deg", 0.f),
                       made("residual", 0.f),
                       made("model_speed_ms", 0.f),
                       made("model_direction_deg", 0.f),
                       made("ice_probability", 0.f),
                       made("ice_age_db", 0.f),
                       made("direction_probability", 0.f),
                       made("speed_error_ms", 0.f)};
  without_gil([&] {
    selector.select(cells.swath, {std::move(screened), std::move(guesses)}, analyses, block, out);
  });
  return fields;
}

void init_selection_options(py::module_ &m) {
  using Options = SelectionOptions;
  m.attr("SELECTION_METHODS") = py::make_tuple("labelling", "2dvar", "nearest", "first-rank");
  m.attr("CORRELATION_STEP_KM") = kCorrelationStepKm;
  m.attr("CORRELATION_REACH_KM") = kCorrelationReachKm;
  py::class_<Options>(m, "SelectionOptions")
      .def(py::init<>())
      .def_property(
          "method", [](const Options &options) { return int(options.method); },
          [](Options &options, int method) { options.method = SelectionMethod(method); })
      .def_readwrite("observation_error_ms", &Options::observation_error_ms)
      .def_readwrite("background_error_ms", &Options::background_error_ms)
      .def_readwrite("correlation_length_km", &Options::correlation_length_km)
      .def_readwrite("divergent_share", &Options::divergent_share)
      .def_readwrite("gross_error_probability", &Options::gross_error_probability)
      .def_readwrite("variational_limit", &Options::variational_limit)
      .def_readwrite("residual_limit", &Options::residual_limit)
      .def_readwrite("correlation", &Options::correlation)
      .def_readwrite("residual_limit_by_cell", &Options::residual_limit_by_cell)
      .def_property_readonly("analyses", &Options::analyses);
}

} // namespace

void init_select(py::module_ &m) {
  init_selection_options(m);
  m.attr("NODE_KM") = kNodeKm;
  m.attr("BLOCK_KM") = kBlockKm;
  m.attr("ICE_MARGIN_S") = kIceMarginS;
  m.attr("CELL_MARGIN_S") = kCellMarginS;
  m.def("guess_reach", guess_reach);
  py::class_<Screened>(m, "Screened")
      .def_readonly("block", &Screened::block)
      .def_readonly("lacks_background", &Screened::lacks_background)
      .def_readonly("has_barred_winds", &Screened::has_barred_winds);
  py::class_<Guess>(m, "Guess");
  py::class_<Analysis>(m, "Analysis");

  using AllScreened = std::vector<const Screened *>;
  py::class_<Selector>(m, "Selector")
      .def(py::init<const Model &, SelectionOptions>(), py::keep_alive<1, 2>())
      .def("screen",
           [](const Selector &selector, const std::vector<py::object> &parts, Index block) {
             const HeldRows cells(parts);
             return without_gil([&]() -> std::optional<Screened> {
               if (cells.swath.first_row(block) == cells.swath.first_row(block + 1)) return {};
               return selector.screen(cells.swath, block);
             });
           })
      .def("guess",
           [](const Selector &selector, AllScreened screened, Index block, bool has_background) {
             return without_gil(
                 [&] { return selector.guess({screened, {}}, block, has_background); });
           })
      .def("analyse",
           [](const Selector &selector, AllScreened screened, std::vector<const Guess *> guesses,
              Index block) {
             return without_gil([&] { return selector.analyse({screened, guesses}, block); });
           })
      .def("select", select_winds);
}

} // namespace pyascat
