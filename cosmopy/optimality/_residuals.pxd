cimport cython
from libc.math cimport INFINITY

from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View


@cython.final
cdef class Residuals:
    # Each product, and beside it the sums of the magnitudes of its terms.
    cdef double[::1] Ax, Ax_terms, Px, Px_terms, Aty, Aty_terms

    cdef void multiply(self, View view, const double[::1] x) noexcept nogil
    cdef void measure(self, View view, const double[::1] x, const double[::1] y,
                      const double[::1] s, Errors errors) noexcept nogil


cdef inline bint row_counts(View view, Py_ssize_t row, double y, Py_ssize_t *place,
                            double *bound) noexcept nogil:
    """Write the bound on which a row's multiplier acts, or 0. False for a free row without one.

    The rows are to be taken in order, and `place` counts the bounded ones so far.
    """
    cdef Py_ssize_t k = place[0]
    bound[0] = 0
    if not (k < view.rows.shape[0] and view.rows[k] == row):
        return True
    place[0] = k + 1
    if y != 0:
        bound[0] = view.lower[k] if y > 0 else view.upper[k]
        return True
    return not (view.lower[k] == -INFINITY and view.upper[k] == INFINITY)
