#include "winds/tally.hpp"

#include "arrays.hpp"

namespace pyascat {
namespace {

const Shape kOceanShape{BeamSums::kGroups, instrument::kBeams, BeamSums::kIncidences,
                        BeamSums::kSectors, 3};

/// The tallies, and with triplets the sums of the cone and of the ocean.
py::tuple pass_sums(const py::object &record, std::int32_t rejecting_flags,
                    const Floats &conversion, const Model *model) {
  const Array<std::int32_t> flags(record.attr("flags"));
  require(flags.ndim() == 2, "winds must have the shape (rows, cells)");
  const Index rows = flags.shape(0), cells = flags.shape(1);
  std::vector<Floats> held;
  const auto take = [&](const py::object &owner, const char *name, const Shape &shape) {
    require_shape(held.emplace_back(owner.attr(name)), shape);
    return held.back().data();
  };
  const auto own = [&](const char *name) { return take(record, name, {rows, cells}); };
  const Array<double> time_s(record.attr("time_s"));
  const auto selected = record.attr("selected").cast<std::optional<Array<std::int8_t>>>();
  require_shape(time_s, {rows}), require_shape(conversion, {91, 2});
  if (selected) require_shape(*selected, {rows, cells});
  const TalliedWinds winds{rows,
                           cells,
                           time_s.data(),
                           own("lat_deg"),
                           own("speed_ms"),
                           own("direction_deg"),
                           own("model_speed_ms"),
                           own("model_direction_deg"),
                           flags.data(),
                           selected ? selected->data() : nullptr,
                           *reinterpret_cast<const Conversion *>(conversion.data())};
  std::vector<double> sums(kTallies * cells);
  without_gil([&] { tally_winds(winds, rejecting_flags, sums.data()); });
  const auto tallies = adopt(std::move(sums)).reshape({Index{kTallies}, cells});
  const py::object triplets = record.attr("triplets");
  if (!model || triplets.is_none()) return py::make_tuple(tallies, py::none(), py::none());

  const auto seen = [&](const char *name) {
    return take(triplets, name, {rows, cells, instrument::kViews});
  };
  CellArrays views{};
  views.sigma0 = seen("sigma0"), views.kp = seen("kp");
  views.incidence_deg = seen("incidence_deg"), views.azimuth_deg = seen("azimuth_deg");
  const auto beams = std::make_shared<BeamSums>();
  without_gil([&] { beams->add(winds, views, *model); });
  return py::make_tuple(tallies, lent(beams, *beams->cone, {instrument::kSides, 6}),
                        lent(beams, ****beams->ocean, kOceanShape));
}

} // namespace

void init_tally(py::module_ &m) {
  m.attr("FIRST_OCEAN_INCIDENCE_DEG") = BeamSums::kFirstIncidenceDeg;
  m.attr("OCEAN_SUMS_SHAPE") = kOceanShape;
  m.def("pass_sums", pass_sums);
}

} // namespace pyascat
