cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY

from cosmopy.transforms.presolve._postsolve cimport PostsolveStack
from cosmopy.transforms.presolve._linked cimport Entry, LinkedMatrix


cdef struct Row:
    # A bounded row is low ≤ a'x ≤ high. A block's row has its b in both.
    double low, high
    # The size that their rounding is relative to: the largest amount taken from them.
    double shifted
    # The largest entry of any of the source's rows that went into it, times that row's multiple.
    # Pivots are measured against it, which bounds how far a chain of them magnifies an error.
    double norm


cdef struct Column:
    # Its bounds, and the row with the one entry `factor` that holds them, or NONE.
    double low, high, factor
    int row


@cython.final
cdef class Queue:
    cdef int[::1] items
    cdef unsigned char[::1] waiting
    cdef Py_ssize_t first, count


@cython.final
cdef class WorkingProblem:
    # P holds what lies below the diagonal, and `curvature` the diagonal.
    cdef LinkedMatrix A, P
    cdef double[::1] q, curvature
    # For each cost, the size that its rounding is relative to, as in `Row`.
    cdef double[::1] q_shifted
    cdef Row[::1] rows
    cdef Column[::1] columns
    cdef unsigned char[::1] row_is_gone, column_is_gone
    cdef Py_ssize_t singletons, bounded, columns_left
    # A size that the data gives to x, on the low side.
    cdef double size
    # The rows and columns that have changed since the rules last saw them.
    cdef Queue changed_rows, changed_columns
    cdef readonly PostsolveStack stack
    #: What the substitutions have left in the objective.
    cdef readonly double constant
    # Whether some rows were seen to contradict each other, or a side has overflowed.
    cdef bint conflict

    cdef bint has_room(self, long long entries, long long terms) noexcept nogil
    cdef void drop(self, int i) noexcept nogil
    cdef void restrict(self, int i, double low, double high) noexcept nogil
    cdef void make_bound(self, Entry *entry) noexcept nogil
    cdef void merge(self, int i, int into, double factor) noexcept nogil
    cdef void substitute(self, Entry *pivot) noexcept nogil


cdef inline void push(Queue queue, int item) noexcept nogil:
    cdef Py_ssize_t place = queue.first + queue.count, size = queue.items.shape[0]
    if not queue.waiting[item]:
        queue.items[place if place < size else place - size] = item
        queue.waiting[item] = True
        queue.count += 1


cdef inline int pop(Queue queue) noexcept nogil:
    cdef int item = queue.items[queue.first]
    queue.first = queue.first + 1 if queue.first + 1 < queue.items.shape[0] else 0
    queue.waiting[item] = False
    queue.count -= 1
    return item


cdef inline bint is_coupled(WorkingProblem problem, int j) noexcept nogil:
    """Whether P has an entry between this variable and another."""
    return problem.P.row_sizes[j] > 0 or problem.P.column_sizes[j] > 0


cdef inline bint at_most(double left, double right, double terms) noexcept nogil:
    """Whether left ≤ right, but for the rounding in sums whose `terms` are finite."""
    return terms < INFINITY and left <= right + 16 * DBL_EPSILON * terms


cdef inline bint crosses(double left, double right, double terms) noexcept nogil:
    """Whether left > right by more than a long chain of substitutions can explain."""
    return left > right + 1e-12 * terms
