#include "pyascat/pyascat.h"
#include "scene.hpp"

namespace pyascat::test {

TEST(capi_turns_failures_into_codes) {
  pyascat_error error;
  pyascat_table *table = nullptr;
  for (const char *path : {"absent.txt", PYASCAT_DATA_FOLDER, PYASCAT_DATA_FOLDER "/srf.txt"}) {
    CHECK(pyascat_table_open(path, &table, &error) == PYASCAT_BAD_INPUT);
    CHECK(!table && mentions(error.message, path));
  }
  pyascat_land *land = nullptr;
  const char *srf = PYASCAT_DATA_FOLDER "/srf.txt";
  CHECK(pyascat_land_open(srf, srf, &land, &error) == PYASCAT_BAD_INPUT);
  CHECK(!land && mentions(error.message, "not a land mask"));
  CHECK(pyascat_bridge_gaps(nullptr, 1, nullptr) == PYASCAT_BAD_INPUT);
  CHECK(pyascat_table_fit(nullptr, nullptr, &table, nullptr) == PYASCAT_BAD_INPUT);
  CHECK(pyascat_invert_triplets(nullptr, 0, nullptr, nullptr, 1, nullptr) == PYASCAT_BAD_INPUT);
  CHECK(pyascat_select_winds(nullptr, nullptr, 0, 1, nullptr, nullptr, nullptr, nullptr, nullptr, 1,
                             nullptr) == PYASCAT_BAD_INPUT);
  CHECK(pyascat_api_version() == PYASCAT_API_VERSION);
}

TEST(capi_aggregates_as_the_kernel_does) {
  pyascat_table *table = nullptr;
  CHECK(pyascat_table_open(PYASCAT_DATA_FOLDER "/tables/5.6.txt", &table, nullptr) == PYASCAT_OK);
  Pass pass(4, instrument::kNodes);
  for (std::size_t at = 0; at < pass.sigma0.size(); ++at) pass.sigma0[at] = float(at % 7 + 1);
  pyascat_lines lines{4,
                      32,
                      pass.sigma0.data(),
                      pass.lat_deg.data(),
                      pass.lon_deg.data(),
                      pass.incidence_deg.data(),
                      pass.azimuth_deg.data(),
                      nullptr};
  const Index row_cells = pyascat_table_cells(table);
  Cells cells(pyascat_table_rows(table, 4) * row_cells);
  const auto triplets = cells.arrays<pyascat_triplets>();
  const auto status = [&](int land) {
    return pyascat_aggregate(table, &lines, land, &triplets, 2, nullptr);
  };
  CHECK(status(PYASCAT_LAND_OFF) == PYASCAT_BAD_INPUT); // the table is for 192 nodes
  lines.node_count = instrument::kNodes;
  CHECK(status(PYASCAT_LAND_CORRECT) == PYASCAT_BAD_INPUT && status(9) == PYASCAT_BAD_INPUT);
  CHECK(status(PYASCAT_LAND_OFF) == PYASCAT_OK);
  pyascat_table_free(table);
  const ReadyTable same(parse_table(packaged_text("tables/5.6.txt")));
  const Cells expected = average_pass(pass, TableGrid{&same}, row_cells, LandMethod::ignore, 1);
  CHECK(identical(cells.sigma0, expected.sigma0) && expected.count[13] > 0);
}

} // namespace pyascat::test
