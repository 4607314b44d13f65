/* The C interface to pyascat's kernels. See docs/embedding.md.
 *
 * Arrays belong to the caller and are contiguous, last index fastest. Handles never change after
 * they are made, so threads may share them. A function that can fail returns a status and, if
 * `error` is not NULL, leaves the cause there. `threads` is 0 for every core.
 */
#ifndef PYASCAT_H
#define PYASCAT_H

#include <stdint.h>

#if defined(__GNUC__)
#define PYASCAT_EXPORT __attribute__((visibility("default")))
#else
#define PYASCAT_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Grows when something is added. Nothing is ever changed or removed. */
#define PYASCAT_API_VERSION 3

enum { PYASCAT_OK = 0, PYASCAT_BAD_INPUT = 1, PYASCAT_OUT_OF_MEMORY = 2, PYASCAT_FAILED = 3 };
enum { PYASCAT_DUPLICATE_RECORD = -1, PYASCAT_WILD_RECORD = -2 };
enum {
  PYASCAT_LAND_OFF = 0,
  PYASCAT_LAND_SCREEN = 1,
  PYASCAT_LAND_REPORT = 2,
  PYASCAT_LAND_CORRECT = 3
};
/* Bits of pyascat_triplets.flags, as in the OSI SAF quality flag. */
enum {
  PYASCAT_FLAG_LAND = 1 << 15,
  PYASCAT_FLAG_NOISY_BEAM = 1 << 20,
  PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 = 1 << 22 /* the cell must not be given a wind */
};
/* Further bits, of pyascat_winds.flags. Use winds that have neither of the last two. */
enum {
  PYASCAT_FLAG_FAR_FROM_MODEL_FUNCTION = 1 << 6,
  PYASCAT_FLAG_NO_BACKGROUND = 1 << 8,
  PYASCAT_FLAG_LOW_SPEED = 1 << 11,
  PYASCAT_FLAG_HIGH_SPEED = 1 << 12,
  PYASCAT_FLAG_INVERSION_FAILED = 1 << 13,
  PYASCAT_FLAG_ICE = 1 << 14,
  PYASCAT_FLAG_VARIATIONAL_QC = 1 << 16,
  PYASCAT_FLAG_KNMI_QC = 1 << 17
};
enum {
  PYASCAT_SELECT_LABELLING = 0,
  PYASCAT_SELECT_2DVAR = 1,
  PYASCAT_SELECT_NEAREST = 2,
  PYASCAT_SELECT_FIRST_RANK = 3
};

typedef struct pyascat_error {
  char message[256];
} pyascat_error;

typedef struct pyascat_table pyascat_table; /* an aggregation table */
typedef struct pyascat_land pyascat_land;   /* a land mask with SRF coefficients */
typedef struct pyascat_model pyascat_model; /* a geophysical model function */

/* Measurements, [6 beams][line][node], with nodes running outward and NaN where lost. */
typedef struct pyascat_lines {
  int64_t line_count, node_count;
  float *sigma0; /* linear */
  float *lat_deg, *lon_deg, *incidence_deg;
  float *azimuth_deg;   /* from the ground toward the satellite */
  float *land_fraction; /* may be NULL with PYASCAT_LAND_OFF */
} pyascat_lines;

/* Positions and flags are [row][cell]; the rest is [row][cell][fore, mid, aft]. */
typedef struct pyascat_triplets {
  float *lat_deg, *lon_deg;
  int32_t *flags;
  float *sigma0, *kp, *incidence_deg, *azimuth_deg, *land_fraction;
  int16_t *count;
} pyascat_triplets;

/* [cell][4], best first, NaN where there is none. Directions are blown toward. */
typedef struct pyascat_ambiguities {
  float *speed_ms, *direction_deg, *residual, *probability;
} pyascat_ambiguities;

/* Model fields at the cells, [row][cell], NaN where unknown. The last two may be NULL. */
typedef struct pyascat_background {
  const float *u_ms, *v_ms, *sst_k, *ice_cover;
} pyascat_background;

/* The settings of docs/settings.md. Start from pyascat_default_selection(). */
typedef struct pyascat_selection {
  int32_t method;
  double observation_error_ms, background_error_ms;
  double correlation_length_km; /* 0 to go by latitude */
  double divergent_share;       /* negative to go by latitude */
  double gross_error_probability, variational_limit, residual_limit;
  int64_t correlation_count;
  const double *correlation;           /* at 0, 1, 2... km, or NULL for a Gaussian */
  const float *residual_limit_by_cell; /* [cell], or NULL for one limit */
} pyascat_selection;

/* [row][cell], NaN where there is no value. */
typedef struct pyascat_winds {
  int8_t *selected; /* the ambiguity's index, or -1 */
  int32_t *flags;
  float *speed_ms, *direction_deg;
  float *direction_probability; /* of being within 45 degrees; only with PYASCAT_SELECT_LABELLING */
  float *residual, *model_speed_ms, *model_direction_deg, *ice_probability, *ice_age_db;
} pyascat_winds;

