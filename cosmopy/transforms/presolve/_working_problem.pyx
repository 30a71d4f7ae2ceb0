"""The problem while it is being reduced, and the few operations that every reduction is made of.

A variable's bounds stay a row. So a substitution needs no case for them: it leaves that row empty,
or a bound on another variable, or an inequality in the place of the equality.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.transforms.presolve._postsolve cimport HIGH, LOW, MERGER, SUBSTITUTION, Step, note
from cosmopy.transforms.presolve._linked cimport (
    NONE, delete, first_in_column, first_in_row, next_in_column, next_in_row,
)

ROW = np.dtype([(name, "f8") for name in ("low", "high", "shifted", "norm")])
COLUMN = np.dtype([("low", "f8"), ("high", "f8"), ("factor", "f8"), ("row", "i4")], align=True)

# A difference below this share of its terms is rounding, and counts as zero.
cdef double CANCELLED = 16 * DBL_EPSILON
# Right-hand sides that were meant to be zero often hold the rounding of numbers of this size.
cdef double NOISE_SOURCE = 0.1
# Places are int32.
cdef Py_ssize_t MOST = 2**31 - 1


@cython.final
cdef class Queue:
    """Holds each of the numbers below `size` at most once, and at first all of them."""

    def __init__(self, Py_ssize_t size):
        self.items, self.waiting = np.arange(size, dtype=np.int32), np.ones(size, np.uint8)
        self.count = size


@cython.final
cdef class WorkingProblem:
    def __init__(self, form):
        cdef Rows A = Rows(form.A), P = Rows(form.P)
        cdef const double[::1] b = form.b, lower = form.lower, upper = form.upper
        cdef Py_ssize_t m = A.height, n = P.height, entries = A.data.shape[0], i, k
        cdef Py_ssize_t room = min(entries, MOST - entries)
        cdef double norm
        self.A, self.P = LinkedMatrix(form.A, room), LinkedMatrix(form.P, 0, False)
        self.q, self.q_shifted, self.curvature = form.q.copy(), np.zeros(n), np.empty(n)
        self.rows, self.columns = np.empty(m, ROW), np.empty(n, COLUMN)
        self.row_is_gone, self.column_is_gone = np.zeros(m, np.uint8), np.zeros(n, np.uint8)
        self.singletons, self.bounded, self.columns_left = form.singletons, lower.shape[0], n
        self.changed_rows, self.changed_columns = Queue(self.bounded), Queue(n)
        # Each step removes a row, or one of its two sides. A merger only moves sides.
        self.stack = PostsolveStack(3 * self.bounded, min(2 * entries + P.data.shape[0], MOST))
        with nogil:
            for i in range(n):
                self.curvature[i] = P.data[P.indptr[i + 1] - 1]
                self.columns[i] = Column(-INFINITY, INFINITY, 0, NONE)
            for i in range(m):
                norm = 0
                for k in range(A.indptr[i], A.indptr[i + 1]):
                    norm = max(norm, fabs(A.data[k]))
                if i < self.bounded:
                    self.rows[i] = Row(b[i] - upper[i], b[i] - lower[i], 0, norm)
                else:
                    self.rows[i] = Row(b[i], b[i], 0, norm)
            size_up(self)

    cdef bint has_room(self, long long entries, long long terms) noexcept nogil:
        """For so many more entries of A and terms of the postsolve stack."""
        return (self.A.used + entries <= self.A.entries.shape[0]
                and self.stack.term_count + terms <= self.stack.terms.shape[0])

    cdef void drop(self, int i) noexcept nogil:
        """Remove a bounded row."""
        cdef Entry *entry = first_in_row(self.A, i)
        while entry:
            if self.columns[entry.column].row == i:
                self.columns[entry.column] = Column(-INFINITY, INFINITY, 0, NONE)
            delete(self.A, entry)
            push(self.changed_columns, entry.column)
            entry = next_in_row(self.A, entry)
        self.row_is_gone[i] = True

    cdef void restrict(self, int i, double low, double high) noexcept nogil:
        """Give a row other bounds."""
        cdef Entry *entry = first_in_row(self.A, i)
        self.rows[i].low, self.rows[i].high = low, high
        push(self.changed_rows, i)
        if entry and self.columns[entry.column].row == i:
            self.make_bound(entry)
        while entry:
            push(self.changed_columns, entry.column)
            entry = next_in_row(self.A, entry)

    cdef void make_bound(self, Entry *entry) noexcept nogil:
        """Let the row of this entry, which has no other, hold its variable's bounds."""
        cdef double a = entry.value
        cdef double low = self.rows[entry.row].low / a, high = self.rows[entry.row].high / a
        self.columns[entry.column] = Column(min(low, high), max(low, high), a, entry.row)

    cdef void merge(self, int i, int into, double factor) noexcept nogil:
        """Remove a row that is `factor` times another, which gets the tighter bounds."""
        cdef Row *row = &self.rows[i]
        cdef Row *kept = &self.rows[into]
        cdef double low = (row.low if factor > 0 else row.high) / factor
        cdef double high = (row.high if factor > 0 else row.low) / factor, terms
        cdef Step *step = self.stack.close(MERGER, i)
        step.other, step.factor = into, factor
        step.sides = LOW * (low > kept.low) | HIGH * (high < kept.high)
        if step.sides:
            low, high = max(low, kept.low), min(high, kept.high)
            kept.shifted = max(kept.shifted, row.shifted / fabs(factor))
            kept.norm = max(kept.norm, row.norm / fabs(factor))
            terms = max(min(fabs(low), fabs(high)), kept.shifted)
            self.conflict |= crosses(low, high, terms)
            if at_most(high, low, terms):
                low = high = low if step.sides == HIGH else high
            self.restrict(into, low, high)
        self.drop(i)

    cdef void substitute(self, Entry *pivot) noexcept nogil:
        """Solve an equality for one of its variables, and remove both.

        Unless the row has no other entry, the variable must not be coupled.
        """
        cdef int i = pivot.row, j = pivot.column
        cdef double a = pivot.value, value = self.rows[i].low
        cdef Py_ssize_t row_stop, column_stop
        delete(self.A, pivot)
        cdef Entry *entry = first_in_row(self.A, i)
        while entry:
            note(self.stack, entry.column, entry.value)
            entry = next_in_row(self.A, entry)
        row_stop = self.stack.term_count
        entry = first_in_column(self.A, j)
        while entry:
            note(self.stack, entry.row, entry.value)
            subtract_row(self, entry.row, entry.value / a, i)
            delete(self.A, entry)
            entry = next_in_column(self.A, entry)
        column_stop = self.stack.term_count
        substitute_in_objective(self, i, j, a)
        cdef Step *step = self.stack.close(SUBSTITUTION, i)
        step.other, step.factor, step.value, step.cost = j, a, value, self.q[j]
        step.row_stop, step.column_stop = row_stop, column_stop
        self.drop(i)
        self.column_is_gone[j] = True
        self.columns_left -= 1

    def is_sound(self):
        """Whether no rows conflict, and nothing has overflowed."""
        return not self.conflict and fabs(self.constant) < INFINITY

    def remains(self):
        """The columns that are left, the rows in standard order, and how many are singletons."""
        cdef Py_ssize_t i, count = 0, singletons = 0, m = self.rows.shape[0]
        order = np.empty(m, np.int32)
        cdef int[::1] rows = order
        with nogil:
            for i in range(self.bounded):
                if self.A.row_sizes[i] == 1:
                    rows[count] = i
                    count += 1
            singletons = count
            for i in range(m):
                if i >= self.bounded or not (self.row_is_gone[i] or self.A.row_sizes[i] == 1):
                    rows[count] = i
                    count += 1
        columns = np.flatnonzero(np.asarray(self.column_is_gone) == 0).astype(np.int32)
        return columns, order[:count].copy(), singletons

    def values(self, columns, rows):
        """On these columns and rows: the arrays of P, q, those of A, and the rows' two sides."""
        places = np.empty(self.q.shape[0], np.int32)
        places[columns] = np.arange(len(columns), dtype=np.int32)
        sides = np.frombuffer(self.rows, ROW)
        return (self.P.compress(columns, places, self.curvature), np.asarray(self.q).take(columns),
                self.A.compress(rows, places), sides["low"][rows], sides["high"][rows])


