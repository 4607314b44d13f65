#include "triplets/bright_targets.hpp"

#include "arrays.hpp"

namespace pyascat {

void init_targets(py::module_ &m) {
  py::class_<Candidate>(m, "Candidate")
      .def_readonly("lat_deg", &Candidate::lat_deg)
      .def_readonly("lon_deg", &Candidate::lon_deg)
      .def_property_readonly("side_sea", [](const Candidate &seen) {
        return (seen.sightings.front().sea + seen.sightings.back().sea) / 2;
      });
  m.def("find_candidates", [](const py::object &record) {
    const LineArrays arrays(record);
    require(arrays.lines().line_count >= 2, "there are fewer than two lines");
    return find_candidates(arrays.lines());
  });
  m.def("target_odds", [](const std::vector<Candidate> &candidates, std::array<float, 7> p) {
    std::vector<float> odds;
    for (const Candidate &seen : candidates)
      odds.push_back(target_odds(seen.sightings, {p[0], p[1], p[2], p[3], p[4], p[5], p[6]}));
    return adopt(odds);
  });
}

} // namespace pyascat
