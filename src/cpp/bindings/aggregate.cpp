#include "arrays.hpp"
#include "base/mistakes.hpp"

namespace pyascat {
namespace {

int number_of(const std::string &name, const std::vector<std::string> &names) {
  const auto found = std::find(names.begin(), names.end(), name);
  require(found != names.end(), "unknown land option");
  return int(found - names.begin());
}

py::dict average(const Aggregator &aggregator, const std::vector<py::object> &records,
                 const std::vector<GridRows> &parts, int threads) {
  const HeldPieces pieces(records);
  const OwnedTriplets made =
      without_gil([&] { return aggregator.average(pieces, parts, threads); });
  const auto lent = lender_of(made.arrays);
  const Triplets &t = made.triplets;
  const Shape cells{made.row_count, made.cell_count}, views{cells[0], cells[1], instrument::kViews};
  return py::dict("time_s"_a = lent(made.time_s, {made.row_count}),
                  "lat_deg"_a = lent(t.lat_deg, cells), "lon_deg"_a = lent(t.lon_deg, cells),
                  "flags"_a = lent(t.flags, cells), "sigma0"_a = lent(t.sigma0, views),
                  "kp"_a = lent(t.kp, views), "incidence_deg"_a = lent(t.incidence_deg, views),
                  "azimuth_deg"_a = lent(t.azimuth_deg, views),
                  "land_fraction"_a = lent(t.land_fraction, views),
                  "count"_a = lent(t.count, views),
                  "coast_distance_km"_a = lent(made.coast_distance_km, cells),
                  "coast_direction_deg"_a = lent(made.coast_direction_deg, cells),
                  "land_fit"_a = lent(reinterpret_cast<const float *>(t.land_fit),
                                      {cells[0], cells[1], views[2], OwnedTriplets::kFitValues}));
}

py::object fractions(const Aggregator &aggregator, const py::object &record, int threads) {
  const LineArrays arrays(record);
  const Array<std::uint8_t> ascending(record.attr("ascending"));
  require_shape(ascending, {instrument::kBeams, arrays.lat.shape(1)});
  if (without_gil([&] { return aggregator.keeps_fractions(arrays.lines()); }))
    return record.attr("land_fraction");
  const auto made =
      without_gil([&] { return aggregator.fractions(arrays.lines(), ascending.data(), threads); });
  return lent(made, made.get(), shape_of(arrays.lat));
}

} // namespace

void init_aggregate(py::module_ &m) {
  py::class_<LandOptions>(m, "LandOptions")
      .def(py::init([](const std::string &method, float max_fraction, const std::string &weights,
                       float weight_width, float max_bias_variance) {
        return LandOptions{
            LandMethod(number_of(method, {"off", "screen", "report", "neighbourhood"})),
            max_fraction, ResidualWeights(number_of(weights, {"none", "gaussian", "exponential"})),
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
  py::class_<Aggregator>(m, "Aggregator")
      .def(py::init([](const LandOptions &land, const LandMask *mask, const SrfCoefficients *srf,
                       const std::string &source, bool keeps_fits) {
             require(srf || !mask, "a mask needs an SRF");
             const auto own = FractionSource(number_of(source, {"auto", "srf", "legacy"}));
             return Aggregator{land, mask, srf, own, {}, keeps_fits};
           }),
           "land"_a = LandOptions{}, "mask"_a = nullptr, "srf"_a = nullptr,
           "fraction_source"_a = "auto", "keeps_fits"_a = false, py::keep_alive<1, 3>(),
           py::keep_alive<1, 4>())
      .def("fractions", fractions)
      .def("average", average);

  m.def("require_linear_sigma0", [](const Floats &sigma0) { require_linear_sigma0(view(sigma0)); });
  m.def("require_azimuths_to_satellite", [](const py::object &triplets) {
    const Floats lat(triplets.attr("lat_deg")), lon(triplets.attr("lon_deg")),
        incidence(triplets.attr("incidence_deg")), azimuth(triplets.attr("azimuth_deg"));
    require(lat.ndim() == 2, "positions must have the shape (rows, cells)");
    require_shape(lon, shape_of(lat)), require_shape(azimuth, shape_of(incidence));
    require_shape(incidence, {lat.shape(0), lat.shape(1), instrument::kViews});
    if (lat.size())
      require_azimuths_to_satellite(lat.shape(0), lat.shape(1), lat.data(), lon.data(),
                                    incidence.data(), azimuth.data());
  });
}

} // namespace pyascat
