#include <cstdio>
#include <fstream>

#include "base/flags.hpp"
#include "inversion/invert.hpp"
#include "land/land_fraction.hpp"
#include "lines/synchronise.hpp"
#include "pyascat/pyascat.h"
#include "triplets/aggregate.hpp"

using namespace pyascat;

// These numbers pass between C and the kernels as they are, and the C side can never change.
static_assert(PYASCAT_DUPLICATE_RECORD == kDuplicateRecord && PYASCAT_WILD_RECORD == kWildRecord);
static_assert(PYASCAT_FLAG_LAND == flag::kLand && PYASCAT_FLAG_NOISY_BEAM == flag::kNoisyBeam &&
              PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 == flag::kNotEnoughSigma0);
static_assert(PYASCAT_LAND_OFF == int(LandMethod::ignore) &&
              PYASCAT_LAND_SCREEN == int(LandMethod::screen) &&
              PYASCAT_LAND_REPORT == int(LandMethod::report) &&
              PYASCAT_LAND_CORRECT == int(LandMethod::neighbourhood));

struct pyascat_table {
  ReadyTable table;
};

struct pyascat_land {
  std::string bytes;
  LandMask mask{{reinterpret_cast<const std::uint8_t *>(bytes.data()), Index(bytes.size())}};
  SrfCoefficients srf{};
};

struct pyascat_model {
  Model model;
};

namespace {

/// No exception may cross into C.
template <class Work> int guarded(pyascat_error *error, const Work &work) noexcept {
  const auto report = [&](int status, const char *cause) {
    if (error) std::snprintf(error->message, sizeof error->message, "%s", cause);
    return status;
  };
  try {
    work();
    return report(PYASCAT_OK, "");
  } catch (const std::invalid_argument &failure) {
    return report(PYASCAT_BAD_INPUT, failure.what());
  } catch (const std::bad_alloc &) {
    return report(PYASCAT_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception &failure) {
    return report(PYASCAT_FAILED, failure.what());
  }
}

template <class... Pointers> void require_given(const Pointers *...pointers) {
  require((... && pointers), "a required pointer is NULL");
}

/// Give the content of a file to `parse`, and name the file in any complaint.
template <class Parse> void read_file(const char *path, const Parse &parse) {
  try {
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    const std::streamoff size = file.tellg();
    require(size >= 0 && size < std::streamoff{1} << 31, "cannot be read");
    std::string content(std::size_t(size), '\0');
    require(bool(file.seekg(0).read(content.data(), size)), "cannot be read");
    parse(std::move(content));
  } catch (const std::invalid_argument &failure) {
    throw std::invalid_argument(std::string(path) + ": " + failure.what());
  }
}

template <class Value> BasicLines<Value> to_lines(const pyascat_lines *lines) {
  require_given(lines);
  require_given(lines->sigma0, lines->lat_deg, lines->lon_deg, lines->incidence_deg,
                lines->azimuth_deg);
  require(lines->line_count >= 0 && lines->line_count < 1 << 24 && lines->node_count > 0 &&
              lines->node_count <= 4096,
          "the numbers of lines and nodes are out of range");
  return {lines->line_count, int(lines->node_count), lines->sigma0,      lines->lat_deg,
          lines->lon_deg,    lines->incidence_deg,   lines->azimuth_deg, lines->land_fraction};
}

} // namespace

int pyascat_api_version(void) { return PYASCAT_API_VERSION; }

int pyascat_synchronise(int64_t count, const int32_t *day, const int32_t *millisecond,
                        const int32_t *beam, int64_t *line, int64_t *line_count,
                        pyascat_error *error) {
  return guarded(error, [&] {
    require_given(day, millisecond, beam, line, line_count);
    require(count >= 0, "the count is negative");
    *line_count = synchronise({day, count}, {millisecond, count}, {beam, count}, {line, count});
  });
}

int pyascat_bridge_gaps(const pyascat_lines *lines, int threads, pyascat_error *error) {
  return guarded(error, [&] { bridge_gaps(to_lines<float>(lines), threads); });
}

int pyascat_land_open(const char *mask_path, const char *srf_path, pyascat_land **land,
                      pyascat_error *error) {
  return guarded(error, [&] {
    require_given(mask_path, srf_path, land);
    SrfCoefficients srf;
    read_file(srf_path, [&](const std::string &text) { srf = parse_srf(text); });
    read_file(mask_path, [&](std::string bytes) { *land = new pyascat_land{std::move(bytes)}; });
    (*land)->srf = srf;
  });
}

void pyascat_land_free(pyascat_land *land) { delete land; }

int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                          const uint8_t *ascending, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    const Lines view = to_lines<const float>(lines);
    require_given(land, ascending, lines->land_fraction);
    land_fraction(land->mask, land->srf, view, ascending, lines->land_fraction, threads);
  });
}

int pyascat_table_open(const char *path, pyascat_table **table, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(path, table);
    read_file(path, [&](const std::string &text) {
      *table = new pyascat_table{ReadyTable(parse_table(text))};
    });
  });
}

void pyascat_table_free(pyascat_table *table) { delete table; }

int64_t pyascat_table_cells(const pyascat_table *table) {
  return table ? Index(table->table.cells.size()) : 0;
}

int64_t pyascat_table_rows(const pyascat_table *table, int64_t line_count) {
  return table && line_count > 0 ? (line_count - 1) / table->table.row_step + 1 : 0;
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
    for (Index line = 0; line < view.line_count; line += table->table.row_step)
      rows.push_back(line);
    aggregate(view, TableGrid{&table->table}, {rows.data(), Index(rows.size())},
              LandOptions{LandMethod(land_method)},
              {out.lat_deg, out.lon_deg, out.flags, out.sigma0, out.kp, out.incidence_deg,
               out.azimuth_deg, out.land_fraction, out.count},
              threads);
  });
}

int pyascat_model_create(const float *sigma0, pyascat_model **model, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model);
    constexpr Index kSize = Model::kTableSpeeds * Model::kTableDirections * Model::kTableIncidences;
    *model = new pyascat_model{sigma0 ? Model({sigma0, kSize}) : Model()};
  });
}

void pyascat_model_free(pyascat_model *model) { delete model; }

int pyascat_invert(const pyascat_model *model, int64_t count, const float *sigma0,
                   const float *incidence_deg, const float *azimuth_deg, const float *kp,
                   const pyascat_ambiguities *ambiguities, int threads, pyascat_error *error) {
  return guarded(error, [&] {
    require_given(model, sigma0, incidence_deg, azimuth_deg, ambiguities);
    const pyascat_ambiguities &out = *ambiguities;
    require_given(out.speed_ms, out.direction_deg, out.residual, out.probability);
    require(count >= 0, "the count is negative");
    invert(model->model, {count, sigma0, incidence_deg, azimuth_deg, kp, nullptr},
           {out.speed_ms, out.direction_deg, out.residual, out.probability}, threads);
  });
}
