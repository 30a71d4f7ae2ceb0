"""Candidates for the two certificates of infeasibility, and how far they are from proofs.

A test returns the candidate's descent, the sum of the magnitudes of its terms, the violations
weighted by the size of the iterate, the largest violation, and the candidate's own size.

To refine a candidate is to cancel its violation by one solve, if the operator has a factorisation.
That moves the rows with a large ρ, which are the active ones, and is free of the rounding errors
of an iterate that is running off to infinity.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport add_row, row_dot
from cosmopy.iteration._iterate cimport Iterate

# A violation below this share of the candidate's size is rounding, and is not weighted.
cdef double NOISE = 1e-14


@cython.final
cdef class Violations:
    """Those of a candidate of this `size`: the largest, and their weighted sum."""

    cdef double size, largest, weighted

    def __init__(self, double size):
        self.size = size

    cdef void add(self, const double[::1] misses, const double[::1] units, double cost,
                  const double[::1] iterate) noexcept nogil:
        """Each miss counts by the iterate's entry, and by the size of 1 in the caller's units."""
        cdef Py_ssize_t i
        cdef double off
        for i in range(misses.shape[0]):
            off = max(fabs(misses[i]) - NOISE * self.size, 0)
            self.weighted += off * (max(units[i] * cost, 1) + fabs(iterate[i]))
            self.largest = max(self.largest, off)


@cython.final
cdef class Multipliers:
    """A y with A'y = 0 and b'y + support(y) < 0 in the dual cones proves that no x is feasible."""

    cdef Iterate at
    cdef readonly object x, rows
    cdef double[::1] y, product, dx, dy

    def __init__(self, Iterate iterate):
        self.at, self.x, self.rows = iterate, np.zeros(iterate.n), np.zeros(iterate.m)
        self.y, self.product = self.rows, np.zeros(iterate.n)
        self.dx, self.dy = np.empty(iterate.n), np.empty(iterate.m)

    def take(self, bint step):
        """Make the candidate the step Δy, or y itself."""
        self.at.refresh()
        if step:
            self.at.last_step(self.dx, self.y)
        else:
            self.y[:] = self.at.y

    def test(self):
        """Test the candidate as if its blocks were in their cones.

        Multipliers of absent bounds are dropped, and those of the singleton rows are chosen
        anew, to cancel as much of A'y as they can.
        """
        cdef Iterate at = self.at
        cdef Py_ssize_t i, j
        cdef double y, descent = 0, terms = 0, size = 0, term
        for j in range(at.n):
            self.product[j] = 0
        for i in range(at.m):
            if i < at.bounded and not self.allows(i, self.y[i]):
                self.y[i] = 0
            add_row(at.A, i, self.y[i], self.product)
        for i in range(at.singletons):
            j = at.A.indices[i]
            if at.A.data[i] != 0:
                y = self.y[i] - self.product[j] / at.A.data[i]
                y = y if self.allows(i, y) else 0
                self.product[j] += at.A.data[i] * (y - self.y[i])
                self.y[i] = y
        for i in range(at.m):
            y = self.y[i]
            term = at.given_b[i] * y
            terms += fabs(term)
            if i < at.bounded and y != 0:
                term -= y * (at.given_lower[i] if y > 0 else at.given_upper[i])
            descent -= term
            terms += fabs(term)
            size = max(size, fabs(y))
        cdef Violations violations = Violations(size)
        violations.add(self.product, at.per_D, at.cost, at.x)
        return descent, terms, violations.weighted, violations.largest, size

    def refine(self):
        """Follows `test`. False if the operator cannot do it."""
        cdef Py_ssize_t i
        cdef bint done
        with nogil:
            done = self.at.correct(self.product, None, self.dx, self.dy)
        for i in range(self.at.m if done else 0):
            self.y[i] += self.dy[i]
        return done

    cdef inline bint allows(self, Py_ssize_t i, double y) noexcept nogil:
        return fabs(self.at.given_lower[i] if y > 0 else self.at.given_upper[i]) < INFINITY


@cython.final
cdef class Ray:
    """Along an x with Px = 0, q'x < 0 and s = -Ax in the cones, the objective falls without end."""

    cdef Iterate at
    cdef readonly object x, rows
    cdef double[::1] ray, s, product, miss, dx, dy

    def __init__(self, Iterate iterate):
        self.at, self.x, self.rows = iterate, np.zeros(iterate.n), np.zeros(iterate.m)
        self.ray, self.s, self.product = self.x, self.rows, np.zeros(iterate.n)
        self.miss, self.dx, self.dy = np.empty(iterate.m), np.empty(iterate.n), np.empty(iterate.m)

    def take(self, bint step):
        """Make the candidate the step Δx, or x itself."""
        self.at.refresh()
        if step:
            self.at.last_step(self.ray, self.dy)
        else:
            self.ray[:] = self.at.x
        self.find_slacks()

    def test(self):
        """Test the candidate as if its blocks were in their cones."""
        cdef Iterate at = self.at
        cdef Py_ssize_t i
        cdef double descent = 0, terms = 0, size = 0
        for i in range(at.n):
            descent -= at.q[i] * self.ray[i]
            terms += fabs(at.q[i] * self.ray[i])
            size = max(size, fabs(self.ray[i]))
        at.P.multiply_symmetric(self.ray, self.product)
        for i in range(at.m):
            if i < at.bounded and not self.recedes(i, self.s[i]):
                self.s[i] = 0
            self.miss[i] = row_dot(at.A, i, self.ray) + self.s[i]
        cdef Violations violations = Violations(size)
        violations.add(self.product, at.per_D, at.cost, at.x)
        violations.add(self.miss, at.per_E, at.cost, at.y)
        return descent, terms, violations.weighted, violations.largest, size

    def refine(self):
        """Follows `test`. False if the operator cannot do it."""
        cdef Py_ssize_t i
        cdef bint done
        with nogil:
            done = self.at.correct(self.product, self.miss, self.dx, self.dy)
        if done:
            for i in range(self.at.n):
                self.ray[i] += self.dx[i]
            self.find_slacks()
        return done

    def find_slacks(self):
        """Make the rows -Ax."""
        cdef Py_ssize_t i
        for i in range(self.at.m):
            self.s[i] = -row_dot(self.at.A, i, self.ray)

    cdef inline bint recedes(self, Py_ssize_t i, double s) noexcept nogil:
        return fabs(self.at.given_upper[i] if s > 0 else self.at.given_lower[i]) == INFINITY
