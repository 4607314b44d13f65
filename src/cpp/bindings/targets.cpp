#include "triplets/bright_targets.hpp"

#include "arrays.hpp"

namespace pyascat {

void init_targets(py::module_ &m) {
  py::class_<SeenHump>(m, "Hump")
      .def_readonly("lat_deg", &SeenHump::lat_deg)
      .def_readonly("lon_deg", &SeenHump::lon_deg)
      .def_property_readonly("side_sea", [](const SeenHump &hump) {
        return (hump.sightings.front().sea + hump.sightings.back().sea) / 2;
      });
  m.def("find_humps", [](const py::object &record) {
    const LineArrays arrays(record);
    require(arrays.lines().line_count >= 2, "there are fewer than two lines");
    return find_humps(arrays.lines());
  });
  m.def("target_odds", [](const std::vector<SeenHump> &humps, std::array<float, 7> p) {
    std::vector<float> odds;
    for (const SeenHump &hump : humps)
      odds.push_back(target_odds(hump.sightings, {p[0], p[1], p[2], p[3], p[4], p[5], p[6]}));
    return adopt(odds);
  });
}

} // namespace pyascat
