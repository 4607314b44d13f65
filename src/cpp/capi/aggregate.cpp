#include "triplets/aggregate.hpp"
#include "capi/calls.hpp"
#include "lines/timeline.hpp"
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

std::shared_ptr<const ReadyTable> capi::built_in_table(const std::string &name) {
  static std::mutex lock;
  static std::map<std::string, std::shared_ptr<const ReadyTable>> tables;
  const char *text = built_in_text("tables/" + name);
  if (!text) return nullptr;
  const std::lock_guard held(lock);
  auto &table = tables[name];
  return table ? table : table = std::make_shared<ReadyTable>(parse_table(text));
}

std::shared_ptr<const ReadyTable> capi::read_table(const char *path) {
  std::shared_ptr<const ReadyTable> table;
  read_file(path, [&](const std::string &text) {
    table = std::make_shared<ReadyTable>(parse_table(text));
  });
  return table;
}

int pyascat_table_open(const char *path, pyascat_table **table, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(path, table);
    const auto built_in = built_in_table(path);
    *table = new pyascat_table{built_in ? built_in : read_table(path)};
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
    require(line_count >= 0, "the count is negative");
    std::vector<double> time_s(line_time_s, line_time_s + line_count);
    fill_line_times({time_s.data(), line_count});
    for (Index line = 0; line < line_count; line += table->table->row_step)
      *row_time_s++ = time_s[line];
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
