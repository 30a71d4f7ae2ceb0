"""Errors relative to their own terms, which no change of units and no other row can excuse.

A *constraint* is a bounded row, or another cone as a whole. Let r = Ax + s - b and
d = Px + q + A'y. With D the variables' units, X = ‖D⁻¹x‖ and G = ‖D(|P||x| + |q|)‖ are the sizes of
the equilibrated solution and gradient. But for the limits below, the errors are

    constraint i    |rᵢ| over |Aᵢ||x| + FLOOR·‖AᵢD‖·X, and over 1 + max(|Aᵢ||x|, |sᵢ|, |bᵢ|)
    column j        |dⱼ| over (|P||x| + |q| + |A'||y|)ⱼ + FLOOR·G/Dⱼ
    objective       the largest of the gap, Σ|yᵢ'rᵢ| and |x'd|, over the gap's terms + FLOOR·X·G

The sum over the constraints is there because errors that each pass can add up.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.linalg._gapless cimport spread
from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.optimality._residuals cimport Residuals
from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View

# All the terms of an equation may vanish at the solution, so each counts as at least this share of
# the equilibrated problem's size. A lower floor sees smaller parts of a model, and takes longer.
cdef double FLOOR = 1e-3
# Terms that cancel count up to this multiple of what is left in any row or column. Lower is
# stricter where the solution is huge, which degenerate problems pay for.
cdef double CANCELLATION = 10
# Multipliers that cancel count up to this multiple of the steepest slope that reaches their column.
cdef double STEEPER = 100
# The most passes over the constraints in search of those slopes. Fewer only makes the test stricter.
cdef Py_ssize_t SWEEPS = 12
# An error below this share of that size, or of the objective's terms, may be rounding.
cdef double ROUNDING = 16 * DBL_EPSILON
# A constraint this many tolerances from its boundary counts as on it, and multipliers that are
# this many tolerances of their columns count as zero. Less delays every solve by a step or two.
cdef double SLACK = 100, SHARE = 10
# No rounding may excuse more than this share of the objective's gentlest slope.
cdef double LEAST_SLOPE = 1e-4


@cython.final
cdef class Componentwise:
    def __init__(self, View view not None, const int[::1] ends):
        """`ends` says where the rows end of each cone that is not bounded.

        `take_vectors` must follow, as it must follow `take_units`.
        """
        cdef Py_ssize_t c, place = 0, n = view.P.height, count = view.rows.shape[0]
        count += 0 if ends is None else ends.shape[0]
        cdef double[::1] numbers = np.empty(4 * n + 3 * count)
        self.view, self.P, self.A, self.count = view, view.P, view.A, count
        self.residuals, self.terms = numbers[:n], numbers[n : 2 * n]
        self.cancelled, self.slopes = numbers[2 * n : 3 * n], numbers[3 * n : 4 * n]
        numbers = numbers[4 * n :]
        self.largest, self.norms = numbers[:count], numbers[count : 2 * count]
        self.slacks, self.starts = numbers[2 * count :], np.zeros(count + 1, np.int32)
        for c in range(count):
            if is_bounded(view, place, self.starts[c]):
                self.starts[c + 1], place = self.starts[c] + 1, place + 1
            else:
                self.starts[c + 1] = ends[c - place]

    cdef double mean_curvature(self) noexcept nogil:
        """The mean of the positive entries on P's diagonal, or 1 if there are none."""
        cdef Py_ssize_t i, count = 0
        cdef double total = 0, entry
        for i in range(self.P.height):
            entry = self.P.data[self.P.indptr[i + 1] - 1]
            if entry > 0:
                total, count = total + entry, count + 1
        return total / count if count else 1.0

    cdef void take_units(self, const double[::1] D) noexcept nogil:
        """D holds the variables' units after equilibration."""
        cdef Py_ssize_t c, i, k
        cdef double largest = 0
        self.D, self.has_floors = D, True
        for i in range(self.P.height):
            for k in range(self.P.indptr[i], self.P.indptr[i + 1]):
                largest = max(largest, fabs(self.P.data[k]) * D[i] * D[self.P.indices[k]])
        self.curvature = largest
        for c in range(self.count):
            largest = 0
            for k in range(self.A.indptr[self.starts[c]], self.A.indptr[self.starts[c + 1]]):
                largest = max(largest, fabs(self.A.data[k]) * D[self.A.indices[k]])
            self.largest[c] = largest

    cdef void take_vectors(self, const unsigned char[::1] noise) noexcept nogil:
        """Take the view's q, b and bounds. `noise` marks bounded rows."""
        cdef Py_ssize_t c, i, place = 0
        cdef double slope = 0
        for i in range(self.P.height if self.has_floors else 0):
            slope = max(slope, fabs(self.view.q[i]) * self.D[i])
        # q and P put the minimum of the objective alone at about ‖q‖/‖P‖.
        self.least_x = slope / self.curvature if slope > 0 and self.curvature > 0 else INFINITY
        for c in range(self.count):
            if not is_bounded(self.view, place, self.starts[c]):
                self.size_up_constraint(c, 0, 0)
                continue
            if self.view.lower[place] == -INFINITY and self.view.upper[place] == INFINITY:
                self.norms[c] = -1
            elif noise is not None and noise[place]:
                self.norms[c] = INFINITY
            else:
                self.size_up_constraint(c, self.view.lower[place], self.view.upper[place])
            place += 1

    cdef void size_up_constraint(self, Py_ssize_t c, double lower, double upper) noexcept nogil:
        """Its boundary lies at about its right-hand side over its norm."""
        cdef Py_ssize_t i
        cdef double norm = self.largest[c], below = 0, above = 0
        if not self.has_floors:
            self.norms[c] = 0
            return
        for i in range(self.starts[c], self.starts[c + 1]):
            below = max(below, fabs(self.view.b[i] - lower))
            above = max(above, fabs(self.view.b[i] - upper))
        self.norms[c] = norm
        if below > 0:
            self.least_x = min(self.least_x, below / norm)
        if above > 0:
            self.least_x = min(self.least_x, above / norm)

    cdef double measure(self, const double[::1] x, const double[::1] y, const double[::1] s,
                        Residuals products, Errors errors, double negligible,
                        double *strict) noexcept nogil:
        """The worst relative error. `strict` gets the objective's with no floor but its terms.

        `products` has measured the point, and `errors` holds its errors in norm.
        """
        cdef double error, scale = CANCELLATION * errors.dual_scale
        self.add_objective(x, products)
        error = self.row_error(y, s, products, CANCELLATION * errors.primal_scale)
        error = max(error, self.objective_error(x, errors))
        strict[0] = self.strict_error(x, products, errors, False)
        self.spread_slopes(y, products, max(error, negligible))
        error = max(error, self.column_error(products, scale))
        return self.complementarity_error(y, error)

    def rows(self, Rows A not None, const double[::1] b, const double[::1] x, const double[::1] s):
        """After `measure`: each row's residual, and the size of its terms with their floor."""
        cdef Py_ssize_t i, j, k
        cdef double residual, terms, norm
        result = np.empty(A.height), np.empty(A.height)
        cdef double[::1] residuals = result[0], sizes = result[1]
        with nogil:
            for i in range(A.height):
                residual, terms, norm = s[i] - b[i], 0, 0
                for k in range(A.indptr[i], A.indptr[i + 1]):
                    j = A.indices[k]
                    residual += A.data[k] * x[j]
                    terms += fabs(A.data[k] * x[j])
                    norm = max(norm, fabs(A.data[k]) * self.D[j])
                residuals[i] = fabs(residual)
                sizes[i] = max(terms, fabs(b[i])) + (FLOOR * norm * self.x_size if norm else 0)
        return result

    cdef void add_objective(self, const double[::1] x, Residuals products) noexcept nogil:
        """Begin the columns with Px + q, and find the two sizes.

        Where the solution is zero they come from the data. Where that has none, any size will do.
        """
        cdef Py_ssize_t j
        cdef double x_size = FLOOR * self.least_x, gradient_size = 0, entry, total = 0
        for j in range(self.P.height):
            self.residuals[j] = products.Px[j] + self.view.q[j]
            self.terms[j] = products.Px_terms[j] + fabs(self.view.q[j])
            self.cancelled[j] = products.Px_terms[j] - fabs(products.Px[j])
            self.slopes[j] = self.residuals[j]
            total += fabs(x[j]) * self.terms[j]
        self.objective_terms, self.x_size, self.gradient_size = total, 0, 0
        if not self.has_floors:
            return
        for j in range(self.P.height):
            x_size = max(x_size, fabs(x[j]) / self.D[j])
            gradient_size = max(gradient_size, self.terms[j] * self.D[j])
        self.least_gradient = INFINITY
        for j in range(self.P.height):
            entry = self.P.data[self.P.indptr[j + 1] - 1] * self.D[j] * x_size
            entry += fabs(self.view.q[j])
            if entry > 0:
                self.least_gradient = min(self.least_gradient, LEAST_SLOPE * entry * self.D[j])
        if self.curvature > 0:
            gradient_size = max(gradient_size, FLOOR * self.curvature * x_size)
        self.x_size, self.gradient_size = x_size, gradient_size if gradient_size > 0 else INFINITY

    cdef double row_error(self, const double[::1] y, const double[::1] s, Residuals products,
                          double scale) noexcept nogil:
        """Also adds A'y to the columns. A cone's multipliers all count as its largest."""
        cdef Py_ssize_t c, i, k, place = 0
        cdef double error = 0, worst, size, moving, largest_y, weighted, residual, terms
        cdef double bound, product, total_y, whole
        self.weighted = self.weighted_terms = self.weighted_sides = 0
        for c in range(self.count):
            i, bound, self.slacks[c] = self.starts[c], 0, 0
            if is_bounded(self.view, place, i):
                bound = self.view.lower[place] if y[i] > 0 else self.view.upper[place]
                place += 1
                if y[i] and self.A.indptr[i + 1] == self.A.indptr[i] + 1:
                    k = self.A.indptr[i]
                    self.slopes[self.A.indices[k]] += self.A.data[k] * y[i]
            if self.norms[c] < 0:
                continue
            worst = size = moving = largest_y = weighted = product = total_y = 0
            for i in range(self.starts[c], self.starts[c + 1]):
                largest_y, total_y = max(largest_y, fabs(y[i])), total_y + fabs(y[i])
                product += y[i] * (s[i] - bound)
            for i in range(self.starts[c], self.starts[c + 1]):
                if largest_y:
                    spread(self.A, self.A.indptr[i], self.A.indptr[i + 1], y[i], &self.residuals[0],
                           largest_y, &self.terms[0])
                residual, terms = products.Ax[i] + s[i] - self.view.b[i], products.Ax_terms[i]
                moving = max(moving, terms)
                terms = max(terms, fabs(s[i]), fabs(self.view.b[i]))
                worst, size = max(worst, fabs(residual)), max(size, terms)
                weighted += y[i] * residual
                self.weighted_terms += fabs(y[i]) * terms
                self.weighted_sides += fabs(y[i]) * max(fabs(s[i]), fabs(self.view.b[i]))
            self.weighted += fabs(weighted)
            whole = self.norms[c] * self.x_size if self.x_size and self.norms[c] else 0
            whole = size if self.has_floors and not self.norms[c] else whole
            error = max(error, row_share(worst, size, min(moving, scale), whole))
            if total_y:
                worst = fabs(product) / total_y / SLACK
                self.slacks[c] = row_share(worst, size, min(moving, scale), whole)
        return error

    cdef void spread_slopes(self, const double[::1] y, Residuals products,
                            double known) noexcept nogil:
        """Raise each column's slope to the steepest that the multipliers carry to it.

        Multipliers that cancel can be of any size, and so could hide a cost. They count only up to
        a force that needs them. That is no huge cost which only holds its variable on a bound, and
        none in a part of the model that is not tied to this one by as large multipliers.
        It stops once no column could have an error above the `known` one for want of a slope.
        """
        cdef Py_ssize_t j, c, sweep
        cdef double steepest = 0
        cdef bint wanted, raised
        for j in range(self.P.height):
            self.slopes[j] = min(fabs(self.slopes[j]), fabs(products.Px[j] + self.view.q[j]))
            steepest = max(steepest, self.slopes[j])
        for sweep in range(SWEEPS):
            wanted = raised = False
            for j in range(self.P.height):
                wanted |= (fabs(self.residuals[j]) > known * self.force(j, products)
                           and self.force(j, products) < min(self.terms[j], STEEPER * steepest))
            for c in range(self.count if wanted else 0):
                raised |= self.carry_slope(self.count - 1 - c if sweep % 2 else c, y)
            if not raised:
                return

    cdef inline bint carry_slope(self, Py_ssize_t c, const double[::1] y) noexcept nogil:
        """Pass the steepest slope on among a constraint's columns, and say whether any rose."""
        cdef Py_ssize_t i, k, start = self.starts[c], stop = self.starts[c + 1]
        cdef double largest_y = 0, carried = 0, slope
        cdef bint raised = False
        for i in range(start, stop):
            largest_y = max(largest_y, fabs(y[i]))
        for k in range(self.A.indptr[start], self.A.indptr[stop] if largest_y else 0):
            slope = min(self.slopes[self.A.indices[k]], fabs(self.A.data[k]) * largest_y)
            carried = max(carried, slope)
        for k in range(self.A.indptr[start], self.A.indptr[stop] if carried else 0):
            slope = min(carried, fabs(self.A.data[k]) * largest_y)
            if slope > self.slopes[self.A.indices[k]]:
                self.slopes[self.A.indices[k]], raised = slope, True
        return raised

    cdef inline double force(self, Py_ssize_t j, Residuals products) noexcept nogil:
        """The most that a column's terms count for."""
        return STEEPER * max(self.slopes[j], fabs(products.Px[j]) + fabs(self.view.q[j]))

    cdef double column_error(self, Residuals products, double scale) noexcept nogil:
        """No other cost may excuse a column, nor an x that has run off along a direction in which P
        is flat. It leaves in `terms` the least size that it has measured each column by.
        """
        cdef Py_ssize_t j
        cdef double error = 0, residual, whole = 0, least = 0, own, plain
        for j in range(self.P.height):
            residual, own = fabs(self.residuals[j]), min(self.terms[j], scale)
            if self.has_floors:
                whole, least = self.gradient_size / self.D[j], self.least_gradient / self.D[j]
            error = max(error, relative(residual, own, whole))
            plain = min(max(self.terms[j] - self.cancelled[j], 0), scale)
            plain = min(plain, self.force(j, products))
            plain += min(scale, 1) if self.view.q[j] else 1
            if residual and whole < INFINITY:
                error = max(error, (residual - min(ROUNDING * whole, FLOOR * scale, least)) / plain)
            self.terms[j] = min(own + FLOOR * whole, plain) if whole < INFINITY else INFINITY
        return error

    cdef double complementarity_error(self, const double[::1] y, double error) noexcept nogil:
        """The larger of `error` and this one. Follows `column_error`.

        A constraint must lie on its boundary, or else its multipliers must matter to no column.
        The gap is one sum, in which a large cost would hide such a multiplier.
        """
        cdef Py_ssize_t c, i, j, k
        cdef double share
        for c in range(self.count):
            if self.slacks[c] > error:
                share = 0
                for i in range(self.starts[c], self.starts[c + 1]):
                    for k in range(self.A.indptr[i], self.A.indptr[i + 1] if y[i] else 0):
                        j = self.A.indices[k]
                        share = max(share, fabs(self.A.data[k] * y[i]) / self.terms[j])
                error = max(error, min(self.slacks[c], share / SHARE))
        return error

    cdef double objective_error(self, const double[::1] x, Errors errors) noexcept nogil:
        """The gap, and the two sums of weighted residuals that can cancel in it."""
        cdef Py_ssize_t j
        cdef double weighted = 0, terms = self.weighted_terms
        for j in range(self.P.height):
            weighted += x[j] * self.residuals[j]
            terms += fabs(x[j]) * self.terms[j]
        self.objective_miss = max(fabs(weighted), self.weighted,
                                  fabs(errors.quadratic + errors.linear + errors.support))
        return relative(self.objective_miss - ROUNDING * terms, errors.gap_scale(),
                        self.x_size * self.gradient_size)

    cdef double strict_error(self, const double[::1] x, Residuals products, Errors errors,
                             bint entrywise) noexcept nogil:
        """The objective's error with no floor, and each column's with none but the objective over
        its variable. Follows `objective_error`.

        If `entrywise`, a cone's multipliers count each as itself, and this may follow `measure`.
        """
        cdef Py_ssize_t j
        cdef double terms = self.weighted_terms, worst = 0, column
        cdef double own = errors.gap_scale() + FLOOR * self.objective_terms
        if not self.objective_terms:
            return INFINITY
        for j in range(self.P.height):
            column = self.terms[j]
            if entrywise:
                column = products.Px_terms[j] + fabs(self.view.q[j]) + products.Aty_terms[j]
            terms += fabs(x[j]) * column
            worst = max(worst, fabs(x[j] * self.residuals[j]) / (fabs(x[j]) * column + own))
        return max(worst, (self.objective_miss + DBL_EPSILON * terms) / own)


