"""The metric of second-order cones: Nesterov and Todd's scaling, in a sparse triangular form.

Only T'T matters, and every such step size has a T in the solvable factor of the Lorentz group's
Iwasawa decomposition. Pick one row j of the vector part, call the others z, and let p = s₀ + sⱼ and
m = s₀ - sⱼ, so that the cone is pm ≥ ‖z‖². T has a number c and a vector a, and maps

    p ↦ cp        z ↦ z + ap        m ↦ (m + 2a'z + ‖a‖²p) / c

So TA has two full rows, and its others gain only the entries of rows 0 and j.
"""

from libc.math cimport sqrt

import numpy as np

from cosmopy.cones._metric cimport Metric
from cosmopy.linalg._smoothing cimport bump
from cosmopy.linalg._sparse_products cimport Rows, add_row
from cosmopy.linalg._unions cimport gather, merge

# One change stretches by at most this, e². More commits further to a passing point.
cdef double STRETCH = 7.389
# T stretches by at most about this in all. More lets rounding spoil the solves.
cdef double MOST_STRETCH = 1e4
# The floor is this multiple of that of the cone's k rows, √k times a row's. Less commits to an axis
# before it is known.
cdef double FLOOR = 2
# A cone keeps the identity if TA would have more than this multiple of its rows and entries.
cdef double GROWTH = 8


cdef class SecondOrderMetric(Metric):
    cdef Rows A
    cdef Py_ssize_t width
    # For each cone with a T: its first row, the row after its last, and row j.
    cdef int[::1] first, end, pivot
    # For each row, counted from `start`: its entry of a, or c in a cone's first row.
    cdef double[::1] a, change
    # The pattern of TA, and the rows p and m of A, scattered.
    cdef int[::1] indptr, indices
    cdef double[::1] p_row, m_row

    def __init__(self, cones, Py_ssize_t start, A):
        cdef Py_ssize_t i, j, k, row = start
        self.A, self.width = Rows(A), A.shape[1]
        cdef const int[::1] Ap = self.A.indptr
        cdef int[:, ::1] table = np.empty((3, len(cones)), np.int32)
        self.first, self.end, self.pivot = table[0], table[1], table[2]
        for cone in cones:
            k, j = cone.size, row + 1
            for i in range(row + 2, row + k):
                if Ap[i + 1] - Ap[i] < Ap[j + 1] - Ap[j]:
                    j = i
            if k > 1 and (k - 2.0) * (Ap[row + 1] - Ap[row] + Ap[j + 1] - Ap[j]) <= GROWTH * (
                    k + Ap[row + k] - Ap[row]):
                self.first[self.count], self.end[self.count] = row, row + k
                self.pivot[self.count] = j
                self.count += 1
            row += k
        self.start, self.stop = start, row
        self.a, self.change = np.empty(row - start), np.empty(row - start)
        self.p_row, self.m_row = np.zeros(self.width), np.zeros(self.width)
        self.reset()

    def reset(self):
        cdef Py_ssize_t cone
        self.a[:] = 0
        for cone in range(self.count):
            self.a[self.first[cone] - self.start] = 1

    cdef void smooth(self, const double[::1] w, double[::1] s,
                     const double[::1] rho) noexcept nogil:
        """Each of w's two eigenvalues is smoothed as a row would be."""
        cdef Py_ssize_t cone, i, head
        cdef double norm, mu, above, below
        for cone in range(self.count if self.barrier else 0):
            head, norm = self.first[cone], 0
            for i in range(head + 1, self.end[cone]):
                norm += w[i] * w[i]
            norm, mu = sqrt(norm), 2 * self.barrier / rho[head]
            if not mu:  # it has underflowed
                continue
            above, below = bump(w[head] + norm, mu), bump(w[head] - norm, mu)
            s[head] += (above + below) / 2
            for i in range(head + 1, self.end[cone] if norm else 0):
                s[i] += (above - below) / (2 * norm) * w[i]

    # With J = diag(1, -I), T⁻ᵀ is JTJ.

    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil:
        multiply(self, s, False, 1)
        multiply(self, y, False, -1)
        return 0

    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil:
        multiply(self, s, True, 1)
        multiply(self, y, True, -1)
        return 0

    cdef int apply(self, double[::1] u) except -1 nogil:
        multiply(self, u, False, 1)
        return 0

    cdef int apply_transpose(self, double[::1] u) except -1 nogil:
        multiply(self, u, True, -1)
        return 0

    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil:
        cdef Py_ssize_t cone, i, row, k, j
        cdef double* a
        cdef double* change
        cdef double c, square
        for cone in range(self.count):
            row = self.first[cone]
            k, j = self.end[cone] - row, self.pivot[cone] - row
            a, change = &self.a[row - self.start], &self.change[row - self.start]
            if not balance(&s[row], &y[row], k, j, sqrt(rho[row]), FLOOR * floor * sqrt(k), change):
                continue
            c, square = a[0] * change[0], 1
            for i in range(1, k):
                square += (a[i] + a[0] * change[i]) * (a[i] + a[0] * change[i])
            if c + square / c <= 2 * min(limit, MOST_STRETCH * self.headroom):
                for i in range(1, k):
                    a[i] += a[0] * change[i]
                a[0] = c
                shear(change, k, j, False, 1, &s[row])
                shear(change, k, j, False, -1, &y[row])
        return 0

    def row_pattern(self):
        cdef const int[::1] Ap = self.A.indptr, Aj = self.A.indices
        cdef Py_ssize_t cone, row, first, j, kept = 0, room = Ap[self.stop] - Ap[self.start]
        cdef int[::1] seen = np.zeros(self.width, np.int32)
        for cone in range(self.count):
            first, j = self.first[cone], self.pivot[cone]
            room += 2 * (Ap[self.end[cone]] - Ap[first]) + (self.end[cone] - first) * (
                Ap[first + 1] - Ap[first] + Ap[j + 1] - Ap[j])
        indptr, indices = np.zeros(self.stop - self.start + 1, np.int32), np.empty(room, np.int32)
        self.indptr, self.indices = indptr, indices
        cone = 0
        with nogil:
            for row in range(self.start, self.stop):
                cone += cone < self.count and row == self.end[cone]
                if cone == self.count or row < self.first[cone]:
                    kept = merge(self.A, row, row, row, self.indices, kept)
                elif row != self.first[cone] and row != self.pivot[cone]:
                    kept = merge(self.A, row, self.first[cone], self.pivot[cone], self.indices,
                                 kept)
                elif Ap[self.first[cone]] < Ap[self.end[cone]]:
                    kept += gather(Aj, Ap[self.first[cone]], Ap[self.end[cone]], seen,
                                   &self.indices[kept], True)
                self.indptr[row - self.start + 1] = kept
        self.indices = indices = indices[:kept].copy()
        return indptr, indices

    def write_rows(self, double[::1] values):
        cdef Py_ssize_t cone, row = self.start
        with nogil:
            for cone in range(self.count):
                for row in range(row, self.first[cone]):
                    self.write_row(row, 0, values)
                self.write_cone(self.first[cone], self.end[cone], self.pivot[cone], values)
                row = self.end[cone]
            for row in range(row, self.stop):
                self.write_row(row, 0, values)

    cdef inline void write_row(self, Py_ssize_t row, double a, double[::1] values) noexcept nogil:
        """A row of A, plus a times the row p."""
        cdef Py_ssize_t place, k = self.A.indptr[row]
        for place in range(self.indptr[row - self.start], self.indptr[row - self.start + 1]):
            values[place] = a * self.p_row[self.indices[place]]
            if k < self.A.indptr[row + 1] and self.A.indices[k] == self.indices[place]:
                values[place] += self.A.data[k]
                k += 1

    cdef inline void write_cone(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t j,
                                double[::1] values) noexcept nogil:
        cdef Py_ssize_t row, k, column
        cdef Py_ssize_t top = self.indptr[first - self.start], side = self.indptr[j - self.start]
        cdef double a, p, m, square = 0, c = self.a[first - self.start]
        add_row(self.A, first, 1, self.p_row)
        add_row(self.A, j, 1, self.p_row)
        add_row(self.A, first, 1, self.m_row)
        add_row(self.A, j, -1, self.m_row)
        for row in range(first + 1, end):
            if row != j:
                a = self.a[row - self.start]
                square += a * a
                add_row(self.A, row, 2 * a, self.m_row)
                self.write_row(row, a, values)
        for k in range(self.indptr[first - self.start + 1] - top):
            column = self.indices[top + k]
            p, m = c * self.p_row[column], (self.m_row[column] + square * self.p_row[column]) / c
            values[top + k], values[side + k] = (p + m) / 2, (p - m) / 2
            self.p_row[column] = self.m_row[column] = 0


