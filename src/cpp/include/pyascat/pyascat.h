/* The C interface to pyascat. See docs/embedding.md.
 *
 * Three calls lead from a file to winds:
 *   pyascat_read_szf(), pyascat_make_triplets() and pyascat_make_winds().
 *
 * Arrays are contiguous, last index fastest. Threads may share a handle. A call that can fail
 * returns a pyascat_status and, if `error` is not NULL, leaves the cause there.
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

#define PYASCAT_API_VERSION 4

typedef struct pyascat_error pyascat_error;
typedef struct pyascat_records pyascat_records;
typedef struct pyascat_triplet_options pyascat_triplet_options;
typedef struct pyascat_swath pyascat_swath;
typedef struct pyascat_background pyascat_background;
typedef struct pyascat_wind_options pyascat_wind_options;
typedef struct pyascat_retrieval pyascat_retrieval;
typedef struct pyascat_land pyascat_land;   /* a land mask with SRF coefficients */
typedef struct pyascat_model pyascat_model; /* a geophysical model function */

/* ---- From a file to winds ---- */

/* An unpacked EPS native SZF file, of format 10 to 13. Measurements that Level 1B flags as bad get
 * NaN for sigma0. The granules of a pass may be joined end to end in one file or buffer. */
PYASCAT_EXPORT int pyascat_read_szf(const char *path, pyascat_records **records,
                                    pyascat_error *error);
PYASCAT_EXPORT int pyascat_read_szf_buffer(const void *content, int64_t size_bytes,
                                           pyascat_records **records, pyascat_error *error);
PYASCAT_EXPORT void pyascat_records_free(pyascat_records *records); /* of those two calls */

/* `mask_path` is a GSHHG binary file, whose mask takes some seconds to build, or a mask from
 * pyascat_land_save() or `pyascat landmask build -o`. `srf_path` is NULL or "" for the built-in
 * SRF. */
PYASCAT_EXPORT int pyascat_land_open(const char *mask_path, const char *srf_path,
                                     pyascat_land **land, pyascat_error *error);
PYASCAT_EXPORT int pyascat_land_save(const pyascat_land *land, const char *mask_path,
                                     pyascat_error *error);
PYASCAT_EXPORT void pyascat_land_free(pyascat_land *land);

/* Start options from their defaults, passing `sizeof` your struct as `size`. */
PYASCAT_EXPORT void pyascat_default_triplet_options(pyascat_triplet_options *options, int64_t size);
PYASCAT_EXPORT int pyascat_make_triplets(const pyascat_records *records,
                                         const pyascat_triplet_options *options,
                                         pyascat_swath **swath, pyascat_error *error);
PYASCAT_EXPORT void pyascat_swath_free(pyascat_swath *swath);

PYASCAT_EXPORT void pyascat_default_wind_options(pyascat_wind_options *options, int64_t size);
/* The swath may be your own: only its counts, times and triplets are read, and of those not
 * `count`. Their `land_fraction`, the `background` and the `options` may be NULL. */
PYASCAT_EXPORT int pyascat_make_winds(const pyascat_swath *swath,
                                      const pyascat_background *background,
                                      const pyascat_wind_options *options,
                                      pyascat_retrieval **retrieval, pyascat_error *error);
PYASCAT_EXPORT void pyascat_retrieval_free(pyascat_retrieval *retrieval);

/* ---- Single kernels, on arrays that belong to the caller ---- */

typedef struct pyascat_lines pyascat_lines;
typedef struct pyascat_ambiguities pyascat_ambiguities;

/* Number the lines of `count` records from 0. Times are UTC days since 2000 and milliseconds of
 * the day; beams run from 1 to 6. A record to be dropped gets a pyascat_dropped_record. */
PYASCAT_EXPORT int pyascat_synchronise(int64_t count, const int32_t *day,
                                       const int32_t *millisecond, const int32_t *beam,
                                       int64_t *line, int64_t *line_count, pyascat_error *error);

/* Fill lines->land_fraction. `ascending` is [6][line], non-zero while flying north. */
PYASCAT_EXPORT int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                                         const uint8_t *ascending, int threads,
                                         pyascat_error *error);

/* Invert `count` triplets, each [fore, mid, aft]. `model` is NULL for "cmod7"; `kp` may be NULL. */
PYASCAT_EXPORT int pyascat_invert(const pyascat_model *model, int64_t count, const float *sigma0,
                                  const float *incidence_deg, const float *azimuth_deg,
                                  const float *kp, const pyascat_ambiguities *ambiguities,
                                  int threads, pyascat_error *error);

/* "cmod7", our fit to CMOD7, or "cmod5n". */
PYASCAT_EXPORT int pyascat_model_create_named(const char *name, pyascat_model **model,
                                              pyascat_error *error);
