"""The metric of curved cones of three rows: T magnifies each cone about one ray of its boundary.

An automorphism with the parameter t moves that ray to a fixed one. T then takes the coordinates
(a, b, c) along the ray, across it and normal to it, divides a by the stretch k and multiplies c by
it. No automorphism does that, so the metric projects by itself. As k grows, the cone's image tends
to the round cone 2ac ≥ b², and T to Nesterov and Todd's scaling.

A subclass describes a cone. Its dual gets the inverse transpose of the same T.
"""

from libc.math cimport fabs, log, sqrt

import numpy as np

from cosmopy.cones._metric cimport Metric
from cosmopy.cones._root cimport Point, normalize, write
from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.linalg._unions cimport merge

# A change takes this many steps in t and k. More follow the point closer, at a like cost each.
cdef int ROUNDS = 3
# One step moves the image by at most this in t, and this factor in k. More commits further to a
# passing point.
cdef double MOST_SHIFT = 2, MOST_GROWTH = 7.4
# A larger stretch gains the last digits sooner, until rounding spoils the solves.
cdef double MOST_STRETCH = 1e4
# The predicted nanoseconds of a projection.
cdef double COST = 80


cdef class RayMetric(Metric):
    def __init__(self, Py_ssize_t count, Py_ssize_t start, A, bint dual, double least=0):
        self.start, self.stop, self.count, self.A = start, start + 3 * count, count, Rows(A)
        self.dual, self.projection_cost = dual, COST * count
        self.least, self.most = max(least, 1 / MOST_STRETCH), MOST_STRETCH
        self.ray, self.stretch = np.empty(count), np.empty(count)
        self.T, self.G = np.empty(9 * count), np.empty(9 * count)
        self.reset()

    # What a subclass gives, for the primal cone. Matrices are by rows.

    cdef bint mixes(self, int i, int j) noexcept nogil:
        """Whether any T, of the dual if this is for that, has an entry in row i and column j."""
        return True

    cdef void frame(self, Py_ssize_t cone, double t, double k, double* T, double* G) noexcept nogil:
        """Write T and its inverse transpose."""

    cdef void motion(self, Py_ssize_t cone, double t, double k, double* M) noexcept nogil:
        """Write the M that takes T to MT when t is added to its own, without cancellation."""

    cdef void velocity(self, Py_ssize_t cone, double k, double* V) noexcept nogil:
        """Write the derivative of that M at t = 0."""

    cdef Point nearest(self, Py_ssize_t cone, Point w, double k) noexcept nogil:
        """The projection onto the cone's image of a w whose largest magnitude is about 1."""
        return w

    # The metric.

    def reset(self):
        cdef Py_ssize_t cone
        with nogil:
            for cone in range(self.count):
                self.place(cone, 0, 1)

    cdef void place(self, Py_ssize_t cone, double t, double k) noexcept nogil:
        self.ray[cone], self.stretch[cone] = t, k
        if self.dual:
            self.frame(cone, t, k, &self.G[9 * cone], &self.T[9 * cone])
        else:
            self.frame(cone, t, k, &self.T[9 * cone], &self.G[9 * cone])

    cdef int project(self, const double[::1] w, double[::1] s) except -1 nogil:
        cdef Py_ssize_t cone, row
        cdef Point v
        cdef double scale
        for cone in range(self.count):
            row = self.start + 3 * cone
            scale = normalize(&v, &w[row], self.dual)
            write(&s[row], &w[row], v, self.nearest(cone, v, self.stretch[cone]), scale, self.dual)
        return 0

    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil:
        multiply(self, self.T, s, False)
        multiply(self, self.G, y, False)
        return 0

    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil:
        multiply(self, self.G, s, True)
        multiply(self, self.T, y, True)
        return 0

    cdef int apply(self, double[::1] u) except -1 nogil:
        multiply(self, self.T, u, False)
        return 0

    cdef int apply_transpose(self, double[::1] u) except -1 nogil:
        multiply(self, self.T, u, True)
        return 0

    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil:
        cdef Py_ssize_t cone, row
        cdef double farthest = log(limit)
        for cone in range(self.count):
            row = self.start + 3 * cone
            if self.dual:
                self.follow(cone, &y[row], &s[row], 1 / sqrt(rho[row]), floor, farthest)
            else:
                self.follow(cone, &s[row], &y[row], sqrt(rho[row]), floor, farthest)
        return 0

    cdef void follow(self, Py_ssize_t cone, double* s, double* y, double root, double floor,
                     double farthest) noexcept nogil:
        """Make ‖u‖·‖v‖ small, for u = root·s and v = y/root, each moved `floor` into its cone."""
        cdef double t = self.ray[cone], k = self.stretch[cone], step, grow
        cdef double inward = floor * sqrt(0.5)
        cdef double[3] u = [root * s[0] + inward, root * s[1], root * s[2] + inward]
        cdef double[3] v = [y[0] / root + inward, y[1] / root, y[2] / root + inward]
        cdef double[9] M
        cdef int _round
        for _round in range(ROUNDS):
            self.velocity(cone, k, M)
            step = shift(M, u, v)
            if fabs(t + step) <= farthest:
                t += step
                self.motion(cone, step, k, M)
                times(M, u, False)
                times(M, s, False)
                self.motion(cone, -step, k, M)
                times(M, v, True)
                times(M, y, True)
            # As with ρ, a pull towards 1 by an eighth of the logarithm lets old decisions fade.
            grow = sqrt(sqrt(sqrt(lean(u) / lean(v) / k)))
            if grow == grow:
                grow = min(max(grow, 1 / MOST_GROWTH, self.least / k), MOST_GROWTH, self.most / k)
                k *= grow
                u[0], u[2], v[0], v[2] = u[0] / grow, u[2] * grow, v[0] * grow, v[2] / grow
                s[0], s[2], y[0], y[2] = s[0] / grow, s[2] * grow, y[0] * grow, y[2] / grow
        self.place(cone, t, k)

    def row_pattern(self):
        cdef const int[::1] Ap = self.A.indptr
        cdef Py_ssize_t row, i, j, count, kept = 0
        # The rows of the cone that may enter one of its rows: at least one.
        cdef Py_ssize_t[3] mixed
        indptr = np.zeros(3 * self.count + 1, np.int32)
        indices = np.empty(3 * <Py_ssize_t>(Ap[self.stop] - Ap[self.start]), np.int32)
        self.indptr, self.indices = indptr, indices
        with nogil:
            for row in range(self.start, self.stop):
                i, count = (row - self.start) % 3, 0
                for j in range(3):
                    if self.mixes(i, j):
                        mixed[count] = row - i + j
                        count += 1
                kept = merge(self.A, mixed[0], mixed[count // 2], mixed[count - 1], self.indices,
                             kept)
                self.indptr[row - self.start + 1] = kept
        self.indices = indices = indices[:kept].copy()
        return indptr, indices

    def write_rows(self, double[::1] values):
        cdef const int[::1] Ap = self.A.indptr, Aj = self.A.indices
        cdef Py_ssize_t row, i, j, k, place
        cdef double weight
        with nogil:
            values[:] = 0
            for row in range(3 * self.count):
                for j in range(3):
                    i, place = self.start + row - row % 3 + j, self.indptr[row]
                    weight = self.T[3 * row + j]
                    for k in range(Ap[i], Ap[i + 1] if weight != 0 else Ap[i]):
                        while self.indices[place] != Aj[k]:
                            place += 1
                        values[place] += weight * self.A.data[k]


cdef inline double shift(const double* V, const double* u, const double* v) noexcept nogil:
    """The Gauss–Newton step in t for the relative lengths of u and v, which move by Vu and -V'v."""
    cdef double[3] du = [u[0], u[1], u[2]], dv = [v[0], v[1], v[2]]
    cdef double per_u = 1 / dot(u, u), per_v = 1 / dot(v, v), speed = 1
    cdef int i
    times(V, du, False)
    times(V, dv, True)
    for i in range(9):
        speed = max(speed, fabs(V[i]))
    cdef double step = (dot(v, dv) * per_v - dot(u, du) * per_u) / (
        dot(du, du) * per_u + dot(dv, dv) * per_v)
    return step if not fabs(step) * speed > MOST_SHIFT else MOST_SHIFT / speed * step / fabs(step)


cdef inline double lean(const double* u) noexcept nogil:
    """How much more of u's squared length lies along the ray than normal to it."""
    return (2 * u[0] * u[0] + u[1] * u[1]) / (2 * u[2] * u[2] + u[1] * u[1])


cdef inline double dot(const double* u, const double* v) noexcept nogil:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


cdef inline void times(const double* M, double* v, bint transposed) noexcept nogil:
    cdef Py_ssize_t i = 1 if transposed else 3, j = 3 if transposed else 1
    v[0], v[1], v[2] = (M[0] * v[0] + M[j] * v[1] + M[2 * j] * v[2],
                        M[i] * v[0] + M[4] * v[1] + M[i + 2 * j] * v[2],
                        M[2 * i] * v[0] + M[2 * i + j] * v[1] + M[8] * v[2])


cdef inline void multiply(RayMetric metric, const double[::1] matrices, double[::1] u,
                          bint transposed) noexcept nogil:
    cdef Py_ssize_t cone
    for cone in range(metric.count):
        times(&matrices[9 * cone], &u[metric.start + 3 * cone], transposed)