cdef void size_up(WorkingProblem problem) noexcept nogil:
    """x must leave the origin by what that violates, and else may stop at the nearest row."""
    cdef Py_ssize_t i
    cdef double nearest = INFINITY, farthest = 0, violated = 0, distance
    cdef Row *row
    for i in range(problem.rows.shape[0]):
        row = &problem.rows[i]
        if row.norm == 0:
            continue
        for distance in (fabs(row.low) / row.norm, fabs(row.high) / row.norm):
            if 0 < distance < INFINITY:
                nearest, farthest = min(nearest, distance), max(farthest, distance)
        if i < problem.bounded:
            violated = max(violated, max(row.low, -row.high) / row.norm)
    problem.size = max(violated, min(nearest, farthest))
    for i in range(problem.bounded):
        problem.rows[i].shifted = NOISE_SOURCE * min(farthest, 1) * problem.rows[i].norm


cdef inline double difference(double left, double right) noexcept nogil:
    return 0 if fabs(left - right) <= CANCELLED * fabs(right) else left - right


cdef inline void shift_cost(WorkingProblem problem, int j, double shift,
                            double terms) noexcept nogil:
    """Take from q[j] an amount that has the rounding of `terms`.

    If the whole objective cancels, scaling would make a real one of any rounding that is left.
    """
    problem.q_shifted[j] = max(problem.q_shifted[j], fabs(shift), terms)
    problem.q[j] -= shift
    if fabs(problem.q[j]) <= CANCELLED * problem.q_shifted[j] < INFINITY:
        problem.q[j] = 0


