"""Errors relative to their own terms, which no change of units and no other row can excuse.

A *constraint* is a bounded row, or another cone as a whole. docs/method.md has the formulas.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View

# All the terms of an equation may vanish at the solution, so each counts as at least this share of
# the equilibrated problem's size. A lower floor sees smaller parts of a model, and takes longer.
cdef double FLOOR = 1e-3
# Terms that cancel count up to this multiple of what is left in any row or column. Lower is
# stricter where the solution is huge, which degenerate problems pay for.
cdef double CANCELLATION = 10
# An error below this share of that size, or of the objective's terms, may be rounding.
cdef double ROUNDING = 16 * DBL_EPSILON


@cython.final
cdef class Componentwise:
    cdef Rows P, A
    cdef const double[::1] q, b, D
    # Constraint c has the rows from starts[c] to starts[c + 1]. Its norm is its `largest` entry in
    # AD, but infinite for rounding noise, and negative if it has no bound.
    cdef int[::1] starts
    cdef double[::1] largest, norms
    cdef Py_ssize_t count
    # The largest entry of DPD, and the least size that the data gives to x/D.
    cdef double curvature, least_x
    # Each column's residual, and the sum of its terms' magnitudes.
    cdef double[::1] residuals, terms
    # How much of that sum cancels within Px.
    cdef double[::1] cancelled
    # Of the point being measured: the sizes of x/D and of D times the objective's gradient, and
    # Σ|y'r| over the constraints with the magnitudes that its rounding depends on.
    cdef double x_size, gradient_size, weighted, weighted_terms

    def __init__(self, View view not None, list ends not None, const double[::1] D):
        """`ends` says where the rows end of each cone that is not bounded.

        D holds the variables' units after equilibration. `take_vectors` must follow.
        """
        cdef Rows P = view.P, A = view.A
        cdef Py_ssize_t c, i, k, place = 0, n = D.shape[0], count = view.rows.shape[0] + len(ends)
        cdef double largest = 0
        cdef double[::1] numbers = np.empty(3 * n + 2 * count)
        self.P, self.A, self.D, self.count = P, A, D, count
        self.residuals, self.terms = numbers[:n], numbers[n : 2 * n]
        self.cancelled, self.largest = numbers[2 * n : 3 * n], numbers[3 * n : 3 * n + count]
        self.norms, self.starts = numbers[3 * n + count :], np.zeros(count + 1, np.int32)
        for i in range(n):
            for k in range(P.indptr[i], P.indptr[i + 1]):
                largest = max(largest, fabs(P.data[k]) * D[i] * D[P.indices[k]])
        self.curvature = largest
        for c in range(count):
            i, largest = self.starts[c], 0
            if is_bounded(view, place, i):
                self.starts[c + 1], place = i + 1, place + 1
            else:
                self.starts[c + 1] = ends[c - place]
            for k in range(A.indptr[i], A.indptr[self.starts[c + 1]]):
                largest = max(largest, fabs(A.data[k]) * D[A.indices[k]])
            self.largest[c] = largest

    def take_vectors(self, View view not None, const unsigned char[::1] noise):
        """Take q, b and the bounds. `noise` marks bounded rows."""
        cdef Py_ssize_t c, i, place = 0
        cdef double slope = 0
        self.q, self.b = view.q, view.b
        for i in range(self.P.height):
            slope = max(slope, fabs(self.q[i]) * self.D[i])
        # q and P put the minimum of the objective alone at about ‖q‖/‖P‖.
        self.least_x = slope / self.curvature if slope > 0 and self.curvature > 0 else INFINITY
        for c in range(self.count):
            if not is_bounded(view, place, self.starts[c]):
                self.size_up_constraint(c, 0, 0)
                continue
            if view.lower[place] == -INFINITY and view.upper[place] == INFINITY:
                self.norms[c] = -1
            elif noise is not None and noise[place]:
                self.norms[c] = INFINITY
            else:
                self.size_up_constraint(c, view.lower[place], view.upper[place])
            place += 1

    cdef void size_up_constraint(self, Py_ssize_t c, double lower, double upper) noexcept nogil:
        """Its boundary lies at about its right-hand side over its norm."""
        cdef Py_ssize_t i
        cdef double norm = self.largest[c], below = 0, above = 0
        for i in range(self.starts[c], self.starts[c + 1]):
            below, above = max(below, fabs(self.b[i] - lower)), max(above, fabs(self.b[i] - upper))
        self.norms[c] = norm
        if below > 0:
            self.least_x = min(self.least_x, below / norm)
        if above > 0:
            self.least_x = min(self.least_x, above / norm)

    def measure(self, const double[::1] x, const double[::1] y, const double[::1] s,
                Errors errors not None):
        """The worst relative error of a constraint, of a column, and of the objective.

        `errors` holds the point's errors in norm.
        """
        cdef double rows, columns, objective
        with nogil:
            self.add_objective(x)
            rows = self.row_error(x, y, s, CANCELLATION * errors.primal_scale)
            columns = self.column_error(CANCELLATION * errors.dual_scale)
            objective = self.objective_error(x, errors)
        return rows, columns, objective

    cdef void add_objective(self, const double[::1] x) noexcept nogil:
        """Begin the columns with Px + q, and find the two sizes.

        Where the solution is zero they come from the data. Where that has none, any size will do.
        """
        cdef Py_ssize_t i, j, k
        cdef double x_size = FLOOR * self.least_x, gradient_size = 0, entry, residual, terms, x_i
        for i in range(self.P.height):
            residual, terms, x_i = self.q[i], fabs(self.q[i]), x[i]
            x_size = max(x_size, fabs(x_i) / self.D[i])
            for k in range(self.P.indptr[i], self.P.indptr[i + 1]):
                j, entry = self.P.indices[k], self.P.data[k]
                residual += entry * x[j]
                terms += fabs(entry * x[j])
                if j < i:
                    self.residuals[j] += entry * x_i
                    self.terms[j] += fabs(entry * x_i)
            self.residuals[i], self.terms[i] = residual, terms
        for j in range(self.P.height):
            gradient_size = max(gradient_size, self.terms[j] * self.D[j])
            self.cancelled[j] = (self.terms[j] - fabs(self.q[j])
                                 - fabs(self.residuals[j] - self.q[j]))
        if self.curvature > 0:
            gradient_size = max(gradient_size, FLOOR * self.curvature * x_size)
        self.x_size, self.gradient_size = x_size, gradient_size if gradient_size > 0 else INFINITY

    cdef double row_error(self, const double[::1] x, const double[::1] y, const double[::1] s,
                          double scale) noexcept nogil:
        """Also adds A'y to the columns. A cone's multipliers all count as its largest."""
        cdef Py_ssize_t c, i, j, k
        cdef double error = 0, worst, size, moving, largest_y, weighted, residual, terms, entry
        self.weighted = self.weighted_terms = 0
        for c in range(self.count):
            if self.norms[c] < 0:
                continue
            worst = size = moving = largest_y = weighted = 0
            for i in range(self.starts[c], self.starts[c + 1]):
                largest_y = max(largest_y, fabs(y[i]))
            for i in range(self.starts[c], self.starts[c + 1]):
                residual = terms = 0
                for k in range(self.A.indptr[i], self.A.indptr[i + 1]):
                    j, entry = self.A.indices[k], self.A.data[k]
                    residual += entry * x[j]
                    terms += fabs(entry * x[j])
                    if largest_y:
                        self.residuals[j] += entry * y[i]
                        self.terms[j] += fabs(entry) * largest_y
                residual = residual + s[i] - self.b[i]
                moving = max(moving, terms)
                terms = max(terms, fabs(s[i]), fabs(self.b[i]))
                worst, size = max(worst, fabs(residual)), max(size, terms)
                weighted += y[i] * residual
                self.weighted_terms += fabs(y[i]) * terms
            self.weighted += fabs(weighted)
            # A constant does not count towards the second size: in (1 + t, 1 - t, 2z), the usual
            # cone for z² ≤ t, it would hide t and z. But without variables there is no other size.
            error = max(error, worst / (1 + size), relative(
                worst - ROUNDING * size, min(moving, scale),
                self.norms[c] * self.x_size if self.norms[c] else size))
        return error

    cdef double column_error(self, double scale) noexcept nogil:
        """A column with a cost of its own cannot vanish. No other cost may excuse it, nor an x that
        has run off along a direction in which P is flat."""
        cdef Py_ssize_t j
        cdef double error = 0, residual, whole, own
        for j in range(self.P.height):
            residual, whole = fabs(self.residuals[j]), self.gradient_size / self.D[j]
            own = min(self.terms[j], scale)
            error = max(error, relative(residual, own, whole))
            if self.q[j]:
                own = min(max(self.terms[j] - self.cancelled[j], 0), scale) + min(scale, 1)
                error = max(error, (residual - min(ROUNDING * whole, FLOOR * scale)) / own)
        return error

    cdef double objective_error(self, const double[::1] x, Errors errors) noexcept nogil:
        """The gap, and the two sums of weighted residuals that can cancel in it."""
        cdef Py_ssize_t j
        cdef double weighted = 0, terms = self.weighted_terms
        for j in range(self.P.height):
            weighted += x[j] * self.residuals[j]
            terms += fabs(x[j]) * self.terms[j]
        weighted = max(fabs(weighted), self.weighted,
                       fabs(errors.quadratic + errors.linear + errors.support))
        return relative(weighted - ROUNDING * terms, errors.gap_scale(),
                        self.x_size * self.gradient_size)


cdef inline bint is_bounded(View view, Py_ssize_t place, Py_ssize_t row) noexcept nogil:
    """Whether this row is the next of the bounded ones, after `place` others."""
    return place < view.rows.shape[0] and view.rows[place] == row


cdef inline double relative(double error, double own, double whole) noexcept nogil:
    """An error over its own size, with a floor from the size of the whole problem."""
    error -= ROUNDING * whole
    return error / (own + FLOOR * whole) if error > 0 else 0