PYASCAT_EXPORT int pyascat_api_version(void);

/* Number the lines of `count` records from 0. Times are UTC days since 2000 and milliseconds of
 * the day; beams run from 1 to 6. A record to be dropped gets one of the two codes above. */
PYASCAT_EXPORT int pyascat_synchronise(int64_t count, const int32_t *day,
                                       const int32_t *millisecond, const int32_t *beam,
                                       int64_t *line, int64_t *line_count, pyascat_error *error);

/* Replace the NaN positions and angles of lost lines, in place. Do this before aggregating. */
PYASCAT_EXPORT int pyascat_bridge_gaps(const pyascat_lines *lines, int threads,
                                       pyascat_error *error);

/* The files come from `pyascat landmask build -o` and `pyascat srf export -o`. */
PYASCAT_EXPORT int pyascat_land_open(const char *mask_path, const char *srf_path,
                                     pyascat_land **land, pyascat_error *error);
PYASCAT_EXPORT void pyascat_land_free(pyascat_land *land);

/* Fill lines->land_fraction. `ascending` is [6][line], non-zero while flying north. */
PYASCAT_EXPORT int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                                         const uint8_t *ascending, int threads,
                                         pyascat_error *error);

/* The file comes from `pyascat grid export`. */
PYASCAT_EXPORT int pyascat_table_open(const char *path, pyascat_table **table,
                                      pyascat_error *error);
PYASCAT_EXPORT void pyascat_table_free(pyascat_table *table);
PYASCAT_EXPORT int64_t pyascat_table_cells(const pyascat_table *table);
PYASCAT_EXPORT int64_t pyascat_table_rows(const pyascat_table *table, int64_t line_count);

/* A new handle for the table with its nodes numbered as in `lines`, whose gaps are bridged. */
PYASCAT_EXPORT int pyascat_table_fit(const pyascat_table *table, const pyascat_lines *lines,
                                     pyascat_table **fitted, pyascat_error *error);

/* The times of the rows, from those of beam 2's lines, which are NaN where lost. Both are seconds
 * of UTC since 2000. */
PYASCAT_EXPORT int pyascat_row_times(const pyascat_table *table, int64_t line_count,
                                     const double *line_time_s, double *row_time_s,
                                     pyascat_error *error);

/* Aggregate into pyascat_table_rows() rows of pyascat_table_cells() cells. */
PYASCAT_EXPORT int pyascat_aggregate(const pyascat_table *table, const pyascat_lines *lines,
                                     int land_method, const pyascat_triplets *triplets, int threads,
                                     pyascat_error *error);

/* Bar winds from those of `count` cells whose centre is on land. Do this after aggregating. */
PYASCAT_EXPORT int pyascat_bar_land_centres(const pyascat_land *land, int64_t count,
                                            const pyascat_triplets *triplets, pyascat_error *error);

/* "cmod7", our fit to CMOD7 and the default in Python, or "cmod5n". Since version 3. */
PYASCAT_EXPORT int pyascat_model_create_named(const char *name, pyascat_model **model,
                                              pyascat_error *error);
/* CMOD5.n if `sigma0` is NULL; else linear sigma0, [51 incidences][73 directions][250 speeds]. */
PYASCAT_EXPORT int pyascat_model_create(const float *sigma0, pyascat_model **model,
                                        pyascat_error *error);
PYASCAT_EXPORT void pyascat_model_free(pyascat_model *model);

/* Invert `count` triplets, each [fore, mid, aft]. `kp` may be NULL. */
PYASCAT_EXPORT int pyascat_invert(const pyascat_model *model, int64_t count, const float *sigma0,
                                  const float *incidence_deg, const float *azimuth_deg,
                                  const float *kp, const pyascat_ambiguities *ambiguities,
                                  int threads, pyascat_error *error);

/* The same, but cells flagged PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 get no ambiguities. */
PYASCAT_EXPORT int pyascat_invert_triplets(const pyascat_model *model, int64_t count,
                                           const pyascat_triplets *triplets,
                                           const pyascat_ambiguities *ambiguities, int threads,
                                           pyascat_error *error);

PYASCAT_EXPORT pyascat_selection pyascat_default_selection(void);

/* Screen for ice, select a wind in each cell, and flag it. The rows are in the order of time.
 * `selection` may be NULL for the defaults, and `background` NULL for none. */
PYASCAT_EXPORT int
pyascat_select_winds(const pyascat_model *model, const pyascat_selection *selection,
                     int64_t row_count, int64_t cell_count, const double *row_time_s,
                     const pyascat_triplets *triplets, const pyascat_ambiguities *ambiguities,
                     const pyascat_background *background, const pyascat_winds *winds, int threads,
                     pyascat_error *error);

#ifdef __cplusplus
}
#endif

#endif
