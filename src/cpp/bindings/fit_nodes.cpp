#include "triplets/fit_nodes.hpp"

#include "arrays.hpp"
#include "triplets/aggregate.hpp"

void pyascat::init_fit_nodes(py::module_ &m) {
  m.def("fit_nodes", [](const ReadyTable &table, const std::vector<py::object> &records,
                        Index begin, Index end) {
    const std::vector<LineArrays> arrays(records.begin(), records.end());
    std::vector<Lines> pieces;
    for (const LineArrays &piece : arrays) pieces.push_back(piece.lines());
    const NodeFit fit = without_gil(
        [&] { return fit_nodes(table, {pieces.data(), Index(pieces.size())}, begin, end); });
    return py::make_tuple(py::make_tuple(fit.shift[0], fit.shift[1]), fit.stray_lines);
  });
}
