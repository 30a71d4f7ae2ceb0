"""The reductions: which operation on the working problem each row and column allows."""

from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.transforms.presolve._working_problem cimport (
    Column, WorkingProblem, Row, at_most, crosses, is_coupled, pop, push,
)
from cosmopy.transforms.presolve._postsolve cimport FORCING, HIGH, IMPLICATION, LOW, note
from cosmopy.transforms.presolve._linked cimport (
    NONE, Entry, first_in_column, first_in_row, next_in_column, next_in_row,
)
from cosmopy.transforms.presolve._parallel cimport merge_parallel_rows

# A pivot is at least this share of its row's norm. Lower removes more, and magnifies errors more.
cdef double PIVOT = 1e-2
# An entry below this share fixes and bounds nothing. Lower restores larger multipliers.
cdef double REMNANT = 1e-4
# A variable with no cost is moved up to this multiple of the problem's size. A solution that is
# larger than need be raises the floor under each row's tolerance.
cdef double REACH = 100
# No longer row is copied into others. It would save little, and unbalance a block's scaling.
cdef int SHORT = 10
# The rules stop after walking the problem so many times, which keeps their cost linear.
cdef double WALKS = 40
# Parallel rows are looked for so many times. Substitutions make new ones.
cdef int ROUNDS = 2


cdef struct Activity:
    # The range of a'x within the variables' bounds, and the magnitudes that each end sums.
    double low, high, low_terms, high_terms


def apply(WorkingProblem problem, const signed char[::1] recession):
    """Apply the rules until none does, or rows conflict.

    `recession` has for each row of a block the sign in which s can go on for ever, or zero.
    """
    cdef int[::1] table = np.empty(2 << int(problem.bounded).bit_length(), np.int32)
    cdef unsigned int[::1] hashes = np.empty(problem.bounded, np.uint32)
    cdef double[::1] values = np.zeros(problem.q.shape[0])
    cdef double budget = WALKS * (problem.A.used + problem.rows.shape[0] + problem.q.shape[0])
    cdef Py_ssize_t _, steps = -1
    with nogil:
        # The source's singletons come first, while all other rows are still waiting.
        for _ in range(problem.singletons):
            reduce_row(problem, pop(problem.changed_rows), False)
        reduce_rows(problem, budget)
        for _ in range(ROUNDS):
            if problem.stack.step_count > steps and goes_on(problem, budget):
                merge_parallel_rows(problem, table, hashes, values)
            steps = problem.stack.step_count
            reduce_rows(problem, budget)
            while problem.changed_columns.count and goes_on(problem, budget):
                reduce_columns(problem, budget, recession)
                reduce_rows(problem, budget)


cdef inline bint goes_on(WorkingProblem problem, double budget) noexcept nogil:
    return not problem.conflict and problem.A.visits < budget


# Rows


cdef void reduce_rows(WorkingProblem problem, double budget) noexcept nogil:
    while problem.changed_rows.count and goes_on(problem, budget):
        reduce_row(problem, pop(problem.changed_rows), True)


cdef void reduce_row(WorkingProblem problem, int i, bint wake) noexcept nogil:
    cdef Row *row = &problem.rows[i]
    cdef int size = problem.A.row_sizes[i]
    if problem.row_is_gone[i]:
        return
    if size == 0:
        problem.conflict |= crosses(row.low, 0, row.shifted) or crosses(0, row.high, row.shifted)
        problem.drop(i)
    elif size == 1:
        reduce_singleton(problem, first_in_row(problem.A, i), wake)
    elif not (size == 2 and row.low == row.high and reduce_doubleton(problem, i)):
        compare_with_bounds(problem, i)


cdef void reduce_singleton(WorkingProblem problem, Entry *entry, bint wake) noexcept nogil:
    """A row with one entry fixes its variable, or bounds it, which may `wake` its other rows."""
    cdef int i = entry.row, j = entry.column
    cdef Column *column = &problem.columns[j]
    cdef double low = column.low, high = column.high
    if fabs(entry.value) < REMNANT * problem.rows[i].norm:
        return
    if is_equality(problem, i) and can_substitute(problem, entry):
        problem.substitute(entry)
        return
    if column.row == NONE:
        problem.make_bound(entry)
    elif column.row != i:
        problem.merge(i, column.row, entry.value / column.factor)
    if wake and (column.low > low or column.high < high):
        entry = first_in_column(problem.A, j)
        while entry:
            if entry.row < problem.bounded:
                push(problem.changed_rows, entry.row)
            entry = next_in_column(problem.A, entry)