def are_within(const double[::1] errors, const double[::1] sizes, const Py_ssize_t[::1] rows,
               double share):
    """Whether each of these rows' errors is at most this share of its size."""
    cdef Py_ssize_t k
    for k in range(rows.shape[0]):
        if not errors[rows[k]] <= share * sizes[rows[k]]:
            return False
    return True


def worst_share(const double[::1] errors, const double[::1] sizes, const Py_ssize_t[::1] rows):
    """The largest error over its size, on those of these rows that have a size."""
    cdef Py_ssize_t k
    cdef double worst = 0
    for k in range(rows.shape[0]):
        if sizes[rows[k]] > 0:
            worst = max(worst, errors[rows[k]] / sizes[rows[k]])
    return worst


cdef inline double row_share(double error, double size, double moving, double whole) noexcept nogil:
    """A constraint's error on its own scale.

    A constant does not count towards the second size: in (1 + t, 1 - t, 2z), the usual cone for
    z² ≤ t, it would hide t and z. But without variables there is no other size.
    """
    return max(error / (1 + size), relative(error - ROUNDING * size, moving, whole))


cdef inline bint is_bounded(View view, Py_ssize_t place, Py_ssize_t row) noexcept nogil:
    """Whether this row is the next of the bounded ones, after `place` others."""
    return place < view.rows.shape[0] and view.rows[place] == row


cdef inline double relative(double error, double own, double whole) noexcept nogil:
    """An error over its own size, with a floor from the size of the whole problem."""
    error -= ROUNDING * whole
    return error / (own + FLOOR * whole) if error > 0 else 0
