"""Finds the bounded rows that are what rounding left of an empty one."""

from libc.math cimport fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.problem._view cimport View

# A row is noise if its entries are below this share of the largest in its columns: 45 roundings.
cdef double SHARE = 1e-14
# A row of ordinary numbers is never noise, even beside huge ones. This also bounds the right-hand
# side of an empty row, which has no columns to go by.
cdef double LARGEST = 1e-9


cdef bint has_tiny_rows(Rows A) noexcept:
    """A quick test that most problems fail: whether any row is empty or could be noise."""
    cdef Py_ssize_t i, k
    for i in range(A.height):
        for k in range(A.indptr[i], A.indptr[i + 1]):
            if fabs(A.data[k]) > LARGEST:
                break
        else:
            return True
    return False


def find_noise(View view not None):
    """For each bounded row, whether it is noise, and the origin meets it but for noise.

    None if no row is.
    """
    if not has_tiny_rows(view.A):
        return None
    cdef Rows A = view.A
    cdef const int[::1] rows = view.rows
    cdef const double[::1] b = view.b, lower = view.lower, upper = view.upper
    cdef double[::1] columns = np.zeros(view.P.height)
    cdef double size, level
    cdef bint found = False
    cdef Py_ssize_t i, k, place
    result = np.zeros(rows.shape[0], np.uint8)
    cdef unsigned char[::1] noise = result
    with nogil:
        for k in range(A.data.shape[0]):
            columns[A.indices[k]] = max(columns[A.indices[k]], fabs(A.data[k]))
        for place in range(rows.shape[0]):
            i, size, level = rows[place], 0, 0
            for k in range(A.indptr[i], A.indptr[i + 1]):
                size = max(size, fabs(A.data[k]))
                level = max(level, SHARE * columns[A.indices[k]])
            level = min(level, LARGEST) if size > 0 else LARGEST
            noise[place] = 0 < max(size, lower[place] - b[i], b[i] - upper[place]) <= level
            found |= noise[place]
    return result if found else None