cdef inline void multiply(SecondOrderMetric metric, double[::1] u, bint inverse,
                          double sign) noexcept nogil:
    cdef Py_ssize_t cone, row
    for cone in range(metric.count):
        row = metric.first[cone]
        shear(&metric.a[row - metric.start], metric.end[cone] - row, metric.pivot[cone] - row,
              inverse, sign, &u[row])


cdef inline void shear(const double* a, Py_ssize_t k, Py_ssize_t j, bint inverse, double sign,
                       double* u) noexcept nogil:
    """Apply T or its inverse to one cone's u, between two J if `sign` is -1. aⱼ is 0."""
    cdef Py_ssize_t i
    cdef double c = 1 / a[0] if inverse else a[0], factor = -sign * c if inverse else sign
    cdef double p = u[0] + sign * u[j], m = u[0] - sign * u[j], old, total = 0
    for i in range(1, k):
        old = u[i]
        u[i] += factor * p * a[i]
        total += a[i] * (old + u[i])
    p, m = c * p, (m + factor * total) / c
    u[0], u[j] = (p + m) / 2, sign * (p - m) / 2


cdef inline bint balance(const double* s, const double* y, Py_ssize_t k, Py_ssize_t j, double root,
                         double floor, double* change) noexcept nogil:
    """Write the c and a that make ‖s̃‖·‖ỹ‖ least, once both are moved `floor` into the cone.

    Complementary s̃ and ỹ lie along one axis, so that is a hyperbolic rotation along it.
    """
    cdef Py_ssize_t i
    cdef double length = 0, along_s = 0, along_y = 0, head_s, head_y, grow, odd
    for i in range(1, k):
        change[i] = root * s[i] - y[i] / root
        length += change[i] * change[i]
        along_s += change[i] * s[i]
        along_y += change[i] * y[i]
    if not length > 0:
        return False
    length = sqrt(length)
    along_s, along_y = along_s * root / length, along_y / root / length
    head_s, head_y = root * s[0], y[0] / root
    grow = sqrt(sqrt((max(head_s - along_s, 0) + floor) / (max(head_s + along_s, 0) + floor)
                     * (max(head_y + along_y, 0) + floor) / (max(head_y - along_y, 0) + floor)))
    grow = min(max(grow, 1 / STRETCH), STRETCH)
    odd = (grow - 1 / grow) / 2 / length
    change[0] = 1 / ((grow + 1 / grow) / 2 - odd * change[j])
    for i in range(1, k):
        change[i] *= odd * change[0]
    change[j] = 0
    return True
