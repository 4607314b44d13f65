#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

#include "base/instrument.hpp"
#include "lines/lines.hpp"

namespace py = pybind11;
using namespace pybind11::literals;

namespace pyascat {

/// Any array-like input, made contiguous and of the right type.
template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Floats = Array<float>;
using Shape = std::vector<py::ssize_t>;

template <class T> Span<const T> view(const Array<T> &array) {
  return {array.data(), array.size()};
}
template <class T> Span<T> writable(Array<T> &array) {
  return {array.mutable_data(), array.size()};
}

inline Shape shape_of(const py::array &array) {
  return {array.shape(), array.shape() + array.ndim()};
}

inline void require_shape(const py::array &array, const Shape &shape) {
  require(shape_of(array) == shape, "array shapes disagree");
}

/// Hand a vector to NumPy without copying it.
template <class T> Array<T> adopt(std::vector<T> values) {
  auto *owned = new std::vector<T>(std::move(values));
  const py::capsule owner(owned, [](void *held) { delete static_cast<std::vector<T> *>(held); });
  return Array<T>(py::ssize_t(owned->size()), owned->data(), owner);
}

template <class Work> auto without_gil(const Work &work) {
  const py::gil_scoped_release release;
  return work();
}

/// The arrays of a Python `Lines` record, held for as long as a kernel uses them.
struct LineArrays {
  Floats sigma0, lat, lon, incidence, azimuth;
  std::optional<Floats> land;

  explicit LineArrays(const py::object &record)
      : sigma0(record.attr("sigma0")), lat(record.attr("lat_deg")), lon(record.attr("lon_deg")),
        incidence(record.attr("incidence_deg")), azimuth(record.attr("azimuth_deg")),
        land(record.attr("land_fraction").cast<std::optional<Floats>>()) {
    require(sigma0.ndim() == 3 && sigma0.shape(0) == instrument::kBeams,
            "measurements must have the shape (6, lines, nodes)");
    for (const Floats &array : {lat, lon, incidence, azimuth, land.value_or(sigma0)})
      require_shape(array, shape_of(sigma0));
  }

  Lines lines() const {
    return {sigma0.shape(1), int(sigma0.shape(2)), sigma0.data(),  lat.data(),
            lon.data(),      incidence.data(),     azimuth.data(), land ? land->data() : nullptr};
  }

  /// Only for records made of contiguous float32 arrays, which are then changed in place.
  MutableLines mutable_lines() {
    return {sigma0.shape(1),        int(sigma0.shape(2)),
            sigma0.mutable_data(),  lat.mutable_data(),
            lon.mutable_data(),     incidence.mutable_data(),
            azimuth.mutable_data(), land ? land->mutable_data() : nullptr};
  }
};

/// The same for consecutive records.
class Pieces {
  std::vector<LineArrays> arrays;
  std::vector<Lines> lines;

public:
  explicit Pieces(const std::vector<py::object> &records) : arrays(records.begin(), records.end()) {
    for (const LineArrays &piece : arrays) lines.push_back(piece.lines());
  }
  Span<const Lines> span() const { return {lines.data(), Index(lines.size())}; }
};

void init_instrument(py::module_ &);
void init_synchronise(py::module_ &);
void init_aggregate(py::module_ &);
void init_targets(py::module_ &);
void init_layouts(py::module_ &);
void init_packing(py::module_ &);
void init_tally(py::module_ &);
void init_land(py::module_ &);
void init_invert(py::module_ &);
void init_background(py::module_ &);
void init_select(py::module_ &);
void init_maps(py::module_ &);
void init_bus_errors(py::module_ &);
void init_grib(py::module_ &);
void init_heap(py::module_ &);

} // namespace pyascat
