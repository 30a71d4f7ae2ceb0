"""The reductions: which operation on the draft each row and column allows."""

from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.transforms.presolve._draft cimport (
    Column, Draft, Row, at_most, crosses, is_coupled, pop, push,
)
from cosmopy.transforms.presolve._journal cimport FORCING, HIGH, IMPLICATION, LOW, note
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


def apply(Draft draft, const signed char[::1] recession):
    """Apply the rules until none does, or rows conflict.

    `recession` has for each row of a block the sign in which s can go on for ever, or zero.
    """
    cdef int[::1] table = np.empty(2 << int(draft.bounded).bit_length(), np.int32)
    cdef unsigned int[::1] hashes = np.empty(draft.bounded, np.uint32)
    cdef double[::1] values = np.zeros(draft.q.shape[0])
    cdef double budget = WALKS * (draft.A.used + draft.rows.shape[0] + draft.q.shape[0])
    cdef Py_ssize_t _, steps = -1
    with nogil:
        # The source's singletons come first, while all other rows are still waiting.
        for _ in range(draft.singletons):
            reduce_row(draft, pop(draft.changed_rows), False)
        reduce_rows(draft, budget)
        for _ in range(ROUNDS):
            if draft.journal.step_count > steps and goes_on(draft, budget):
                merge_parallel_rows(draft, table, hashes, values)
            steps = draft.journal.step_count
            reduce_rows(draft, budget)
            while draft.changed_columns.count and goes_on(draft, budget):
                reduce_columns(draft, budget, recession)
                reduce_rows(draft, budget)


cdef inline bint goes_on(Draft draft, double budget) noexcept nogil:
    return not draft.conflict and draft.A.visits < budget


# Rows


cdef void reduce_rows(Draft draft, double budget) noexcept nogil:
    while draft.changed_rows.count and goes_on(draft, budget):
        reduce_row(draft, pop(draft.changed_rows), True)


cdef void reduce_row(Draft draft, int i, bint wake) noexcept nogil:
    cdef Row *row = &draft.rows[i]
    cdef int size = draft.A.row_sizes[i]
    if draft.row_is_gone[i]:
        return
    if size == 0:
        draft.conflict |= crosses(row.low, 0, row.shifted) or crosses(0, row.high, row.shifted)
        draft.drop(i)
    elif size == 1:
        reduce_singleton(draft, first_in_row(draft.A, i), wake)
    elif not (size == 2 and row.low == row.high and reduce_doubleton(draft, i)):
        compare_with_bounds(draft, i)


cdef void reduce_singleton(Draft draft, Entry *entry, bint wake) noexcept nogil:
    """A row with one entry fixes its variable, or bounds it, which may `wake` its other rows."""
    cdef int i = entry.row, j = entry.column
    cdef Column *column = &draft.columns[j]
    cdef double low = column.low, high = column.high
    if fabs(entry.value) < REMNANT * draft.rows[i].norm:
        return
    if is_equality(draft, i) and can_substitute(draft, entry):
        draft.substitute(entry)
        return
    if column.row == NONE:
        draft.make_bound(entry)
    elif column.row != i:
        draft.merge(i, column.row, entry.value / column.factor)
    if wake and (column.low > low or column.high < high):
        entry = first_in_column(draft.A, j)
        while entry:
            if entry.row < draft.bounded:
                push(draft.changed_rows, entry.row)
            entry = next_in_column(draft.A, entry)


cdef bint reduce_doubleton(Draft draft, int i) noexcept nogil:
    """An equality of two variables removes one: by choice, the one with fewer entries."""
    cdef Entry *first = first_in_row(draft.A, i)
    cdef Entry *second = next_in_row(draft.A, first)
    cdef int surplus = draft.A.column_sizes[first.column] - draft.A.column_sizes[second.column]
    if surplus > 0 or (surplus == 0 and fabs(second.value) > fabs(first.value)):
        first, second = second, first
    if can_substitute(draft, first):
        draft.substitute(first)
    elif can_substitute(draft, second):
        draft.substitute(second)
    return draft.row_is_gone[i]