/* From a table of linear sigma0, [51 incidences][73 directions][250 speeds]. */
PYASCAT_EXPORT int pyascat_model_create(const float *sigma0, pyascat_model **model,
                                        pyascat_error *error);
PYASCAT_EXPORT void pyascat_model_free(pyascat_model *model);

PYASCAT_EXPORT int pyascat_api_version(void); /* of the library that is loaded */

/* ---- Options. docs/commands.md says more of each. ---- */

enum pyascat_land_method {
  PYASCAT_LAND_OFF = 0,    /* ignore land */
  PYASCAT_LAND_SCREEN = 1, /* no wind where a beam has over 0.02 of land */
  PYASCAT_LAND_REPORT = 2, /* the OSI SAF's regression in each cell */
  PYASCAT_LAND_CORRECT = 3 /* our regression over a neighbourhood */
};
enum pyascat_fraction_source {
  PYASCAT_FRACTION_AUTO = 0,  /* the records' own, and ours where they have none */
  PYASCAT_FRACTION_SRF = 1,   /* always ours */
  PYASCAT_FRACTION_LEGACY = 2 /* the older measure, by distance to land */
};
enum pyascat_land_weights {
  PYASCAT_WEIGHTS_NONE = 0,
  PYASCAT_WEIGHTS_GAUSSIAN = 1,
  PYASCAT_WEIGHTS_EXPONENTIAL = 2
};
enum pyascat_selection_method {
  PYASCAT_SELECT_LABELLING = 0, /* 2DVAR, and then the cells' own evidence */
  PYASCAT_SELECT_2DVAR = 1,
  PYASCAT_SELECT_NEAREST = 2, /* to the background */
  PYASCAT_SELECT_FIRST_RANK = 3
};

/* Each comment starts with the default. Later versions may add members at the end of the two
 * structs that have a `size`, and give those their defaults for older callers. */
struct pyascat_triplet_options {
  int64_t size;
  const char *grid;         /* "5.6-opt"; another grid's name, or a table's path */
  const pyascat_land *land; /* NULL, which serves only with PYASCAT_LAND_OFF */
  int32_t threads;          /* 0: what affinity, quotas and OMP_NUM_THREADS allow */
  int32_t libration;        /* 1: shift a table's side beams onto the cell */
  int32_t remove_targets;   /* 1: take out ships and other bright points */
  int32_t land_method;      /* PYASCAT_LAND_CORRECT */
  int32_t land_fraction;    /* PYASCAT_FRACTION_AUTO */
  int32_t land_weights;     /* PYASCAT_WEIGHTS_GAUSSIAN: with PYASCAT_LAND_REPORT */
  int32_t land_fit;         /* 0; 1 fills pyascat_swath.land_fit */
  double radius_km;         /* 0, the grid's own: of the search on "6.25" and "coastal" */
  double land_threshold;    /* 0.5: the most land in a measurement that is used */
  /* The next five are for PYASCAT_LAND_REPORT. */
  double land_weight_width;        /* 1: of the weights, in standard deviations */
  double land_bias_variance;       /* 1.5e-5: the limit on sigma_b squared */
  double land_error_variance;      /* 1e30: the limit on sigma_e squared */
  double land_slope_variance;      /* 1e30: the limit on sigma_a squared */
  double land_least_fraction;      /* 1e30: the limit on a cell's least land */
  int64_t calibration_count;       /* 0: the rows of a calibration table */
  const int32_t *calibration_beam; /* [row]: 1 to 6 */
  const double *calibration_incidence_deg, *calibration_correction_db; /* [row] */
};

typedef struct pyascat_selection {
  int32_t method;                      /* PYASCAT_SELECT_LABELLING */
  double observation_error_ms;         /* 1.8: of a wind component, in 2DVAR */
  double background_error_ms;          /* 2: the same of the background */
  double correlation_length_km;        /* 0, by latitude: of the background's error */
  double divergent_share;              /* -1, by latitude: of that error's variance */
  double gross_error_probability;      /* 0.0075: the least chance of any ambiguity */
  double variational_limit;            /* 12: of a cell's cost, with PYASCAT_SELECT_2DVAR */
  double residual_limit;               /* 18: of the distance to the model function */
  int64_t correlation_count;           /* 0: the samples of `correlation` */
  const double *correlation;           /* NULL, a Gaussian; or its values at 0, 1, 2... km */
  const float *residual_limit_by_cell; /* NULL, one limit; or [cell] */
} pyascat_selection;

struct pyascat_wind_options {
  int64_t size;
  const pyascat_model *model; /* NULL: "cmod7" */
  int32_t threads;            /* 0, as above */
  pyascat_selection selection;
  const pyascat_land *land; /* NULL; give it to screen a swath of your own for land */
};