cdef void subtract_row(WorkingProblem problem, int target, double factor, int i) noexcept nogil:
    """Take a multiple of the equality i from another row."""
    cdef Row *row = &problem.rows[target]
    cdef double shift = factor * problem.rows[i].low, change
    cdef Entry *entry = first_in_row(problem.A, i)
    cdef Entry *there = NULL
    # Its entry for the variable that goes is still there.
    cdef bint has_others = problem.A.row_sizes[target] > 1
    row.low, row.high = difference(row.low, shift), difference(row.high, shift)
    row.shifted = max(row.shifted, fabs(shift), fabs(factor) * problem.rows[i].shifted)
    problem.conflict |= not fabs(shift) < INFINITY
    row.norm = max(row.norm, fabs(factor) * problem.rows[i].norm)
    while entry:
        change = factor * entry.value
        if has_others:
            there = problem.A.find(target, entry.column)
        if there:
            there.value = difference(there.value, change)
            if there.value == 0:
                delete(problem.A, there)
        elif change != 0:
            problem.A.insert(target, entry.column, -change)
        entry = next_in_row(problem.A, entry)
    if target < problem.bounded:
        push(problem.changed_rows, target)


cdef void substitute_in_objective(WorkingProblem problem, int i, int j, double a) noexcept nogil:
    """Put x[j] = (value - the rest of row i) / a, and note its column of P.

    With curvature, the rest has at most one entry.
    """
    cdef double base = problem.rows[i].low / a, curvature = problem.curvature[j]
    cdef double slope = problem.q[j] + curvature * base, ratio
    problem.constant += base * (problem.q[j] + 0.5 * curvature * base)
    if curvature != 0:
        note(problem.stack, j, curvature)
    cdef Entry *entry = first_in_row(problem.A, i)
    while entry:
        ratio = entry.value / a
        shift_cost(problem, entry.column, ratio * slope, fabs(ratio) * problem.q_shifted[j])
        problem.curvature[entry.column] += curvature * ratio * ratio
        entry = next_in_row(problem.A, entry)
    entry = first_in_row(problem.P, j)
    while entry:
        uncouple(problem, entry, entry.column, base)
        entry = next_in_row(problem.P, entry)
    entry = first_in_column(problem.P, j)
    while entry:
        uncouple(problem, entry, entry.row, base)
        entry = next_in_column(problem.P, entry)


cdef inline void uncouple(WorkingProblem problem, Entry *entry, int other,
                          double fixed) noexcept nogil:
    """Move an entry of P between a fixed variable and another to the other's cost."""
    note(problem.stack, other, entry.value)
    shift_cost(problem, other, -entry.value * fixed, 0)
    delete(problem.P, entry)
    push(problem.changed_columns, other)