cdef bint reduce_doubleton(WorkingProblem problem, int i) noexcept nogil:
    """An equality of two variables removes one: by choice, the one with fewer entries."""
    cdef Entry *first = first_in_row(problem.A, i)
    cdef Entry *second = next_in_row(problem.A, first)
    cdef int surplus = problem.A.column_sizes[first.column] - problem.A.column_sizes[second.column]
    if surplus > 0 or (surplus == 0 and fabs(second.value) > fabs(first.value)):
        first, second = second, first
    if can_substitute(problem, first):
        problem.substitute(first)
    elif can_substitute(problem, second):
        problem.substitute(second)
    return problem.row_is_gone[i]


cdef void compare_with_bounds(WorkingProblem problem, int i) noexcept nogil:
    """The variables' bounds may leave only one way to meet a row, or imply a side of it."""
    cdef Row *row = &problem.rows[i]
    cdef Activity span = activity(problem, i)
    cdef int implied = 0
    if crosses(span.low, row.high, span.low_terms) or crosses(row.low, span.high, span.high_terms):
        problem.conflict = True
    elif not problem.has_room(0, problem.A.row_sizes[i]):
        return
    elif at_most(row.high, span.low, span.low_terms):
        force(problem, i, HIGH)
    elif at_most(span.high, row.low, span.high_terms):
        force(problem, i, LOW)
    else:
        if row.low > -INFINITY and at_most(row.low, span.low, span.low_terms):
            implied |= LOW
        if row.high < INFINITY and at_most(span.high, row.high, span.high_terms):
            implied |= HIGH
        if implied:
            relax(problem, i, implied)


cdef Activity activity(WorkingProblem problem, int i) noexcept nogil:
    cdef Activity span = Activity(0, 0, problem.rows[i].shifted, problem.rows[i].shifted)
    cdef Entry *entry = first_in_row(problem.A, i)
    cdef double low, high
    while entry and (span.low > -INFINITY or span.high < INFINITY):
        low = entry.value * problem.columns[entry.column].low
        high = entry.value * problem.columns[entry.column].high
        if entry.value < 0:
            low, high = high, low
        span = Activity(span.low + low, span.high + high,
                        span.low_terms + fabs(low), span.high_terms + fabs(high))
        entry = next_in_row(problem.A, entry)
    return span


cdef void relax(WorkingProblem problem, int i, int sides) noexcept nogil:
    """Remove the sides of a row that the bounds imply."""
    cdef double low = -INFINITY if sides & LOW else problem.rows[i].low
    cdef double high = INFINITY if sides & HIGH else problem.rows[i].high
    note_bounds(problem, i)
    problem.stack.close(IMPLICATION, i).sides = sides
    if low == -INFINITY and high == INFINITY:
        problem.drop(i)
    else:
        problem.restrict(i, low, high)


cdef void force(WorkingProblem problem, int i, int side) noexcept nogil:
    """Fix each variable at the bound that keeps the row from crossing this side."""
    cdef Entry *entry = first_in_row(problem.A, i)
    cdef Column *column
    cdef double norm = problem.rows[i].norm, least = INFINITY
    while entry:
        column, least = &problem.columns[entry.column], min(least, fabs(entry.value))
        norm = max(norm, problem.rows[column.row].norm * fabs(entry.value / column.factor))
        entry = next_in_row(problem.A, entry)
    if least < REMNANT * norm:
        return
    note_bounds(problem, i)
    problem.stack.close(FORCING, i).sides = side
    entry = first_in_row(problem.A, i)
    while entry:
        column = &problem.columns[entry.column]
        problem.rows[column.row].norm = norm * fabs(column.factor / entry.value)
        tighten(problem, column.row,
                side if (entry.value > 0) != (column.factor > 0) else LOW + HIGH - side)
        entry = next_in_row(problem.A, entry)
    problem.drop(i)


cdef void note_bounds(WorkingProblem problem, int i) noexcept nogil:
    """Note a row as a sum of the rows that hold its variables' bounds."""
    cdef Entry *entry = first_in_row(problem.A, i)
    cdef Column *column
    while entry:
        column = &problem.columns[entry.column]
        note(problem.stack, column.row, entry.value / column.factor)
        entry = next_in_row(problem.A, entry)


