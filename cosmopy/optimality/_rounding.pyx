"""The rounding in a point's errors, measured where an estimate of it would decide the verdict.

Each sum is taken in the order of its indices, as a caller's own product would be, and beside it
goes the sum of its rounding errors (Ogita, Rump and Oishi's compensated dot product). An error then
covers both the exact value and the one that the caller would compute. The terms of x'Px have no one
order, so the gap also allows for the rounding that is typical of any.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, fma, sqrt

import numpy as np

from cosmopy.linalg._double_double cimport Wide, join
from cosmopy.optimality._residuals cimport row_counts
from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View

WIDE = np.dtype([("high", float), ("low", float)])


def measure_rounding(View view not None, const double[::1] x, const double[::1] y,
                     const double[::1] s, Errors errors not None):
    """Replace the estimates in `errors`, which are this point's."""
    cdef Wide[:, ::1] columns = np.zeros((2, x.shape[0]), WIDE)
    cdef Wide[::1] Px = columns[0], Aty = columns[1]
    cdef Wide row, quadratic = Wide(0, 0), linear = Wide(0, 0), support = Wide(0, 0)
    cdef double primal = 0, dual = 0, squares = 0, bound, gap
    cdef Py_ssize_t i, j, k, place = 0
    with nogil:
        for i in range(view.A.height):
            if not row_counts(view, i, y[i], &place, &bound):
                continue
            row = Wide(0, 0)
            for k in range(view.A.indptr[i], view.A.indptr[i + 1]):
                j = view.A.indices[k]
                row = add(row, view.A.data[k], x[j])
                Aty[j] = add(Aty[j], view.A.data[k], y[i])
            primal = max(primal, size(add(add(row, 1, s[i]), -1, view.b[i])))
            support = add(add(support, view.b[i], y[i]), -bound, y[i])
        for i in range(view.P.height):
            for k in range(view.P.indptr[i], view.P.indptr[i + 1]):
                j = view.P.indices[k]
                Px[i] = add(Px[i], view.P.data[k], x[j])
                squares += (2 - (j == i)) * (x[i] * view.P.data[k] * x[j]) ** 2
                if j != i:
                    Px[j] = add(Px[j], view.P.data[k], x[i])
        for i in range(view.P.height):
            dual = max(dual, size(join(add(Px[i], 1, view.q[i]), Aty[i])))
            quadratic = add(quadratic, Px[i].high, x[i])
            quadratic.low += Px[i].low * x[i]
            linear = add(linear, view.q[i], x[i])
    # The cones hold only to the rounding of the point itself, so that much always remains.
    errors.primal_rounding = max(primal - errors.primal, DBL_EPSILON * errors.primal_scale)
    errors.dual_rounding = max(dual - errors.dual, DBL_EPSILON * errors.dual_scale)
    gap = size(join(join(quadratic, linear), support)) + DBL_EPSILON * sqrt(squares)
    errors.gap_rounding = max(gap - errors.gap, DBL_EPSILON * errors.gap_scale())


cdef inline Wide add(Wide total, double a, double b) noexcept nogil:
    """`high` is what plain arithmetic gives for total + ab, and `low` what it has lost so far."""
    cdef double product = fma(a, b, 0)  # a compiler cannot fuse this into the sum that follows
    return join(total, Wide(product, fma(a, b, -product)))


cdef inline double size(Wide a) noexcept nogil:
    """Infinite if the sum has overflowed."""
    cdef double both = fabs(a.high) + fabs(a.low)
    return both if both >= 0 else INFINITY
