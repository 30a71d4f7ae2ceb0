"""Loops over a solution: which bounds are active, its residuals, and how near it is to a kink."""

from libc.math cimport fabs, isfinite

import numpy as np

from cosmopy.sensitivity._noise cimport noise

# The share of its terms by which a residual is uncertain. It covers the rounding of long sums.
cdef double ROUNDING = 1e-13
# The least step across a cone, as a share of its point. It must dwarf the projection's rounding.
cdef double LEAST_STEP = 1e-10
# A second difference beyond this share of a typical entry of the step is a kink. Less finds kinks
# that the step meets at a flat angle, and more takes less curvature for one.
cdef double BEND = 0.005


def settle_bounds(bounds, const double[::1] units, double[::1] y, double[::1] s):
    """The rows that are held at a bound. Puts their s on it, and makes the others' y zero."""
    cdef const int[::1] rows = bounds.rows
    cdef const double[::1] lower = bounds.lower, upper = bounds.upper
    cdef Py_ssize_t i, k, count = 0
    cdef double bound
    result = np.empty(rows.shape[0], np.intc)
    cdef int[::1] active = result
    for k in range(rows.shape[0]):
        i = rows[k]
        bound = lower[k] if y[i] > 0 else upper[k]
        if lower[k] == upper[k] or fabs(s[i] - bound) < units[i] * fabs(y[i]):
            s[i], active[count] = bound, i
            count += 1
        else:
            y[i] = 0
    return result[:count]


def residuals(data, point):
    """−(Px + q + A'y) and b − Ax − s, each with noise at the level of its rounding."""
    cdef const int[::1] Pp = data.P.indptr, Pj = data.P.indices
    cdef const int[::1] Ap = data.A.indptr, Aj = data.A.indices
    cdef const double[::1] Px = data.P.data, Ax = data.A.data, q = data.q, b = data.b
    cdef const double[::1] x = point.x, y = point.y, s = point.s
    cdef Py_ssize_t n = x.shape[0], i, j, p
    cdef double total, size
    result = np.zeros(n), np.zeros(y.shape[0])
    cdef double[::1] dual = result[0], primal = result[1], sizes = np.zeros(n)
    with nogil:
        for i in range(n):
            for p in range(Pp[i], Pp[i + 1]):
                j = Pj[p]
                dual[i], sizes[i] = dual[i] - Px[p] * x[j], sizes[i] + fabs(Px[p] * x[j])
                if j != i:
                    dual[j], sizes[j] = dual[j] - Px[p] * x[i], sizes[j] + fabs(Px[p] * x[i])
        for i in range(y.shape[0]):
            total, size = b[i] - s[i], fabs(b[i])
            for p in range(Ap[i], Ap[i + 1]):
                j = Aj[p]
                total, size = total - Ax[p] * x[j], size + fabs(Ax[p] * x[j])
                dual[j], sizes[j] = dual[j] - Ax[p] * y[i], sizes[j] + fabs(Ax[p] * y[i])
            if isfinite(total):
                primal[i] = total + ROUNDING * size * noise(n + i)
        for j in range(n):
            dual[j] += ROUNDING * (sizes[j] + fabs(q[j])) * noise(j) - q[j]
    return result


def first_weak_bound(bounds, point, const double[::1] dy, const double[::1] ds):
    """The first row that a step of ±(dy, ds) would bring to a bound or free from it, or −1."""
    cdef const int[::1] rows = bounds.rows
    cdef const double[::1] lower = bounds.lower, upper = bounds.upper, y = point.y, s = point.s
    cdef Py_ssize_t i, k
    for k in range(rows.shape[0]):
        i = rows[k]
        if lower[k] == upper[k]:
            continue
        if y[i] != 0:
            if fabs(y[i]) <= fabs(dy[i]):
                return i
        elif s[i] - lower[k] <= fabs(ds[i]) or upper[k] - s[i] <= fabs(ds[i]):
            return i
    return -1


def lengthen(const int[:, ::1] blocks, const double[::1] w, double[::1] step):
    """Add to each block's step a least one, in no particular direction."""
    cdef Py_ssize_t i, k
    cdef double largest
    for k in range(blocks.shape[0]):
        largest = 1e-100
        for i in range(blocks[k, 0], blocks[k, 1]):
            largest = max(largest, fabs(w[i]))
        for i in range(blocks[k, 0], blocks[k, 1]):
            step[i] += LEAST_STEP * largest * noise(i)


def first_bent_block(const int[:, ::1] blocks, const double[::1] step, const double[::1] bend):
    """The first row of the first block whose second difference `bend` shows a kink, or −1."""
    cdef Py_ssize_t i, k
    cdef double steps, bends
    for k in range(blocks.shape[0]):
        steps = bends = 0
        for i in range(blocks[k, 0], blocks[k, 1]):
            steps, bends = steps + step[i] * step[i], bends + bend[i] * bend[i]
        if bends * (blocks[k, 1] - blocks[k, 0]) > BEND * BEND * steps:
            return blocks[k, 0]
    return -1


def noise_vector(Py_ssize_t size):
    cdef Py_ssize_t i
    result = np.empty(size)
    cdef double[::1] out = result
    for i in range(size):
        out[i] = noise(i)
    return result