/* ---- Data ---- */

enum pyascat_status {
  PYASCAT_OK = 0,
  PYASCAT_BAD_INPUT = 1,
  PYASCAT_OUT_OF_MEMORY = 2,
  PYASCAT_FAILED = 3
};
enum pyascat_dropped_record { PYASCAT_DUPLICATE_RECORD = -1, PYASCAT_WILD_RECORD = -2 };

/* As in the OSI SAF quality flag. Use winds that have neither of the two QC bits. */
enum pyascat_flag {
  PYASCAT_FLAG_FAR_FROM_MODEL_FUNCTION = 1 << 6,
  PYASCAT_FLAG_NO_BACKGROUND = 1 << 8,
  PYASCAT_FLAG_LOW_SPEED = 1 << 11,
  PYASCAT_FLAG_HIGH_SPEED = 1 << 12,
  PYASCAT_FLAG_INVERSION_FAILED = 1 << 13,
  PYASCAT_FLAG_ICE = 1 << 14,
  PYASCAT_FLAG_LAND = 1 << 15,
  PYASCAT_FLAG_VARIATIONAL_QC = 1 << 16,
  PYASCAT_FLAG_KNMI_QC = 1 << 17,
  PYASCAT_FLAG_MONITORING_EVENT = 1 << 18, /* a beam is off; comes with KNMI_QC */
  PYASCAT_FLAG_NOISY_BEAM = 1 << 20,
  PYASCAT_FLAG_NOT_ENOUGH_SIGMA0 = 1 << 22 /* the cell gets no wind */
};

struct pyascat_error {
  char message[256];
};

/* The measurement records of one pass, in any order. Repeated and wild ones are dropped. */
struct pyascat_records {
  int64_t count;
  const int32_t *day, *millisecond; /* [record]: UTC days since 2000, and the time of day */
  const int32_t *beam;              /* [record]: 1 to 6 */
  const uint8_t *ascending;         /* [record]: non-zero while flying north */
  const float *sigma0;              /* [record][192]: linear, and NaN where it must not be used */
  const float *lat_deg, *lon_deg, *incidence_deg, *azimuth_deg; /* the same shape; NaN if missing */
  const float *land_fraction;                                   /* the same shape, or NULL */
  /* The file's swath grid, for the grids 6.25, coastal, 12.5 and 25. Without it, one is computed.
   */
  int64_t grid_row_count;
  const double *grid_time_s;                /* [row]: seconds of UTC since 2000 */
  const float *grid_lat_deg, *grid_lon_deg; /* [row][162] */
};

/* Measurements, [6 beams][line][node], with nodes running outward and NaN where lost. */
struct pyascat_lines {
  int64_t line_count, node_count;
  float *sigma0; /* linear */
  float *lat_deg, *lon_deg, *incidence_deg;
  float *azimuth_deg; /* from the ground toward the satellite */
  float *land_fraction;
};

/* Positions and flags are [row][cell]; the rest is [row][cell][fore, mid, aft]. */
typedef struct pyascat_triplets {
  float *lat_deg, *lon_deg;
  int32_t *flags;
  float *sigma0, *kp, *incidence_deg, *azimuth_deg, *land_fraction;
  int16_t *count;
} pyascat_triplets;

/* [cell][4], best first, NaN where there is none. Directions are blown toward. */
struct pyascat_ambiguities {
  float *speed_ms, *direction_deg, *residual, *probability;
};

/* Model fields at the cells, [row][cell], NaN where unknown. The last two may be NULL. */
struct pyascat_background {
  const float *u_ms, *v_ms, *sst_k, *ice_cover;
};

/* [row][cell], NaN where there is no value. */
typedef struct pyascat_winds {
  int8_t *selected; /* the ambiguity's index, or -1 */
  int32_t *flags;
  float *speed_ms, *direction_deg;
  float *direction_probability; /* of being within 45 degrees; only with PYASCAT_SELECT_LABELLING */
  float *residual, *model_speed_ms, *model_direction_deg, *ice_probability, *ice_age_db;
} pyascat_winds;

/* The next two belong to the library, and later versions add members at the end. */
struct pyascat_swath {
  int64_t row_count, cell_count;
  double *time_s; /* [row]: seconds of UTC since 2000 */
  pyascat_triplets triplets;
  float *coast_distance_km, *coast_direction_deg; /* [row][cell]; NULL with PYASCAT_LAND_OFF */
  float *land_fit; /* NULL, or [row][cell][3][a, b, sigma_e^2, sigma_a^2, sigma_b^2, least land] */
};

struct pyascat_retrieval {
  pyascat_winds winds;
  pyascat_ambiguities ambiguities;
  float *speed_error_ms; /* [row][cell] */
};

#ifdef __cplusplus
}
#endif

#endif
