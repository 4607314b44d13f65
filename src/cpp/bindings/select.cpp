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

/// So that pybind11 does not look inside the variant.
struct HeldResult {
  StepResult result;
};

/// The winds' arrays by name, an opaque result, or None.
py::object run_step(const SelectionStep &step, Index block, const std::vector<py::object> &parts,
                    const std::vector<const HeldResult *> &earlier) {
  const HeldRows cells(parts);
  Known known{cells.swath, {}, {}};
  for (const HeldResult *held : earlier) known.add(held->result);
  StepResult result = without_gil([&] { return step.run(known, block); });
  Selected *winds = std::get_if<Selected>(&result);
  if (!winds) return result.index() ? py::cast(HeldResult{std::move(result)}) : py::none();
  const auto array = [](auto &plane) {
    return adopt(std::move(plane.values)).reshape({plane.rows, plane.columns});
  };
  py::dict fields("selected"_a = array(winds->ranks), "flags"_a = array(winds->flags),
                  "has_barred_winds"_a = winds->has_barred_winds,
                  "faulty_beams"_a = winds->faulty_beams);
  for (int field = 0; field < Selected::kFields; ++field)
    fields[Selected::kNames[field]] = array(winds->fields[field]);
  return std::move(fields);
}

/// [sample][view], from [cell][view] of one swath and the numbers of each sample's cells.
Floats gains_of_samples(const Model &model, const Floats &sigma0, const Floats &incidence_deg,
                        const Floats &azimuth_deg, const Floats &kp, const py::object &found,
                        const std::vector<Array<Index>> &samples) {
  const Floats speed_ms(found.attr("speed_ms")), direction_deg(found.attr("direction_deg"));
  const Index count = speed_ms.size() / kAmbiguities;
  for (const Floats &views : {sigma0, incidence_deg, azimuth_deg, kp})
    require_shape(views, {count, instrument::kViews});
  require_shape(direction_deg, {count, kAmbiguities});
  CellRow row{};
  row.sigma0 = sigma0.data(), row.kp = kp.data();
  row.incidence_deg = incidence_deg.data(), row.azimuth_deg = azimuth_deg.data();
  row.ambiguities = {speed_ms.data(), direction_deg.data(), nullptr, nullptr};
  std::vector<ConeOffsets> offsets;
  for (int cell = 0; cell < count; ++cell) offsets.push_back(cone_offsets(model, row, cell, 0));
  Floats gains_db(Shape{Index(samples.size()), instrument::kViews});
  float *out = gains_db.mutable_data();
  for (const Array<Index> &sample : samples) {
    std::vector<const ConeOffsets *> cells;
    for (const Index at : view(sample))
      if (offsets.at(at).variance > 0) cells.push_back(&offsets[at]);
    for (const float gain_db : beam_gains(cells, model.tuning)) *out++ = gain_db;
  }
  return gains_db;
}

void init_selection_options(py::module_ &m) {
  using Options = SelectionOptions;
  m.attr("SELECTION_METHODS") = py::make_tuple("labelling", "2dvar", "nearest", "first-rank");
  m.attr("CORRELATION_STEP_KM") = kCorrelationStepKm;
  m.attr("CORRELATION_REACH_KM") = kCorrelationReachKm;
  py::class_<SelectionWeights> weights(m, "SelectionWeights");
#define PYASCAT_MEMBER(name, value) weights.def_readwrite(#name, &SelectionWeights::name);
  PYASCAT_SELECTION_WEIGHTS(PYASCAT_MEMBER)
#undef PYASCAT_MEMBER
  py::class_<Options>(m, "SelectionOptions")
      .def(py::init<>())
      .def_readonly("weights", &Options::weights)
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
      .def_readwrite("residual_limit_by_cell", &Options::residual_limit_by_cell);
}

} // namespace

void init_select(py::module_ &m) {
  init_selection_options(m);
  m.attr("PILOT_KM") = kPilotKm;
  m.attr("BLOCK_KM") = kBlockKm;
  m.attr("CELL_MARGIN_S") = kCellMarginS;
  m.def("beam_gains", gains_of_samples);
  py::class_<HeldResult>(m, "StepResult");
  py::class_<SelectionStep>(m, "SelectionStep")
      .def_readonly("name", &SelectionStep::name)
      .def_readonly("stage", &SelectionStep::stage)
      .def_property_readonly("needs",
                             [](const SelectionStep &step) {
                               py::dict needs;
                               for (const auto &[name, before_s, after_s] : step.needs)
                                 needs[name] = py::make_tuple(before_s, after_s);
                               return needs;
                             })
      .def("run", run_step);
  // Each step holds the selector, and that the model.
  m.def("selection_steps",
        [](const py::object &model, const SelectionOptions &options, bool has_background) {
          const auto held = std::make_shared<std::pair<py::object, Selector>>(
              model, Selector(model.cast<const Model &>(), options));
          std::vector<SelectionStep> steps = held->second.steps(has_background);
          for (SelectionStep &step : steps)
            step.run = [held, run = step.run](const Known &known, Index block) {
              return run(known, block);
            };
          return steps;
        });
}

} // namespace pyascat