cdef void compare_with_bounds(Draft draft, int i) noexcept nogil:
    """The variables' bounds may leave only one way to meet a row, or imply a side of it."""
    cdef Row *row = &draft.rows[i]
    cdef Activity span = activity(draft, i)
    cdef int implied = 0
    if crosses(span.low, row.high, span.low_terms) or crosses(row.low, span.high, span.high_terms):
        draft.conflict = True
    elif not draft.has_room(0, draft.A.row_sizes[i]):
        return
    elif at_most(row.high, span.low, span.low_terms):
        force(draft, i, HIGH)
    elif at_most(span.high, row.low, span.high_terms):
        force(draft, i, LOW)
    else:
        if row.low > -INFINITY and at_most(row.low, span.low, span.low_terms):
            implied |= LOW
        if row.high < INFINITY and at_most(span.high, row.high, span.high_terms):
            implied |= HIGH
        if implied:
            relax(draft, i, implied)


cdef Activity activity(Draft draft, int i) noexcept nogil:
    cdef Activity span = Activity(0, 0, draft.rows[i].shifted, draft.rows[i].shifted)
    cdef Entry *entry = first_in_row(draft.A, i)
    cdef double low, high
    while entry and (span.low > -INFINITY or span.high < INFINITY):
        low = entry.value * draft.columns[entry.column].low
        high = entry.value * draft.columns[entry.column].high
        if entry.value < 0:
            low, high = high, low
        span = Activity(span.low + low, span.high + high,
                        span.low_terms + fabs(low), span.high_terms + fabs(high))
        entry = next_in_row(draft.A, entry)
    return span


cdef void relax(Draft draft, int i, int sides) noexcept nogil:
    """Remove the sides of a row that the bounds imply."""
    cdef double low = -INFINITY if sides & LOW else draft.rows[i].low
    cdef double high = INFINITY if sides & HIGH else draft.rows[i].high
    note_bounds(draft, i)
    draft.journal.close(IMPLICATION, i).sides = sides
    if low == -INFINITY and high == INFINITY:
        draft.drop(i)
    else:
        draft.restrict(i, low, high)


cdef void force(Draft draft, int i, int side) noexcept nogil:
    """Fix each variable at the bound that keeps the row from crossing this side."""
    cdef Entry *entry = first_in_row(draft.A, i)
    cdef Column *column
    cdef double norm = draft.rows[i].norm, least = INFINITY
    while entry:
        column, least = &draft.columns[entry.column], min(least, fabs(entry.value))
        norm = max(norm, draft.rows[column.row].norm * fabs(entry.value / column.factor))
        entry = next_in_row(draft.A, entry)
    if least < REMNANT * norm:
        return
    note_bounds(draft, i)
    draft.journal.close(FORCING, i).sides = side
    entry = first_in_row(draft.A, i)
    while entry:
        column = &draft.columns[entry.column]
        draft.rows[column.row].norm = norm * fabs(column.factor / entry.value)
        tighten(draft, column.row,
                side if (entry.value > 0) != (column.factor > 0) else LOW + HIGH - side)
        entry = next_in_row(draft.A, entry)
    draft.drop(i)


cdef void note_bounds(Draft draft, int i) noexcept nogil:
    """Note a row as a sum of the rows that hold its variables' bounds."""
    cdef Entry *entry = first_in_row(draft.A, i)
    cdef Column *column
    while entry:
        column = &draft.columns[entry.column]
        note(draft.journal, column.row, entry.value / column.factor)
        entry = next_in_row(draft.A, entry)


# Columns


