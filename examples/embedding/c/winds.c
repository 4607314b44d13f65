/* From measurement records to ambiguous winds.
 *
 * Usage: winds RECORDS TABLE MASK SRF OUTPUT
 * RECORDS comes from write_records.py. OUTPUT gets float speeds, then directions, [row][cell][4].
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pyascat/pyascat.h>

enum { BEAMS = 6, NODES = 192, FIELDS = 5, EVERY_CORE = 0 };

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
  require(fread(values, size, count, file) == (size_t)count, "the records are cut");
  return values;
}

/* Put each record on its line. Lost lines stay NaN. */
static pyascat_lines read_lines(const char *path, uint8_t **ascending) {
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
  for (int64_t record = 0; record < count; ++record) {
    if (line[record] < 0) continue;
    const int64_t slot = (beam[record] - 1) * line_count + line[record];
    (*ascending)[slot] = northward[record] != 0;
    for (int i = 0; i < FIELDS; ++i)
      memcpy(fields[i] + slot * NODES, values[record][i], sizeof values[record][i]);
  }
  return (pyascat_lines){line_count, NODES,     fields[0], fields[1],
                         fields[2],  fields[3], fields[4], fields[5]};
}

int main(int argc, char **argv) {
  require(argc == 6, "usage: winds RECORDS TABLE MASK SRF OUTPUT");
  require(pyascat_api_version() >= PYASCAT_API_VERSION, "the library is older than its header");
  pyascat_table *table;
  pyascat_land *land;
  pyascat_model *model;
  check(pyascat_table_open(argv[2], &table, &error));
  check(pyascat_land_open(argv[3], argv[4], &land, &error));
  check(pyascat_model_create(NULL, &model, &error));

  uint8_t *ascending;
  const pyascat_lines lines = read_lines(argv[1], &ascending);
  check(pyascat_bridge_gaps(&lines, EVERY_CORE, &error));
  check(pyascat_land_fraction(land, &lines, ascending, EVERY_CORE, &error));

  const int64_t cells = pyascat_table_rows(table, lines.line_count) * pyascat_table_cells(table);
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
  for (int64_t cell = 0; cell < cells; ++cell)
    if (triplets.flags[cell] & PYASCAT_FLAG_NOT_ENOUGH_SIGMA0) triplets.sigma0[3 * cell] = NAN;

  const pyascat_ambiguities winds = {missing_values(4 * cells), missing_values(4 * cells),
                                     missing_values(4 * cells), missing_values(4 * cells)};
  check(pyascat_invert(model, cells, triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg,
                       triplets.kp, &winds, EVERY_CORE, &error));
  pyascat_model_free(model);
  pyascat_land_free(land);
  pyascat_table_free(table);

  FILE *output = fopen(argv[5], "wb");
  require(output && fwrite(winds.speed_ms, 4 * sizeof(float), cells, output) == (size_t)cells &&
              fwrite(winds.direction_deg, 4 * sizeof(float), cells, output) == (size_t)cells &&
              fclose(output) == 0,
          "cannot write the output");
  return EXIT_SUCCESS;
}
