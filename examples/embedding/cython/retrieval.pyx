# cython: language_level=3
"""From your own triplets and a background to selected, flagged winds, without the GIL."""

from libc.stdint cimport int32_t

from pyascat cimport capi

import numpy as np


def retrieve(cells, u_ms, v_ms):
    """Speeds, directions, speed errors and flags, from an object like pyascat.Triplets."""
    cdef double[::1] time_s = np.array(cells.time_s, "f8")
    cdef float[:, :, ::1] planes = np.array([cells.lat_deg, cells.lon_deg, u_ms, v_ms], "f4")
    cdef int32_t[:, ::1] flags = np.array(cells.flags, "i4")
    cdef float[:, :, :, ::1] views = np.array(
        [cells.sigma0, cells.kp, cells.incidence_deg, cells.azimuth_deg, cells.land_fraction], "f4")
    rows, width = len(time_s), planes.shape[2]
    if not (np.shape(planes)[1:] == np.shape(flags) == (rows, width)
            and np.shape(views)[1:] == (rows, width, 3)):
        raise ValueError("the arrays must have the shape (rows, cells), and the views three beams")

    cdef capi.pyascat_swath swath
    swath.row_count, swath.cell_count, swath.time_s = rows, width, &time_s[0]
    swath.triplets = capi.pyascat_triplets(
        &planes[0, 0, 0], &planes[1, 0, 0], &flags[0, 0], &views[0, 0, 0, 0], &views[1, 0, 0, 0],
        &views[2, 0, 0, 0], &views[3, 0, 0, 0], &views[4, 0, 0, 0], NULL)
    cdef capi.pyascat_background background = capi.pyascat_background(
        &planes[2, 0, 0], &planes[3, 0, 0], NULL, NULL)
    cdef capi.pyascat_retrieval *found
    cdef capi.pyascat_error error
    with nogil:
        status = capi.pyascat_make_winds(&swath, &background, NULL, &found, &error)
    if status != capi.PYASCAT_OK:
        raise ValueError(error.message.decode())
    try:
        return (
            np.array(<float[:rows, :width]> found.winds.speed_ms),
            np.array(<float[:rows, :width]> found.winds.direction_deg),
            np.array(<float[:rows, :width]> found.speed_error_ms),
            np.array(<int32_t[:rows, :width]> found.winds.flags),
        )
    finally:
        capi.pyascat_retrieval_free(found)
