"""The dual active-set method of Goldfarb and Idnani, inside a proximal-point iteration.

x is always the minimum on the working set, whose multipliers have the right signs. Each step takes
the most violated row, and raises its multiplier until the row holds. A row whose multiplier reaches
zero on the way leaves the set. A singular P gets the term ½Σ shiftⱼ(xⱼ − centreⱼ)², and the centre
then follows x.

If equalities are eliminated, the factors are those of the problem in the variables that stay free.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from cosmopy.active_set._elimination cimport Elimination
from cosmopy.active_set._factors cimport Factors
from cosmopy.iteration._budget cimport Budget
from cosmopy.linalg._equilibration cimport find_units
from cosmopy.linalg._gapless cimport dot, multiply_symmetric, spread
from cosmopy.problem._convexity cimport is_definite
from cosmopy.problem._view cimport View
from cosmopy.transforms._objective cimport balance

from cosmopy.problem.data import CONVEXITY_TOLERANCE

# P counts as singular if a pivot is below this share of its entry. Less loses more digits.
cdef double LEAST_PIVOT = 1e-11
# The proximal term for a singular P, in equilibrated units. Less needs fewer moves of its centre,
# and loses more digits on the way.
cdef double PROXIMAL = 1e-7
# P passes `check_convexity` if it is definite once its diagonal has grown by this share.
cdef double CONVEX = CONVEXITY_TOLERANCE / 2
# That proof is given up beyond so many multiplications.
cdef double CONVEXITY_WORK = 1e7
# Equalities are not eliminated if a free variable would move another by over this factor, as in a
# long run of an unstable system. Its square is lost from the digits of a step.
cdef double GROWTH = 1e5
# A row is dependent on the working set if less than this share of its length lies outside.
cdef double DEPENDENT = 1e-10
# A row holds if it is off by less than this share of its size. One that cannot be made to hold is
# left to the verifier up to the second share, and beyond that the problem looks infeasible.
cdef double HOLDS = 1e-13, NEARLY_HOLDS = 1e-7
# The centre moves until x is within this share of it, or so many times. What is left in the
# gradient is that share of the proximal term.
cdef double SETTLED = 1e-8
cdef int MOST_CENTRES = 12
# A start's multiplier below this share of the largest does not put its row into the working set.
cdef double FAINT = 1e-7
# Predicted nanoseconds for a multiplication in the factors, and for one with an entry of A or P.
cdef double DENSE_COST = 0.15, SPARSE_COST = 1

cdef enum:
    # What `state` says of a row.
    OUTSIDE, WORKING, IGNORED


@cython.final
cdef class Search:
    def __init__(self, View view not None):
        self.view, self.n, self.m = view, view.P.height, view.A.height
        self.elimination = Elimination(self.n)
        cdef Py_ssize_t n = self.n
        # The kernels of the factors read and write three entries past the end.
        cdef double[:, ::1] rows = np.zeros((11, n + 3))
        cdef double[::1] numbers = np.zeros(n + 2 * self.m)
        cdef int[::1] integers = np.zeros(n + self.m + 1, np.int32)
        self.x, self.centre, self.shift = rows[0, :n], rows[1, :n], rows[2, :n]
        self.units, self.weight, self.y, self.sign = rows[3, :n], rows[4], rows[5], rows[6]
        self.d, self.z, self.r, self.w = rows[7], rows[8], rows[9], rows[10]
        self.per_length, self.work = numbers[: self.m], numbers[self.m :]
        self.working, self.state = integers[:n], integers[n : n + self.m]
        integers[n + self.m] = self.m
        self.offsets = integers[n + self.m :]

    def set_up(self, Py_ssize_t passes, bint may_keep_all):
        self.passes, self.may_keep_all = passes, may_keep_all
        with nogil:
            self.elimination.choose(self.view, None)
            self.factor()
        return self.factored

    cdef int factor(self) except -1 nogil:
        """Factor P for the equalities that have been chosen, or failing that for none."""
        self.equalities, self.conflicting = -1, -1
        self.factored = self.elimination.count and self.factor_reduced()
        if not self.factored and self.may_keep_all:
            self.elimination.cancel()
            self.factored = self.factor_reduced()
        return self.factored

    cdef int factor_reduced(self) except -1 nogil:
        """If need be, P gets a proximal term. Returns whether it then is clearly definite."""
        cdef Py_ssize_t j
        cdef bint whole = not self.elimination.count
        if self.factors is None or self.factors.n != self.elimination.dimension:
            with gil:
                self.factors = Factors(self.elimination.dimension)
        self.d[:] = 0
        for j in range(self.n):
            self.units[j] = 1 / sqrt(self.diagonal(j))
        self.cost, self.definite = 1, False
        if self.factor_shifted(0):
            self.definite = whole
            self.convex = whole or is_definite(self.view.P, CONVEX, CONVEXITY_WORK)
            return True
        if self.passes:
            self.cost = balance(self.view.P, self.view.q, self.view.A, self.view.b, self.view.lower,
                                self.view.upper, self.offsets)
        find_units(self.view.P, self.cost, self.view.A, self.offsets, self.passes, 0, self.units,
                   self.per_length, self.work)
        self.convex = (whole and self.is_slight(PROXIMAL / self.cost)) or is_definite(
            self.view.P, CONVEX, CONVEXITY_WORK)
        return self.factor_shifted(PROXIMAL / self.cost)

    cdef bint is_slight(self, double share) noexcept nogil:
        """Whether P is convex if it is definite with this proximal term."""
        cdef Py_ssize_t i, j, k
        for i in range(self.n):
            if self.diagonal(i) < 0:
                return False
            if self.view.P.indptr[i + 1] - self.view.P.indptr[i] > 1:
                for k in range(self.view.P.indptr[i], self.view.P.indptr[i + 1]):
                    j = self.view.P.indices[k]
                    if not share <= CONVEX * self.diagonal(j) * self.units[j] * self.units[j]:
                        return False
        return True

    cdef bint factor_shifted(self, double share) noexcept nogil:
        """Factor P + diag(share / units²), and say whether that is clearly definite."""
        cdef Py_ssize_t i, j, k
        cdef double square
        cdef bint definite = True
        for j in range(self.n):
            self.weight[j] = 1 / self.units[j]
            self.shift[j] = share * self.weight[j] * self.weight[j]
            definite &= 0 < self.units[j] < INFINITY
        if definite and self.elimination.count:
            self.factors.clear()
            definite = self.elimination.project(self.view, self.shift, self.units,
                                                self.factors.R) <= GROWTH
            definite = definite and self.factors.decompose(None, LEAST_PIVOT)
        elif definite:
            definite = self.factors.factor(self.view.P, self.shift, LEAST_PIVOT)
        for i in range(self.m if definite else 0):
            square = 0
            for k in range(self.view.A.indptr[i], self.view.A.indptr[i + 1]):
                square += (self.view.A.data[k] * self.units[self.view.A.indices[k]]) ** 2
            self.per_length[i] = 1 / sqrt(square)
        return definite

    cdef inline double diagonal(self, Py_ssize_t j) noexcept nogil:
        return self.view.P.data[self.view.P.indptr[j + 1] - 1]

    cdef inline double product(self, Py_ssize_t row) noexcept nogil:
        """a'x."""
        return dot(self.view.A, self.view.A.indptr[row], self.view.A.indptr[row + 1], &self.x[0],
                   NULL)

    cdef inline void add_row(self, Py_ssize_t row, double weight) noexcept nogil:
        """z += weight·a."""
        spread(self.view.A, self.view.A.indptr[row], self.view.A.indptr[row + 1], weight,
               &self.z[0], 0, NULL)

    cdef void express(self) noexcept nogil:
        """d = -J'Z'z, which spoils z."""
        cdef Py_ssize_t j
        if self.elimination.count:
            self.elimination.reduce(self.view.A, &self.z[0], NULL)
            self.sparse_operations += self.elimination.entries + self.n
            for j in range(self.factors.n):
                self.z[j] = self.z[self.elimination.free[j]]
        self.factors.express(&self.z[0], &self.d[0])

    cdef void express_row(self, Py_ssize_t row) noexcept nogil:
        """d = J'Z'a."""
        if not self.elimination.count:
            self.factors.express_row(self.view.A, row, &self.d[0])
            return
        self.z[:] = 0
        self.add_row(row, -1)
        self.express()

    cdef void combine(self, Py_ssize_t first) noexcept nogil:
        """w = Jd over the columns from `first` on, and z = Zw."""
        cdef Py_ssize_t j
        self.factors.combine(&self.d[0], first, &self.w[0])
        if not self.elimination.count:
            for j in range(self.n):
                self.z[j] = self.w[j]
            return
        for j in range(self.factors.n):
            self.z[self.elimination.free[j]] = self.w[j]
        self.elimination.complete(self.view, &self.z[0], True)
        self.sparse_operations += self.elimination.entries + self.n

    def run(self, View view not None, const unsigned char[::1] ignored, start, Budget budget):
        """The point that the search ends at, or None if it fails, or its turn is over first.

        `view` may have other vectors than before. The last working set is kept, unless there is a
        start with other multipliers than it gave.
        """
        cdef const double[::1] x = None, y = None
        cdef bint found
        if start is not None and start.y.tobytes() != self.last_multipliers:
            x, y = start.x, start.y
        self.view, self.last_multipliers = view, None
        with nogil:
            found = self.solve(ignored, x, y, budget)
        if not found:
            return None
        point = np.empty(self.n), np.empty(self.m), np.empty(self.m)
        self.write(point[0], point[1])
        self.last_multipliers = point[1].tobytes()
        return point

    def certificate(self):
        """If the last search met a row that cannot hold: the sum of rows that shows it."""
        cdef Py_ssize_t place, row = self.conflicting
        if row < 0:
            return None
        result = np.zeros(self.m)
        cdef double[::1] y = result
        y[row] = 1 if self.product(row) > self.target(row, 1) else -1
        self.express_row(row)
        self.factors.back_substitute(&self.d[0], 0)
        for place in range(self.factors.count):
            y[self.working[place]] = -y[row] * self.d[place]
        self.z[:] = 0
        self.add_row(row, y[row])
        for place in range(self.factors.count):
            self.add_row(self.working[place], y[self.working[place]])
        self.elimination.reduce(self.view.A, &self.z[0], &y[0])
        return result

    cdef int solve(self, const unsigned char[::1] ignored, const double[::1] x,
                   const double[::1] y, Budget budget) except -1 nogil:
        """Search from this x and y, if any, and say whether that has found a point."""
        self.steps, self.conflicting = 0, -1
        if not (self.factored and self.elimination.holds(self.view, ignored)):
            self.elimination.choose(self.view, ignored)
            if not self.factor():
                return False
        self.factors.operations = self.sparse_operations = 0
        self.prepare(ignored, x, y)
        cdef bint found = self.search(budget)
        if self.steps > budget.iterations:
            found, self.conflicting = False, -1
        if not found:
            self.equalities = -1
        return found

    cdef void write(self, double[::1] x, double[::1] y) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            x[i] = self.x[i]
        y[:] = 0
        for i in range(self.factors.count):
            y[self.working[i]] = self.y[i]
        if self.elimination.count:
            self.find_gradient()
            self.elimination.reduce(self.view.A, &self.z[0], &y[0])

    cdef void prepare(self, const unsigned char[::1] ignored, const double[::1] x,
                      const double[::1] y) noexcept nogil:
        """Make the working set fit the bounds: the equalities, and then rows that have a bound."""
        cdef Py_ssize_t i, place
        cdef double largest = 0
        for i in range(self.m):
            self.state[i] = IGNORED if ignored is not None and ignored[i] else OUTSIDE
        for place in range(self.elimination.count):
            self.state[self.elimination.rows[place]] = IGNORED
        for place in range(self.equalities):
            i = self.working[place]
            if self.view.lower[i] != self.view.upper[i] or self.state[i] == IGNORED:
                self.equalities = -1
        if self.equalities < 0:
            # J suits any smaller working set as it is.
            self.factors.count = 0
            self.x[:] = 0
            for i in range(self.m):
                if self.view.lower[i] == self.view.upper[i] and self.state[i] == OUTSIDE:
                    self.admit(i, 1)
            self.equalities = self.factors.count
        if x is not None:
            self.factors.count = self.equalities
            for i in range(self.n):
                self.x[i] = x[i]
        for place in range(self.factors.count - 1, -1, -1):
            i = self.working[place]
            if self.state[i] == IGNORED or not fabs(self.target(i, self.sign[place])) < INFINITY:
                self.leave(place)
                self.state[i] = IGNORED if ignored is not None and ignored[i] else OUTSIDE
            else:
                self.state[i] = WORKING
        for i in range(self.m if y is not None else 0):
            largest = max(largest, fabs(y[i]) / self.per_length[i])
        for i in range(self.m if y is not None else 0):
            if (self.state[i] == OUTSIDE and fabs(y[i]) / self.per_length[i] > FAINT * largest
                    and fabs(self.target(i, y[i])) < INFINITY):
                self.admit(i, 1 if y[i] > 0 else -1)

    cdef int search(self, Budget budget) except -1 nogil:
        cdef Py_ssize_t j, row
        cdef double moved
        cdef int centres
        for j in range(self.n):
            self.centre[j] = self.x[j]
        for centres in range(MOST_CENTRES):
            self.settle()
            self.release()
            while (row := self.most_violated()) >= 0:
                if not self.enforce(row) or self.must_stop(budget):
                    return False
            moved = 0
            for j in range(self.n):
                moved = max(moved, fabs(self.x[j] - self.centre[j]) * self.weight[j])
                self.centre[j] = self.x[j]
            # Even without a proximal term, a second round refines the first.
            if centres and moved <= SETTLED * self.size:
                break
        return True

    cdef int must_stop(self, Budget budget) except -1 nogil:
        """Charge the work since the last call. The steps count as iterations only if they succeed."""
        budget.spent += DENSE_COST * self.factors.operations + SPARSE_COST * self.sparse_operations
        self.factors.operations = self.sparse_operations = 0
        return budget.ends_turn(False) or budget.is_spent(-1)

    cdef inline double target(self, Py_ssize_t row, double sign) noexcept nogil:
        """The value of a'x at the bound whose multiplier has this sign."""
        return self.view.b[row] - (self.view.lower[row] if sign > 0 else self.view.upper[row])

    cdef void find_gradient(self) noexcept nogil:
        """z = that of the Lagrangian on the working set."""
        cdef Py_ssize_t j
        multiply_symmetric(self.view.P, &self.x[0], &self.z[0], NULL)
        for j in range(self.n):
            self.z[j] += self.view.q[j] + self.shift[j] * (self.x[j] - self.centre[j])
        for j in range(self.factors.count):
            self.add_row(self.working[j], self.y[j])

    cdef void settle(self) noexcept nogil:
        """Correct x and y to the minimum on the working set, from the residuals of both."""
        cdef Py_ssize_t j, place, row, count = self.factors.count
        self.elimination.complete(self.view, &self.x[0], False)
        self.find_gradient()
        for place in range(count):
            row = self.working[place]
            self.r[place] = self.target(row, self.sign[place]) - self.product(row)
        self.express()
        self.factors.forward_substitute(&self.r[0])
        for place in range(count):
            self.d[place], self.r[place] = self.r[place], self.d[place] - self.r[place]
        self.factors.back_substitute(&self.r[0], 0)
        self.combine(0)
        for j in range(self.n):
            self.x[j] += self.z[j]
        for place in range(count):
            self.y[place] += self.r[place]

    cdef void release(self) noexcept nogil:
        """Remove the rows whose multipliers have the wrong sign, the worst first."""
        cdef Py_ssize_t place, worst, row
        cdef double least, y
        while True:
            worst, least = -1, 0
            for place in range(self.equalities, self.factors.count):
                y = self.sign[place] * self.y[place] / self.per_length[self.working[place]]
                if y < least:
                    worst, least = place, y
            if worst < 0:
                return
            row, y = self.working[worst], self.y[worst]
            self.leave(worst)
            self.steps += 1
            self.find_direction(row)
            self.move(-y)

    cdef Py_ssize_t most_violated(self) noexcept nogil:
        """The row that lies farthest from x, or -1."""
        cdef Py_ssize_t i, worst = -1
        cdef double s, miss, most
        self.size = 0
        for i in range(self.n):
            self.size = max(self.size, fabs(self.x[i]) * self.weight[i])
        most = HOLDS * self.size
        for i in range(self.m):
            if self.state[i] == OUTSIDE:
                s = self.view.b[i] - self.product(i)
                miss = max(self.view.lower[i] - s, s - self.view.upper[i])
                if miss * self.per_length[i] > most and miss > HOLDS * fabs(self.view.b[i]):
                    worst, most = i, miss * self.per_length[i]
        self.sparse_operations += 2 * self.m + self.view.A.data.shape[0]
        return worst

    cdef bint enforce(self, Py_ssize_t row) noexcept nogil:
        """Raise a violated row's multiplier until it holds. False if nothing can make it."""
        cdef Py_ssize_t place, blocking
        cdef double value = self.product(row), y = 0, curvature, step, rate
        cdef double sign = 1 if value > self.target(row, 1) else -1
        cdef double miss = sign * (value - self.target(row, sign))
        while True:
            curvature = self.find_direction(row)
            step, blocking = miss / curvature if curvature else INFINITY, -1
            for place in range(self.equalities, self.factors.count):
                rate = sign * self.sign[place] * self.r[place]
                if rate > 0 and self.sign[place] * self.y[place] < step * rate:
                    step, blocking = max(self.sign[place] * self.y[place], 0) / rate, place
            if not step < INFINITY:
                self.state[row] = IGNORED
                if miss * self.per_length[row] <= NEARLY_HOLDS * self.size:
                    return True
                self.conflicting = row
                return False
            self.move(sign * step)
            self.steps += 1
            y, miss = y + sign * step, miss - step * curvature
            if blocking < 0:
                self.join(row, sign, y)
                return True
            self.leave(blocking)

    cdef double find_direction(self, Py_ssize_t row) noexcept nogil:
        """As this row's multiplier rises, x falls along z and the inequalities' y along r.

        Returns how fast a'x falls, which is 0 for a dependent row.
        """
        cdef Py_ssize_t i, count = self.factors.count
        cdef double inside = 0, outside = 0
        if self.elimination.count:  # d lacks the part in their span, so the whole length stands in
            inside = self.cost / self.per_length[row] ** 2
        self.express_row(row)
        for i in range(count):
            self.r[i] = self.d[i]
            inside += self.d[i] * self.d[i]
        for i in range(count, self.factors.n):
            outside += self.d[i] * self.d[i]
        if not outside > DEPENDENT * DEPENDENT * inside:
            outside = 0
        self.combine(count if outside else self.factors.n)
        if self.equalities >= 0:
            self.factors.back_substitute(&self.r[0], self.equalities)
        return outside

    cdef inline void move(self, double step) noexcept nogil:
        """The equalities' multipliers are left for `settle` to find."""
        cdef Py_ssize_t i
        for i in range(self.n):
            self.x[i] -= step * self.z[i]
        for i in range(self.equalities, self.factors.count):
            self.y[i] -= step * self.r[i]

    cdef void admit(self, Py_ssize_t row, double sign) noexcept nogil:
        """Put a row into the working set without a step, unless it is dependent."""
        if self.find_direction(row):
            self.join(row, sign, 0)

    cdef inline void join(self, Py_ssize_t row, double sign, double y) noexcept nogil:
        """Follows `find_direction`."""
        cdef Py_ssize_t place = self.factors.count
        self.working[place], self.sign[place], self.y[place] = row, sign, y
        self.state[row] = WORKING
        self.factors.append(&self.d[0], &self.w[0])

    cdef void leave(self, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t i
        self.state[self.working[place]] = OUTSIDE
        self.factors.remove(place)
        for i in range(place, self.factors.count):
            self.working[i], self.sign[i] = self.working[i + 1], self.sign[i + 1]
            self.y[i] = self.y[i + 1]
