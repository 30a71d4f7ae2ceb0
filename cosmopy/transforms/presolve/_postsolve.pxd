cimport cython

cdef enum Kind:
    SUBSTITUTION, MERGER, FORCING, IMPLICATION

# The sides of low ≤ a'x ≤ high, as flags. A multiplier is positive on the high side.
cdef enum:
    LOW = 1
    HIGH = 2


cdef struct Term:
    double weight
    int index


cdef struct Step:
    double factor, value, cost
    int kind, row, other, sides
    # Its terms start where the last step's stop. A substitution has three lists of them.
    int row_stop, column_stop, stop


@cython.final
cdef class PostsolveStack:
    cdef Step[::1] steps
    cdef Term[::1] terms
    cdef Py_ssize_t step_count, term_count

    cdef Step *close(self, Kind kind, int row) noexcept nogil


cdef inline void note(PostsolveStack stack, int index, double weight) noexcept nogil:
    """Add a term to the step that is closed next."""
    stack.terms[stack.term_count] = Term(weight, index)
    stack.term_count += 1
