#include <cmath>

#include "capi/calls.hpp"
#include "triplets/aggregate.hpp"
#include "triplets/fit_nodes.hpp"

using namespace pyascat;
using namespace pyascat::capi;

static_assert(PYASCAT_LAND_OFF == int(LandMethod::ignore) &&
              PYASCAT_LAND_SCREEN == int(LandMethod::screen) &&
              PYASCAT_LAND_REPORT == int(LandMethod::report) &&
              PYASCAT_LAND_CORRECT == int(LandMethod::neighbourhood));

struct pyascat_table {
  std::shared_ptr<const ReadyTable> table;
  std::array<int, instrument::kSides> node_shift{};
};

int pyascat_table_open(const char *path, pyascat_table **table, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(path, table);
    read_file(path, [&](const std::string &text) {
      *table = new pyascat_table{std::make_shared<ReadyTable>(parse_table(text))};
    });
  });
}

int pyascat_table_fit(const pyascat_table *table, const pyascat_lines *lines,
                      pyascat_table **fitted, pyascat_error *error) {
  return guarded(error, [&] {
    const Lines view = to_lines<const float>(lines);
    require_given(table, fitted);
    const NodeFit fit = fit_nodes(*table->table, {&view, 1}, 0, view.line_count);
    *fitted = new pyascat_table{table->table, fit.shift};
  });
}

void pyascat_table_free(pyascat_table *table) { delete table; }

int64_t pyascat_table_cells(const pyascat_table *table) {
  return table ? Index(table->table->cells.size()) : 0;
}

int64_t pyascat_table_rows(const pyascat_table *table, int64_t line_count) {
  return table && line_count > 0 ? (line_count - 1) / table->table->row_step + 1 : 0;
}

int pyascat_row_times(const pyascat_table *table, int64_t line_count, const double *line_time_s,
                      double *row_time_s, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(table, line_time_s, row_time_s);
    std::vector<Index> known;
    for (Index line = 0; line < line_count; ++line)
      if (std::isfinite(line_time_s[line])) known.push_back(line);
    require(!known.empty(), "no line has a time");
    for (Index line = 0; line < line_count; line += table->table->row_step) {
      const auto after = std::upper_bound(known.begin(), known.end(), line);
      const Index from = after == known.begin() ? *after : after[-1];
      const double period_s =
          after == known.begin() || after == known.end()
              ? instrument::kLinePeriodS
              : (line_time_s[*after] - line_time_s[from]) / double(*after - from);
      *row_time_s++ = line_time_s[from] + period_s * double(line - from);
    }
  });
}

int pyascat_aggregate(const pyascat_table *table, const pyascat_lines *lines, int land_method,
                      const pyascat_triplets *triplets, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    const Lines view = to_lines<const float>(lines);
    require_given(table, triplets);
    const pyascat_triplets &out = *triplets;
    require_given(out.lat_deg, out.lon_deg, out.flags, out.sigma0, out.kp, out.incidence_deg,
                  out.azimuth_deg, out.land_fraction, out.count);
    require(land_method >= PYASCAT_LAND_OFF && land_method <= PYASCAT_LAND_CORRECT,
            "unknown land method");
    std::vector<Index> rows;
    for (Index line = 0; line < view.line_count; line += table->table->row_step)
      rows.push_back(line);
    aggregate(view, TableGrid{table->table.get(), table->node_shift},
              {rows.data(), Index(rows.size())}, LandOptions{LandMethod(land_method)},
              {out.lat_deg, out.lon_deg, out.flags, out.sigma0, out.kp, out.incidence_deg,
               out.azimuth_deg, out.land_fraction, out.count},
              threads);
  });
}
