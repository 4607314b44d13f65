# cython: language_level=3
"""From triplets and a background to selected, flagged winds, without the GIL."""

from libc.stdint cimport int8_t, int32_t, int64_t

from pyascat.capi cimport (
    PYASCAT_OK,
    pyascat_ambiguities,
    pyascat_background,
    pyascat_error,
    pyascat_invert_triplets,
    pyascat_model,
    pyascat_model_create_named,
    pyascat_model_free,
    pyascat_select_winds,
    pyascat_triplets,
    pyascat_winds,
)

import numpy as np


def retrieve(cells, u_ms, v_ms):
    """Speeds, directions, their probabilities and flags, from an object like pyascat.Triplets."""
    cdef double[::1] time_s = np.array(cells.time_s, "f8")
    cdef float[:, :, ::1] planes = np.array([cells.lat_deg, cells.lon_deg, u_ms, v_ms], "f4")
    cdef int32_t[:, :, ::1] flags = np.array([cells.flags, cells.flags], "i4")
    cdef float[:, :, :, ::1] views = np.array(
        [cells.sigma0, cells.kp, cells.incidence_deg, cells.azimuth_deg], "f4")
    cdef int64_t rows = time_s.shape[0], width = planes.shape[2]
    if not (np.shape(planes)[1:] == np.shape(flags)[1:] == (rows, width)
            and np.shape(views)[1:] == (rows, width, 3)):
        raise ValueError("the arrays must have the shape (rows, cells), and the views three beams")

    cdef float[:, ::1] found = np.empty((4, 4 * rows * width), "f4")
    cdef float[:, :, ::1] out = np.empty((8, rows, width), "f4")
    cdef int8_t[::1] selected = np.empty(rows * width, "i1")
    cdef pyascat_triplets triplets = pyascat_triplets(
        &planes[0, 0, 0], &planes[1, 0, 0], &flags[0, 0, 0], &views[0, 0, 0, 0],
        &views[1, 0, 0, 0], &views[2, 0, 0, 0], &views[3, 0, 0, 0], NULL, NULL)
    cdef pyascat_background background = pyascat_background(
        &planes[2, 0, 0], &planes[3, 0, 0], NULL, NULL)
    cdef pyascat_ambiguities ambiguities = pyascat_ambiguities(
        &found[0, 0], &found[1, 0], &found[2, 0], &found[3, 0])
    cdef pyascat_winds winds = pyascat_winds(
        &selected[0], &flags[1, 0, 0], &out[0, 0, 0], &out[1, 0, 0], &out[2, 0, 0], &out[3, 0, 0],
        &out[4, 0, 0], &out[5, 0, 0], &out[6, 0, 0], &out[7, 0, 0])
    cdef double *row_time_s = &time_s[0]
    cdef pyascat_model *model = NULL
    cdef pyascat_error error
    cdef int status
    with nogil:
        status = pyascat_model_create_named("cmod7", &model, &error)
        if status == PYASCAT_OK:
            status = pyascat_invert_triplets(model, rows * width, &triplets, &ambiguities, 0, &error)
        if status == PYASCAT_OK:
            status = pyascat_select_winds(model, NULL, rows, width, row_time_s, &triplets,
                                          &ambiguities, &background, &winds, 0, &error)
        pyascat_model_free(model)
    if status != PYASCAT_OK:
        raise ValueError(error.message.decode())
    return *np.asarray(out[:3]), np.asarray(flags[1])