# Columns


cdef void reduce_columns(WorkingProblem problem, double budget,
                         const signed char[::1] recession) noexcept nogil:
    """One pass over those that are waiting."""
    cdef Py_ssize_t _
    cdef int j
    for _ in range(problem.changed_columns.count):
        j = pop(problem.changed_columns)
        if problem.column_is_gone[j] or is_coupled(problem, j) or problem.curvature[j] != 0:
            continue
        if not goes_on(problem, budget):
            return
        if not ((problem.q[j] >= 0 and follow_cost(problem, j, -1, recession))
                or (problem.q[j] <= 0 and follow_cost(problem, j, 1, recession))):
            eliminate(problem, j)


cdef bint follow_cost(WorkingProblem problem, int j, int direction,
                      const signed char[::1] recession) noexcept nogil:
    """If only one row can stop a variable that the objective lets move, that row is tight.

    The multipliers of the other rows then give that row's the right sign.
    """
    cdef Entry *entry = first_in_column(problem.A, j)
    cdef Entry *stop = NULL
    cdef int side
    while entry:
        side = HIGH if entry.value * direction > 0 else LOW
        if entry.row >= problem.bounded:
            if recession[entry.row - problem.bounded] != (-1 if side == HIGH else 1):
                return False
        elif fabs(bound(problem, entry.row, side)) < INFINITY:
            if stop:
                return False
            stop = entry
        entry = next_in_column(problem.A, entry)
    if not (stop and can_substitute(problem, stop) and keeps_sparse(problem, stop)):
        return False
    side = HIGH if stop.value * direction > 0 else LOW
    if (problem.q[j] == 0
            and fabs(bound(problem, stop.row, side) / stop.value) > REACH * problem.size):
        return False
    tighten(problem, stop.row, side)
    problem.substitute(stop)
    return True


cdef void eliminate(WorkingProblem problem, int j) noexcept nogil:
    """Solve the shortest equality for a variable, if that adds no entries."""
    cdef Entry *entry = first_in_column(problem.A, j)
    cdef Entry *pivot = NULL
    while entry:
        if (entry.row < problem.bounded and is_equality(problem, entry.row)
                and (not pivot or problem.A.row_sizes[entry.row] < problem.A.row_sizes[pivot.row])
                and can_substitute(problem, entry)):
            pivot = entry
        entry = next_in_column(problem.A, entry)
    if pivot and keeps_sparse(problem, pivot):
        problem.substitute(pivot)


cdef bint can_substitute(WorkingProblem problem, Entry *pivot) noexcept nogil:
    """Whether the pivot is sound, P keeps its pattern, and a variable is left."""
    cdef int j = pivot.column
    cdef long long width = problem.A.row_sizes[pivot.row], height = problem.A.column_sizes[j]
    if fabs(pivot.value) < (PIVOT if width > 1 else REMNANT) * problem.rows[pivot.row].norm:
        return False
    if (width > 1 and is_coupled(problem, j)) or (width > 2 and problem.curvature[j] != 0):
        return False
    return problem.columns_left > 1 and problem.has_room(
        (width - 1) * (height - 1),
        width + height + problem.P.row_sizes[j] + problem.P.column_sizes[j])


cdef bint keeps_sparse(WorkingProblem problem, Entry *pivot) noexcept nogil:
    """Whether a substitution removes as many entries as it can add."""
    cdef long long width = problem.A.row_sizes[pivot.row]
    cdef long long height = problem.A.column_sizes[pivot.column]
    if height <= 1 + (problem.columns[pivot.column].row != NONE):
        return True
    return width <= SHORT and (width - 1) * (height - 1) <= width + height - 1


cdef inline bint is_equality(WorkingProblem problem, int i) noexcept nogil:
    return problem.rows[i].low == problem.rows[i].high


cdef inline double bound(WorkingProblem problem, int i, int side) noexcept nogil:
    return problem.rows[i].low if side == LOW else problem.rows[i].high


cdef inline void tighten(WorkingProblem problem, int i, int side) noexcept nogil:
    problem.restrict(i, bound(problem, i, side), bound(problem, i, side))
