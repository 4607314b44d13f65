# The C interface of pyascat.h for Cython. No function needs the GIL. See docs/embedding.md.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

cdef extern from "pyascat/pyascat.h" nogil:
    enum:
        PYASCAT_API_VERSION
    enum:
        PYASCAT_OK
        PYASCAT_BAD_INPUT
        PYASCAT_OUT_OF_MEMORY
        PYASCAT_FAILED
    enum:
        PYASCAT_DUPLICATE_RECORD
        PYASCAT_WILD_RECORD
    enum:
        PYASCAT_LAND_OFF
        PYASCAT_LAND_SCREEN
        PYASCAT_LAND_REPORT
        PYASCAT_LAND_CORRECT
    enum:
        PYASCAT_FLAG_LAND
        PYASCAT_FLAG_NOISY_BEAM
        PYASCAT_FLAG_NOT_ENOUGH_SIGMA0

    ctypedef struct pyascat_error:
        char message[256]

    ctypedef struct pyascat_table
    ctypedef struct pyascat_land
    ctypedef struct pyascat_model

    ctypedef struct pyascat_lines:
        int64_t line_count
        int64_t node_count
        float *sigma0
        float *lat_deg
        float *lon_deg
        float *incidence_deg
        float *azimuth_deg
        float *land_fraction

    ctypedef struct pyascat_triplets:
        float *lat_deg
        float *lon_deg
        int32_t *flags
        float *sigma0
        float *kp
        float *incidence_deg
        float *azimuth_deg
        float *land_fraction
        int16_t *count

    ctypedef struct pyascat_ambiguities:
        float *speed_ms
        float *direction_deg
        float *residual
        float *probability

    int pyascat_api_version()

    int pyascat_synchronise(int64_t count, const int32_t *day, const int32_t *millisecond,
                            const int32_t *beam, int64_t *line, int64_t *line_count,
                            pyascat_error *error)
    int pyascat_bridge_gaps(const pyascat_lines *lines, int threads, pyascat_error *error)

    int pyascat_land_open(const char *mask_path, const char *srf_path, pyascat_land **land,
                          pyascat_error *error)
    void pyascat_land_free(pyascat_land *land)
    int pyascat_land_fraction(const pyascat_land *land, const pyascat_lines *lines,
                              const uint8_t *ascending, int threads, pyascat_error *error)

    int pyascat_table_open(const char *path, pyascat_table **table, pyascat_error *error)
    void pyascat_table_free(pyascat_table *table)
    int64_t pyascat_table_cells(const pyascat_table *table)
    int64_t pyascat_table_rows(const pyascat_table *table, int64_t line_count)
    int pyascat_aggregate(const pyascat_table *table, const pyascat_lines *lines, int land_method,
                          const pyascat_triplets *triplets, int threads, pyascat_error *error)

    int pyascat_model_create(const float *sigma0, pyascat_model **model, pyascat_error *error)
    void pyascat_model_free(pyascat_model *model)
    int pyascat_invert(const pyascat_model *model, int64_t count, const float *sigma0,
                       const float *incidence_deg, const float *azimuth_deg, const float *kp,
                       const pyascat_ambiguities *ambiguities, int threads, pyascat_error *error)
