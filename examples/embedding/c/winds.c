/* From measurement records to selected, flagged winds.
 *
 * Usage: winds RECORDS TABLE MASK SRF OUTPUT [BACKGROUND]
 * RECORDS comes from write_records.py. BACKGROUND holds float u, then v, [row][cell].
 * OUTPUT gets float speeds, directions and their probabilities, then int32 flags, [row][cell].
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pyascat/pyascat.h>

enum { BEAMS = 6, LEFT_MID = 2, NODES = 192, FIELDS = 5, EVERY_CORE = 0 };

static pyascat_error error;

static void require(int condition, const char *cause) {
  if (condition) return;
  fprintf(stderr, "winds: %s\n", cause);
  exit(EXIT_FAILURE);
}

static void check(int status) { require(status == PYASCAT_OK, error.message); }

/* The arrays live until the program ends. */
static void *allocate(int64_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  require(memory != NULL, "out of memory");
  return memory;
}

static float *missing_values(int64_t count) {
  float *values = allocate(count, sizeof(float));
  for (int64_t i = 0; i < count; ++i) values[i] = NAN;
  return values;
}

static void *read_array(FILE *file, int64_t count, size_t size) {
  void *values = allocate(count, size);
  require(fread(values, size, count, file) == (size_t)count, "an input file is cut");
  return values;
}

/* Put each record on its line. Lost lines stay NaN. */
static pyascat_lines read_lines(const char *path, uint8_t **ascending, double **time_s) {
  FILE *file = fopen(path, "rb");
  require(file != NULL, "cannot open the records");
  const int64_t count = *(int64_t *)read_array(file, 1, sizeof(int64_t));
  const int32_t *day = read_array(file, count, sizeof(int32_t));
  const int32_t *millisecond = read_array(file, count, sizeof(int32_t));
  const int32_t *beam = read_array(file, count, sizeof(int32_t));
  const int32_t *northward = read_array(file, count, sizeof(int32_t));
  const float (*values)[FIELDS][NODES] = read_array(file, count, sizeof *values);
  fclose(file);

  int64_t *line = allocate(count, sizeof(int64_t)), line_count;
  check(pyascat_synchronise(count, day, millisecond, beam, line, &line_count, &error));

  float *fields[FIELDS + 1];
  for (int i = 0; i <= FIELDS; ++i) fields[i] = missing_values(BEAMS * line_count * NODES);
  *ascending = allocate(BEAMS * line_count, 1);
  *time_s = allocate(line_count, sizeof(double));
  for (int64_t i = 0; i < line_count; ++i) (*time_s)[i] = NAN;
  for (int64_t record = 0; record < count; ++record) {
    if (line[record] < 0) continue;
    const int64_t slot = (beam[record] - 1) * line_count + line[record];
    (*ascending)[slot] = northward[record] != 0;
    if (beam[record] == LEFT_MID)
      (*time_s)[line[record]] = day[record] * 86400.0 + millisecond[record] / 1000.0;
    for (int i = 0; i < FIELDS; ++i)
      memcpy(fields[i] + slot * NODES, values[record][i], sizeof values[record][i]);
  }
  return (pyascat_lines){line_count, NODES,     fields[0], fields[1],
                         fields[2],  fields[3], fields[4], fields[5]};
}

/* It stands in for interpolating your own model to the cells. */
static pyascat_background read_background(const char *path, int64_t cells) {
  FILE *file = fopen(path, "rb");
  require(file != NULL, "cannot open the background");
  const float *values = read_array(file, 2 * cells, sizeof(float));
  fclose(file);
  return (pyascat_background){.u_ms = values, .v_ms = values + cells};
}

int main(int argc, char **argv) {
  require(argc == 6 || argc == 7, "usage: winds RECORDS TABLE MASK SRF OUTPUT [BACKGROUND]");
  require(pyascat_api_version() >= PYASCAT_API_VERSION, "the library is older than its header");
  pyascat_table *stored, *table;
  pyascat_land *land;
  pyascat_model *model;
  check(pyascat_table_open(argv[2], &stored, &error));
  check(pyascat_land_open(argv[3], argv[4], &land, &error));
  check(pyascat_model_create_named("cmod7", &model, &error));

  uint8_t *ascending;
  double *line_time_s;
  const pyascat_lines lines = read_lines(argv[1], &ascending, &line_time_s);
  check(pyascat_bridge_gaps(&lines, EVERY_CORE, &error));
  check(pyascat_land_fraction(land, &lines, ascending, EVERY_CORE, &error));

  check(pyascat_table_fit(stored, &lines, &table, &error));
  const int64_t rows = pyascat_table_rows(table, lines.line_count);
  const int64_t width = pyascat_table_cells(table), cells = rows * width;
  double *time_s = allocate(rows, sizeof(double));
  check(pyascat_row_times(table, lines.line_count, line_time_s, time_s, &error));
  const pyascat_triplets triplets = {
      .lat_deg = missing_values(cells),
      .lon_deg = missing_values(cells),
      .flags = allocate(cells, sizeof(int32_t)),
      .sigma0 = missing_values(3 * cells),
      .kp = missing_values(3 * cells),
      .incidence_deg = missing_values(3 * cells),
      .azimuth_deg = missing_values(3 * cells),
      .land_fraction = missing_values(3 * cells),
      .count = allocate(3 * cells, sizeof(int16_t)),
  };
  check(pyascat_aggregate(table, &lines, PYASCAT_LAND_CORRECT, &triplets, EVERY_CORE, &error));
  check(pyascat_bar_land_centres(land, cells, &triplets, &error));

  const pyascat_ambiguities ambiguities = {missing_values(4 * cells), missing_values(4 * cells),
                                           missing_values(4 * cells), missing_values(4 * cells)};
  check(pyascat_invert_triplets(model, cells, &triplets, &ambiguities, EVERY_CORE, &error));

  const pyascat_selection selection = pyascat_default_selection();
  const pyascat_background background =
      argc == 7 ? read_background(argv[6], cells) : (pyascat_background){0};
  const pyascat_winds winds = {
      .selected = allocate(cells, sizeof(int8_t)),
      .flags = allocate(cells, sizeof(int32_t)),
      .speed_ms = missing_values(cells),
      .direction_deg = missing_values(cells),
      .direction_probability = missing_values(cells),
      .residual = missing_values(cells),
      .model_speed_ms = missing_values(cells),
      .model_direction_deg = missing_values(cells),
      .ice_probability = missing_values(cells),
      .ice_age_db = missing_values(cells),
  };
  check(pyascat_select_winds(model, &selection, rows, width, time_s, &triplets, &ambiguities,
                             argc == 7 ? &background : NULL, &winds, EVERY_CORE, &error));
  pyascat_model_free(model);
  pyascat_land_free(land);
  pyascat_table_free(table);
  pyascat_table_free(stored);

  FILE *output = fopen(argv[5], "wb");
  const void *written[] = {winds.speed_ms, winds.direction_deg, winds.direction_probability,
                           winds.flags};
  for (int i = 0; i < 4; ++i)
    require(output && fwrite(written[i], 4, cells, output) == (size_t)cells,
            "cannot write the output");
  require(fclose(output) == 0, "cannot write the output");
  return EXIT_SUCCESS;
}
