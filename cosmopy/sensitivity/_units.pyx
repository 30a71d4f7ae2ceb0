"""Units in which a solution's slacks and multipliers can be compared."""

from libc.math cimport INFINITY, fabs, isfinite, sqrt

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows, row_dot

# An overlap beyond this share is more than any useful tolerance leaves. The side that is all error
# has no size of its own, and gets the caller's unit, or this many times its error if that is more.
cdef double OVERLAP = 0.03, ERROR_MARGIN = 100
# Terms below this share of those in q'x do not balance it.
cdef double UNBALANCED = 1e-9
# The multipliers count as at least those of a misfit of this share of x. It lies midway between
# the size of x and its error.
cdef double LEAST_MISFIT = 1e-3


def pairing_units(const double[::1] scales, data, bounds, point, const int[:, ::1] blocks):
    """For each row a γ that makes γy as large as s typically is, and is constant in each block.

    It comes with scales for the columns, which suit rows that are divided by √γ.
    `scales` equilibrate the columns and the rows of A, and are zero on those that are empty.
    """
    cdef const double[::1] x = point.x, y = point.y, s = point.s, q = data.q, Px = data.P.data
    cdef const int[::1] Pp = data.P.indptr
    cdef Py_ssize_t n = x.shape[0], i, k
    cdef double primal = 0, dual = 0, flattest = INFINITY, ratio, largest, curvature
    result = np.zeros(y.shape[0]), np.empty(n)
    cdef double[::1] units = result[0], columns = result[1]
    for i in range(n):
        if scales[i] > 0:
            primal, dual = max(primal, fabs(x[i]) / scales[i]), max(dual, fabs(q[i]) * scales[i])
            if Px[Pp[i + 1] - 1] > 0:
                flattest = min(flattest, Px[Pp[i + 1] - 1] * scales[i] * scales[i])
    for i in range(y.shape[0]):
        if scales[n + i] > 0:
            units[i] = 1 / (scales[n + i] * scales[n + i])
            dual = max(dual, fabs(y[i]) / scales[n + i])
    for k in range(blocks.shape[0]):
        largest = 0
        for i in range(blocks[k, 0], blocks[k, 1]):
            largest = max(largest, units[i])
        for i in range(blocks[k, 0], blocks[k, 1]):
            units[i] = largest
            if largest > 0:
                primal = max(primal, fabs(s[i]) / sqrt(largest))
    # A fit that is exact has no multipliers, so only P can say how large they might have been.
    if flattest < INFINITY:
        dual = max(dual, LEAST_MISFIT * flattest * primal)
    if is_all_error(data, bounds, point, blocks):
        if np.any(q):
            primal = max(ERROR_MARGIN * primal, 1)
        elif flattest == INFINITY:
            dual = max(ERROR_MARGIN * dual, 1)
    ratio = (primal or 1) / (dual or 1)
    for i in range(y.shape[0]):
        units[i] = ratio * units[i] if units[i] > 0 else ratio
    for i in range(n):
        curvature = Px[Pp[i + 1] - 1]
        columns[i] = scales[i] * sqrt(ratio) if scales[i] > 0 else 1 / sqrt(max(curvature, 0) or 1)
    return result


cdef bint is_all_error(data, bounds, point, const int[:, ::1] blocks):
    """Whether x or y is zero but for its error, by the terms of q'x + x'Px + b'y = 0.

    Either b − Ax and y overlap by as much as those terms, or q'x has nothing to balance it.
    """
    cdef const double[::1] x = point.x, y = point.y, s = point.s, q = data.q, b = data.b
    cdef const double[::1] lower = bounds.lower, upper = bounds.upper
    cdef const double[::1] Px = data.P.data
    cdef const int[::1] rows = bounds.rows, Pp = data.P.indptr
    cdef Py_ssize_t i, k
    cdef Rows A = Rows(data.A)
    cdef double overlap = 0, costs = 0, terms = 0, bound, product
    for i in range(x.shape[0]):
        costs, terms = costs + fabs(q[i] * x[i]), terms + Px[Pp[i + 1] - 1] * x[i] * x[i]
    for i in range(y.shape[0]):
        if y[i] != 0 and isfinite(b[i]):
            overlap += fabs(y[i] * (b[i] - row_dot(A, i, x) - s[i]))
    for k in range(rows.shape[0]):
        i = rows[k]
        bound = lower[k] if y[i] > 0 else upper[k]
        if y[i] != 0 and isfinite(bound):
            overlap += fabs(y[i] * (s[i] - bound))
            terms += fabs(y[i] * (b[i] - bound))
    for k in range(blocks.shape[0]):
        product = 0
        for i in range(blocks[k, 0], blocks[k, 1]):
            product, terms = product + y[i] * s[i], terms + fabs(y[i] * b[i])
        overlap += fabs(product)
    return overlap > OVERLAP * (costs + terms) or terms < UNBALANCED * costs