cdef void reduce_columns(Draft draft, double budget,
                         const signed char[::1] recession) noexcept nogil:
    """One pass over those that are waiting."""
    cdef Py_ssize_t _
    cdef int j
    for _ in range(draft.changed_columns.count):
        j = pop(draft.changed_columns)
        if draft.column_is_gone[j] or is_coupled(draft, j) or draft.curvature[j] != 0:
            continue
        if not goes_on(draft, budget):
            return
        if not ((draft.q[j] >= 0 and follow_cost(draft, j, -1, recession))
                or (draft.q[j] <= 0 and follow_cost(draft, j, 1, recession))):
            eliminate(draft, j)


cdef bint follow_cost(Draft draft, int j, int direction,
                      const signed char[::1] recession) noexcept nogil:
    """If only one row can stop a variable that the objective lets move, that row is tight.

    The multipliers of the other rows then give that row's the right sign.
    """
    cdef Entry *entry = first_in_column(draft.A, j)
    cdef Entry *stop = NULL
    cdef int side
    while entry:
        side = HIGH if entry.value * direction > 0 else LOW
        if entry.row >= draft.bounded:
            if recession[entry.row - draft.bounded] != (-1 if side == HIGH else 1):
                return False
        elif fabs(bound(draft, entry.row, side)) < INFINITY:
            if stop:
                return False
            stop = entry
        entry = next_in_column(draft.A, entry)
    if not (stop and can_substitute(draft, stop) and keeps_sparse(draft, stop)):
        return False
    side = HIGH if stop.value * direction > 0 else LOW
    if draft.q[j] == 0 and fabs(bound(draft, stop.row, side) / stop.value) > REACH * draft.size:
        return False
    tighten(draft, stop.row, side)
    draft.substitute(stop)
    return True


cdef void eliminate(Draft draft, int j) noexcept nogil:
    """Solve the shortest equality for a variable, if that adds no entries."""
    cdef Entry *entry = first_in_column(draft.A, j)
    cdef Entry *pivot = NULL
    while entry:
        if (entry.row < draft.bounded and is_equality(draft, entry.row)
                and (not pivot or draft.A.row_sizes[entry.row] < draft.A.row_sizes[pivot.row])
                and can_substitute(draft, entry)):
            pivot = entry
        entry = next_in_column(draft.A, entry)
    if pivot and keeps_sparse(draft, pivot):
        draft.substitute(pivot)


cdef bint can_substitute(Draft draft, Entry *pivot) noexcept nogil:
    """Whether the pivot is sound, P keeps its pattern, and a variable is left."""
    cdef int j = pivot.column
    cdef long long width = draft.A.row_sizes[pivot.row], height = draft.A.column_sizes[j]
    if fabs(pivot.value) < (PIVOT if width > 1 else REMNANT) * draft.rows[pivot.row].norm:
        return False
    if (width > 1 and is_coupled(draft, j)) or (width > 2 and draft.curvature[j] != 0):
        return False
    return draft.columns_left > 1 and draft.has_room(
        (width - 1) * (height - 1), width + height + draft.P.row_sizes[j] + draft.P.column_sizes[j])


cdef bint keeps_sparse(Draft draft, Entry *pivot) noexcept nogil:
    """Whether a substitution removes as many entries as it can add."""
    cdef long long width = draft.A.row_sizes[pivot.row]
    cdef long long height = draft.A.column_sizes[pivot.column]
    if height <= 1 + (draft.columns[pivot.column].row != NONE):
        return True
    return width <= SHORT and (width - 1) * (height - 1) <= width + height - 1


cdef inline bint is_equality(Draft draft, int i) noexcept nogil:
    return draft.rows[i].low == draft.rows[i].high


cdef inline double bound(Draft draft, int i, int side) noexcept nogil:
    return draft.rows[i].low if side == LOW else draft.rows[i].high


cdef inline void tighten(Draft draft, int i, int side) noexcept nogil:
    draft.restrict(i, bound(draft, i, side), bound(draft, i, side))
