# cython: language_level=3
"""The best-fitting wind speed of each triplet, found without the GIL and without big arrays."""

from libc.stdint cimport int64_t

from pyascat.capi cimport (
    PYASCAT_OK,
    pyascat_ambiguities,
    pyascat_error,
    pyascat_invert,
    pyascat_model,
    pyascat_model_create,
    pyascat_model_free,
)

cdef enum:
    BLOCK = 256


def find_speeds(const float[:, ::1] sigma0, const float[:, ::1] incidence_deg,
                const float[:, ::1] azimuth_deg, float[::1] speed_ms):
    """Fill `speed_ms`, (cells,), from arrays of (cells, 3)."""
    cdef int64_t count = speed_ms.shape[0], first = 0, size, cell
    if not (sigma0.shape[0] == incidence_deg.shape[0] == azimuth_deg.shape[0] == count
            and sigma0.shape[1] == incidence_deg.shape[1] == azimuth_deg.shape[1] == 3):
        raise ValueError("the triplets must have the shape (cells, 3)")

    cdef float[4][4 * BLOCK] found
    cdef pyascat_ambiguities winds = pyascat_ambiguities(
        &found[0][0], &found[1][0], &found[2][0], &found[3][0])
    cdef pyascat_model *model = NULL
    cdef pyascat_error error
    cdef int status
    with nogil:
        status = pyascat_model_create(NULL, &model, &error)
        while status == PYASCAT_OK and first < count:
            size = min(count - first, <int64_t>BLOCK)
            status = pyascat_invert(model, size, &sigma0[first, 0], &incidence_deg[first, 0],
                                    &azimuth_deg[first, 0], NULL, &winds, 1, &error)
            for cell in range(size):
                speed_ms[first + cell] = winds.speed_ms[4 * cell]
            first += size
        pyascat_model_free(model)
    if status != PYASCAT_OK:
        raise ValueError(error.message.decode())
