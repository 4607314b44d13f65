/* From measurement records to selected, flagged winds.
 *
 * Usage: winds RECORDS COASTLINE OUTPUT [BACKGROUND]
 * RECORDS comes from write_records.py. COASTLINE is a GSHHG file or a saved mask.
 * BACKGROUND holds float u, then v, [row][cell].
 * OUTPUT gets float speeds, directions and speed errors, then int32 flags, [row][cell].
 */
#include <stdio.h>
#include <stdlib.h>

#include <pyascat/pyascat.h>

static void require(int condition, const char *cause) {
  if (condition) return;
  fprintf(stderr, "winds: %s\n", cause);
  exit(EXIT_FAILURE);
}

/* It stands in for your own readers. The arrays live until the program ends. */
static void *take(FILE *file, int64_t count, size_t size) {
  void *values = malloc(count * size);
  require(file && values && fread(values, size, count, file) == (size_t)count,
          "cannot read an input");
  return values;
}

int main(int argc, char **argv) {
  require(argc == 4 || argc == 5, "usage: winds RECORDS COASTLINE OUTPUT [BACKGROUND]");
  FILE *file = fopen(argv[1], "rb");
  const int64_t count = *(int64_t *)take(file, 1, 8), nodes = 192 * count;
  const int32_t *stamps = take(file, 3 * count, 4);
  const float *values = take(file, 5 * nodes, 4);
  const pyascat_records records = {
      count,  stamps,         stamps + count,     stamps + 2 * count, take(file, count, 1),
      values, values + nodes, values + 2 * nodes, values + 3 * nodes, values + 4 * nodes};

  pyascat_error error;
  pyascat_land *land;
  require(pyascat_land_open(argv[2], NULL, &land, &error) == PYASCAT_OK, error.message);
  pyascat_triplet_options options;
  pyascat_default_triplet_options(&options, sizeof options);
  options.land = land;
  pyascat_swath *swath;
  require(pyascat_make_triplets(&records, &options, &swath, &error) == PYASCAT_OK, error.message);

  /* Here you would interpolate your model to swath->triplets.lat_deg and lon_deg. */
  const int64_t cells = swath->row_count * swath->cell_count;
  const float *wind_ms = argc == 5 ? take(fopen(argv[4], "rb"), 2 * cells, 4) : NULL;
  const pyascat_background *background =
      wind_ms ? &(pyascat_background){wind_ms, wind_ms + cells} : NULL;
  pyascat_retrieval *found;
  require(pyascat_make_winds(swath, background, NULL, &found, &error) == PYASCAT_OK, error.message);

  FILE *output = fopen(argv[3], "wb");
  const void *fields[] = {found->winds.speed_ms, found->winds.direction_deg, found->speed_error_ms,
                          found->winds.flags};
  for (int i = 0; i < 4; ++i)
    require(output && fwrite(fields[i], 4, cells, output) == (size_t)cells,
            "cannot write the output");
  require(fclose(output) == 0, "cannot write the output");
  pyascat_retrieval_free(found);
  pyascat_swath_free(swath);
  pyascat_land_free(land);
  return EXIT_SUCCESS;
}
