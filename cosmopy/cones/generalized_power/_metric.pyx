"""The metric of generalised power cones and of their duals: a diagonal T.

(u, z) ↦ (tᵢuᵢ, z) keeps either cone if ∏tᵢ^αᵢ = 1. At a solution on the boundary, uᵢ times its
multiplier is αᵢ times one number, so one such T makes each pair about equally long.
"""

from libc.math cimport exp, fabs, log, sqrt

import numpy as np

from cosmopy.cones._metric cimport Metric

# One change moves log tᵢ by at most this. More commits further to a passing point.
cdef double MOST_STEP = 1
# No tᵢ goes beyond this factor of 1. More lets rounding spoil the solves.
cdef double MOST_STRETCH = 1e6


cdef class GeneralizedPowerMetric(Metric):
    cdef object A
    # Cone k owns the rows from `starts[k]` on, and the alphas from `offsets[k]` on.
    cdef const int[::1] starts, offsets
    cdef const double[::1] alphas
    # For each row, counted from `start`: its entry of T, and that entry's change.
    cdef double[::1] T, change

    def __init__(self, starts, Py_ssize_t stop, offsets, alphas, A):
        self.start, self.stop, self.count = starts[0], stop, len(starts)
        self.starts, self.offsets, self.alphas = starts, offsets, alphas
        self.A = A.rows(self.start, stop)
        self.T, self.change = np.ones(stop - self.start), np.empty(stop - self.start)

    def reset(self):
        self.T[:] = 1

    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.start, self.stop):
            s[i], y[i] = s[i] * self.T[i - self.start], y[i] / self.T[i - self.start]
        return 0

    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil:
        return self.enter(y, s)

    cdef int apply(self, double[::1] u) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.start, self.stop):
            u[i] *= self.T[i - self.start]
        return 0

    cdef int apply_transpose(self, double[::1] u) except -1 nogil:
        return self.apply(u)

    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil:
        cdef Py_ssize_t cone, i, row, count
        cdef const double* alphas
        cdef double* T
        cdef double* change
        cdef double root, mean, widest
        limit = min(limit, MOST_STRETCH)
        for cone in range(self.count):
            row, count = self.starts[cone], self.offsets[cone + 1] - self.offsets[cone]
            T, change = &self.T[row - self.start], &self.change[row - self.start]
            alphas, root, mean, widest = &self.alphas[self.offsets[cone]], sqrt(rho[row]), 0, 1
            for i in range(count):
                change[i] = log((fabs(y[row + i]) / root + floor)
                                / (fabs(s[row + i]) * root + floor)) / 2
                change[i] = min(max(change[i], -MOST_STEP), MOST_STEP)
                mean += alphas[i] * change[i]
            for i in range(count):
                change[i] = exp(change[i] - mean)
                widest = max(widest, T[i] * change[i], 1 / (T[i] * change[i]))
            for i in range(count if widest <= limit and mean == mean else 0):
                T[i] *= change[i]
                s[row + i] *= change[i]
                y[row + i] /= change[i]
        return 0

    def row_pattern(self):
        return self.A.indptr, self.A.indices

    def write_rows(self, values):
        np.multiply(self.A.data, np.repeat(self.T, np.diff(self.A.indptr)), values)
