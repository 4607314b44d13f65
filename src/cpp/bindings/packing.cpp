#include "arrays.hpp"
#include "packing/bufr.hpp"
#include "packing/bufr_unpack.hpp"

namespace pyascat {
namespace {

/// A view of a two-dimensional array with any strides.
Column column_of(const py::array &array) {
  require(array.ndim() == 2, "values must have the shape (rows, cells)");
  const py::dtype types[] = {py::dtype::of<float>(), py::dtype::of<double>(),
                             py::dtype::of<std::int8_t>(), py::dtype::of<std::int16_t>(),
                             py::dtype::of<std::int32_t>()};
  const auto found = std::find_if(std::begin(types), std::end(types),
                                  [&](const py::dtype &type) { return type.equal(array.dtype()); });
  require(found != std::end(types), "values of this type cannot be packed");
  return {array.data(),     Column::Type(found - types),
          array.shape(0),   array.shape(1),
          array.strides(0), array.strides(1)};
}

template <class Value>
void unshuffle(const Array<std::uint8_t> &planes, const std::string &stored_as,
               const std::array<double, 5> &said, Index first,
               py::array_t<Value, py::array::c_style> out) {
  const std::map<std::string, decltype(&unshuffle_chunk<float, Value>)> kByType{
      {"i1", unshuffle_chunk<std::int8_t>},
      {"i2", unshuffle_chunk<std::int16_t>},
      {"i4", unshuffle_chunk<std::int32_t>},
      {"f4", unshuffle_chunk<float>}};
  const Span<Value> values{out.mutable_data(), out.size()};
  const Unscaling how{said[0], said[1], said[2], said[3], said[4]};
  without_gil([&] { kByType.at(stored_as)(view(planes), how, first, values); });
}

} // namespace

void init_packing(py::module_ &m) {
  using Number = std::int32_t;
  py::class_<Scaling>(m, "Scaling")
      .def(py::init<double, Number, Number, Number, Number, bool, bool>(), "factor"_a, "offset"_a,
           "turn"_a, "low"_a, "high"_a, "single"_a, "logarithm"_a);

  m.def("shuffled_chunk", [](const std::vector<py::array> &arrays, const Scaling *scaling,
                             Number missing_bits, int value_bytes, Index size) {
    std::vector<Column> columns;
    for (const py::array &array : arrays) columns.push_back(column_of(array));
    return adopt(without_gil(
        [&] { return shuffled_chunk(columns, scaling, missing_bits, value_bytes, size); }));
  });

  m.def("unshuffle_chunk", unshuffle<float>).def("unshuffle_chunk", unshuffle<double>);

  py::class_<BufrSequence>(m, "BufrSequence")
      .def(py::init(
          [](const std::vector<std::array<int, 3>> &given, int factor_place, int repeated) {
            BufrSequence sequence{{}, factor_place, repeated};
            for (const auto &[width, reference, scale] : given)
              sequence.elements.push_back({width, reference, scale});
            return sequence;
          }))
      .def("unpack",
           [](const BufrSequence &sequence, const Array<std::uint8_t> &bytes, Index count,
              const Array<int> &wanted) -> std::optional<Floats> {
             Floats values(Shape{wanted.size(), count});
             float *const out = values.mutable_data();
             if (!without_gil(
                     [&] { return sequence.unpack(view(bytes), count, view(wanted), out); }))
               return {};
             return values;
           });

  m.def("pack_bufr_data",
        [](const std::vector<std::tuple<int, Scaling, std::optional<py::array>>> &given,
           Index row_count, Index cell_count, Index message_rows) {
          std::vector<BufrElement> elements;
          for (const auto &[width_bits, scaling, values] : given)
            elements.push_back({width_bits, scaling, values ? column_of(*values) : Column{}});
          py::list messages;
          for (auto &data : without_gil(
                   [&] { return pack_bufr_data(elements, row_count, cell_count, message_rows); }))
            messages.append(adopt(std::move(data)));
          return messages;
        });
}

} // namespace pyascat
