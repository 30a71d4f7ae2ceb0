"""The Jacobian D of a projection, stated as the relation between ds = D·dw and dy = ds − dw.

With a sparse matrix T of directions, a compliance cₖ ≥ 0 for each, and a few columns G,

    dy = T'u,    T·ds + diag(c)·u = G·t,    G'u = 0    for some u and t.

A direction of compliance zero is an active constraint, and one that is left out is free. If the
directions are D's eigenvectors, then c = d/(1 − d) for the eigenvalue d, and G is empty. A column
of G lets s slide along its own ray, which keeps T sparse for a cone of many rows.
"""

cimport cython
from libc.math cimport fabs, sqrt

import numpy as np

from cosmopy.cones._root cimport dot

# A direction that yields more than this is free, and its square would soon overflow.
cdef double FREE = 1e100
# As a share of a point's largest entry: what rounding leaves of s − w where the two are equal.
cdef double ROUNDING = 1e-15


@cython.final
cdef class Directions:
    def __init__(self):
        self.indptr = np.zeros(1, np.intp)
        self.first = self.ray = np.empty(0, np.intc)
        self.values = self.compliance = self.slide = np.empty(0)

    def add_rows(
        self, const int[::1] rows, const double[::1] compliances=None, const double[::1] slides=None
    ):
        """Single rows, which are fixed by default. With `slides`, they share one column of G."""
        cdef Py_ssize_t k
        self.reserve(rows.shape[0], rows.shape[0])
        for k in range(rows.shape[0]):
            self.add_row(
                rows[k], 0 if compliances is None else compliances[k],
                0 if slides is None else slides[k],
            )
        self.end_ray()

    def keep(self, Py_ssize_t count):
        """Forget the directions after the first `count`, which must have no entry of G."""
        self.count = min(count, self.count)

    def multiply(self, const double[::1] v):
        """Tv"""
        cdef Py_ssize_t k, p, shift
        result = np.zeros(self.count)
        cdef double[::1] out = result
        with nogil:
            for k in range(self.count):
                shift = self.first[k] - self.indptr[k]
                for p in range(self.indptr[k], self.indptr[k + 1]):
                    out[k] += self.values[p] * v[p + shift]
        return result

    def multiply_transpose(self, const double[::1] u, Py_ssize_t rows):
        """T'u"""
        cdef Py_ssize_t k, p, shift
        result = np.zeros(rows)
        cdef double[::1] out = result
        with nogil:
            for k in range(self.count):
                shift = self.first[k] - self.indptr[k]
                for p in range(self.indptr[k], self.indptr[k + 1]):
                    out[p + shift] += self.values[p] * u[k]
        return result

    def largest_entries(self, const double[::1] scales, Py_ssize_t rows):
        """The largest magnitude in each column of diag(scales)·T."""
        cdef Py_ssize_t k, p, shift
        result = np.zeros(rows)
        cdef double[::1] out = result
        with nogil:
            for k in range(self.count):
                shift = self.first[k] - self.indptr[k]
                for p in range(self.indptr[k], self.indptr[k + 1]):
                    out[p + shift] = max(out[p + shift], fabs(self.values[p]) * scales[k])
        return result

    cdef reserve(self, Py_ssize_t count, Py_ssize_t entries):
        """Make room for this many more."""
        count, entries = count + self.count, entries + self.indptr[self.count]
        if entries > self.values.shape[0]:
            self.values = grown(self.values, max(entries, 2 * self.values.shape[0]))
        if count <= self.first.shape[0]:
            return
        count = max(count, 2 * self.first.shape[0])
        cdef int[:, ::1] whole = np.empty((2, count), np.intc)
        cdef Py_ssize_t[::1] indptr = np.empty(count + 1, np.intp)
        cdef Py_ssize_t k
        indptr[0] = 0
        for k in range(self.count):
            whole[0, k], whole[1, k], indptr[k + 1] = self.first[k], self.ray[k], self.indptr[k + 1]
        self.first, self.ray, self.indptr = whole[0], whole[1], indptr
        self.compliance, self.slide = grown(self.compliance, count), grown(self.slide, count)

    cdef void add(self, Py_ssize_t row, const double* values, Py_ssize_t size,
                  double compliance) noexcept nogil:
        cdef Py_ssize_t i, k = self.count
        if not compliance < FREE:
            return
        for i in range(size):
            self.values[self.indptr[k] + i] = values[i]
        self.first[k], self.indptr[k + 1] = row, self.indptr[k] + size
        self.compliance[k], self.ray[k], self.slide[k] = compliance, -1, 0
        self.count += 1

    cdef void add_row(self, Py_ssize_t row, double compliance, double slide) noexcept nogil:
        """One row, with its entry in the column of G that `end_ray` will close."""
        cdef double one = 1
        self.add(row, &one, 1, compliance)
        if compliance < FREE and slide != 0:
            self.ray[self.count - 1], self.slide[self.count - 1] = self.rays, slide
            self.sliding = True

    cdef void end_ray(self) noexcept nogil:
        self.rays += self.sliding
        self.sliding = False

    cdef void add_boundary(self, Py_ssize_t row, Point s, Point y, double compliance,
                           bint swap) noexcept nogil:
        """A smooth point of a cone of three rows: free along s, fixed along y, and bent across.

        `swap` gives the dual cone's Jacobian at −w, which is I − D.
        """
        s, y = unit(s), unit(y)
        if swap:
            s, y, compliance = y, s, 1 / compliance
        cdef double[3] normal = [y.x, y.y, y.z]
        cdef double[3] across = [
            s.y * y.z - s.z * y.y, s.z * y.x - s.x * y.z, s.x * y.y - s.y * y.x
        ]
        self.add(row, normal, 3, 0)
        self.add(row, across, 3, compliance)

    cdef bint add_face(self, Py_ssize_t row, const double* w, const double* s) noexcept nogil:
        """If the projection s of three rows keeps some and sets the others to zero, add those."""
        cdef Py_ssize_t i
        cdef double noise = ROUNDING * max(fabs(w[0]), fabs(w[1]), fabs(w[2]))
        for i in range(3):
            if min(fabs(s[i]), fabs(s[i] - w[i])) > noise:
                return False
        for i in range(3):
            if fabs(s[i] - w[i]) > fabs(s[i]):
                self.add_row(row + i, 0, 0)
        return True


cdef inline Point unit(Point v) noexcept nogil:
    cdef double inverse = 1 / sqrt(dot(v, v))
    return Point(v.x * inverse, v.y * inverse, v.z * inverse)


cdef double[::1] grown(double[::1] old, Py_ssize_t size):
    cdef double[::1] new = np.empty(size)
    cdef Py_ssize_t k
    for k in range(old.shape[0]):
        new[k] = old[k]
    return new
