"""The points that a run can offer as its answer, and their errors with the scaling undone."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from cosmopy.linalg._sparse_products cimport row_dot

# The affine point is refined until its dual residual is this share of what is allowed in norm, since
# a column's own test can be that much tighter, but at most so often. Each costs a linear solve.
cdef double REFINED = 1e-3
cdef int REFINEMENTS = 2


@cython.final
cdef class Points:
    """The iterate, the affine point, and the best of either so far."""

    def __init__(self, Iterate iterate):
        self.at, self.affine = iterate, np.empty((2, iterate.m))
        cdef double[:, ::1] columns = np.empty((5, iterate.n))
        cdef double[:, ::1] affine = self.affine, rows = np.empty((4, iterate.m))
        self.x, self.y, self.s = columns[0], affine[0], affine[1]
        self.best_x, self.best_y, self.best_s = columns[1], rows[0], rows[1]
        self.Px, self.Aty, self.dx = columns[2], columns[3], columns[4]
        self.Ax, self.dy = rows[2], rows[3]

    cdef int find_affine(self, Tolerance target) except -1 nogil:
        """Take the point of the last linear solve: x + Δx, y + Δy and s = b - A(x + Δx).

        It satisfies both equations, and errs only by lying outside the cones. A row or direction
        with a tiny ρ has a large error in s, and one with a huge ρ in y, but there the cone has
        room for it. The bounded rows are clipped here; the caller projects the blocks.
        """
        cdef Py_ssize_t i
        self.at.last_step(self.x, self.y)
        for i in range(self.at.n):
            self.x[i] += self.at.x[i]
        for i in range(self.at.m):
            self.y[i] += self.at.y[i]
        if self.at.rounds_steps:
            self.refine(target)
        for i in range(self.at.m):
            self.s[i] = self.at.b[i] - row_dot(self.at.A, i, self.x)
        self.clip()
        return 0

    cdef int refine(self, Tolerance target) except -1 nogil:
        """Solve again for the dual residual that is left.

        A correction is far shorter than the step, and so is its rounding.
        """
        cdef Py_ssize_t i
        cdef double error, scale
        for _ in range(REFINEMENTS):
            error = scale = 0
            self.at.P.multiply_symmetric(self.x, self.Px)
            self.at.A.multiply_both(self.x, self.y, self.Ax, self.Aty)
            for i in range(self.at.n):
                self.Aty[i] += self.Px[i] + self.at.q[i]  # now the whole residual
                error = max(error, self.at.per_D[i] * fabs(self.Aty[i]))
                scale = max(scale, self.at.per_D[i] * max(fabs(self.Px[i]), fabs(self.at.q[i])))
            if error <= REFINED * target.bound(scale):
                break
            self.at.correct(self.Aty, None, self.dx, self.dy)
            for i in range(self.at.n):
                self.x[i] += self.dx[i]
            for i in range(self.at.m):
                self.y[i] += self.dy[i]
        return 0

    def put_affine(self, const double[::1] x, const double[::1] y, const double[::1] s):
        """Take any point in the place of the affine one."""
        cdef Py_ssize_t i
        for i in range(self.at.n):
            self.x[i] = x[i]
        for i in range(self.at.m):
            self.y[i], self.s[i] = y[i], s[i] - self.at.origin[i]
        self.clip()

    cdef void clip(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.at.bounded):
            self.s[i] = min(max(self.s[i], self.at.lower[i]), self.at.upper[i])
            if fabs(self.at.lower[i] if self.y[i] > 0 else self.at.upper[i]) == INFINITY:
                self.y[i] = 0

    cdef void measure(self, bint affine, Errors errors) noexcept nogil:
        if affine:
            self.at.P.multiply_symmetric(self.x, self.Px)
            self.at.A.multiply_both(self.x, self.y, self.Ax, self.Aty)
            write_errors(self.at, self.x, self.y, self.s, self.Px, self.Ax, self.Aty, errors)
        else:
            self.at.refresh()
            write_errors(self.at, self.at.x, self.at.y, self.at.s, self.at.Px, self.at.Ax,
                         self.at.Aty, errors)

    def residual_norms(self):
        """The 2-norms of the iterate's primal and dual residual."""
        cdef Iterate at = self.at
        cdef Py_ssize_t i
        cdef double primal = 0, dual = 0
        at.refresh()
        for i in range(at.m):
            primal += ((at.Ax[i] - at.b[i] + at.s[i]) * at.per_E[i]) ** 2
        for i in range(at.n):
            dual += ((at.Px[i] + at.q[i] + at.Aty[i]) * at.per_D[i]) ** 2
        return sqrt(primal), sqrt(dual)

    cdef void keep(self, bint affine) noexcept nogil:
        """Remember a point as the best."""
        self.copy(affine, self.best_x, self.best_y, self.best_s)

    def get(self, bint affine):
        """A copy of a point."""
        arrays = np.empty(self.at.n), np.empty(self.at.m), np.empty(self.at.m)
        self.copy(affine, arrays[0], arrays[1], arrays[2])
        return arrays

    def best(self):
        return np.array(self.best_x), np.array(self.best_y), np.array(self.best_s)

    cdef void copy(self, bint affine, double[::1] x, double[::1] y, double[::1] s) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.at.n):
            x[i] = self.x[i] if affine else self.at.x[i]
        for i in range(self.at.m):
            y[i] = self.y[i] if affine else self.at.y[i]
            s[i] = (self.s[i] if affine else self.at.s[i]) + self.at.origin[i]


cdef void write_errors(Iterate at, const double[::1] x, const double[::1] y, const double[::1] s,
                       const double[::1] Px, const double[::1] Ax, const double[::1] Aty,
                       Errors errors) noexcept nogil:
    cdef Py_ssize_t i
    cdef double primal = 0, primal_scale = 0, dual = 0, dual_scale = 0
    cdef double quadratic = 0, linear = 0, support = 0
    cdef double[3] bounds
    for i in range(at.m):
        primal = max(primal, fabs(Ax[i] - at.b[i] + s[i]) * at.per_E[i])
        primal_scale = max(primal_scale, at.per_E[i] * max(
            fabs(Ax[i]), fabs(s[i] + at.origin[i]), fabs(at.given_b[i])))
    for i in range(at.bounded):
        # Chosen by an index, since a branch on y's sign would often be mispredicted.
        bounds[0], bounds[1], bounds[2] = at.b[i], at.upper[i], at.lower[i]
        support += y[i] * (at.b[i] - bounds[(y[i] != 0) + (y[i] > 0)])
    for i in range(at.bounded, at.m):
        support += y[i] * at.b[i]
    for i in range(at.n):
        dual = max(dual, fabs(Px[i] + at.q[i] + Aty[i]) * at.per_D[i])
        dual_scale = max(dual_scale, at.per_D[i] * max(
            fabs(Px[i]), fabs(at.q[i]), fabs(Aty[i])))
        quadratic += x[i] * Px[i]
        linear += x[i] * at.q[i]
    errors.primal, errors.primal_scale = primal, primal_scale
    errors.dual, errors.dual_scale = dual, dual_scale
    errors.quadratic, errors.linear = quadratic / at.cost, linear / at.cost
    errors.support, errors.dual_cone, errors.dual_cone_scale = support / at.cost, 0, 0
