"""Finds the bounded rows that are multiples of each other, by hashing."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from cosmopy.transforms.presolve._linked cimport NONE, Entry, first_in_row, next_in_row

# Entries that differ by this share are the same. Rows at any wider angle do meet, far away.
cdef double ROUNDING = 4 * DBL_EPSILON
# A row is compared with at most so many places of the table, which bounds the work.
cdef Py_ssize_t PROBES = 8


cdef void merge_parallel_rows(WorkingProblem problem, int[::1] table, unsigned int[::1] hashes,
                              double[::1] values) noexcept nogil:
    """`table` has a power of two of places, `hashes` one for each row, `values` a zero for each
    column."""
    cdef Py_ssize_t mask = table.shape[0] - 1, probe, place
    cdef int i, other
    cdef double factor
    table[:] = NONE
    for i in range(problem.bounded):
        if problem.A.row_sizes[i] < 2:
            continue
        hashes[i] = hash_of(problem, i)
        for probe in range(PROBES):
            place = (hashes[i] + probe) & mask
            other = table[place]
            if other == NONE:
                table[place] = i
                break
            if hashes[other] == hashes[i] and (factor := multiple(problem, i, other, values)):
                problem.merge(i, other, factor)
                break


cdef uint32_t hash_of(WorkingProblem problem, int i) noexcept nogil:
    """The same for a row's multiples, and for any order of its entries."""
    cdef Entry *entry = first_in_row(problem.A, i)
    cdef Entry *leftmost = entry
    cdef uint64_t total = 0, word
    cdef uint32_t bits
    cdef float ratio
    while entry:
        if entry.column < leftmost.column:
            leftmost = entry
        entry = next_in_row(problem.A, entry)
    cdef double scale = 1 / leftmost.value
    entry = first_in_row(problem.A, i)
    while entry:
        # Single precision hides the rounding, but for one entry in a hundred million.
        ratio = <float> (entry.value * scale)
        memcpy(&bits, &ratio, sizeof(bits))
        word = (<uint64_t> entry.column << 32 | bits) * 0x9E3779B97F4A7C15ULL
        total += (word ^ word >> 29) * 0xBF58476D1CE4E5B9ULL
        entry = next_in_row(problem.A, entry)
    return <uint32_t> (total >> 32)


cdef double multiple(WorkingProblem problem, int i, int other, double[::1] values) noexcept nogil:
    """The factor that turns the other row into row i, or zero if there is none."""
    if problem.A.row_sizes[i] != problem.A.row_sizes[other]:
        return 0
    cdef Entry *entry = first_in_row(problem.A, i)
    while entry:
        values[entry.column] = entry.value
        entry = next_in_row(problem.A, entry)
    entry = first_in_row(problem.A, other)
    cdef double factor = values[entry.column] / entry.value, expected
    while entry and factor:
        expected = factor * entry.value
        if not fabs(values[entry.column] - expected) < ROUNDING * fabs(expected):
            factor = 0
        entry = next_in_row(problem.A, entry)
    entry = first_in_row(problem.A, i)
    while entry:
        values[entry.column] = 0
        entry = next_in_row(problem.A, entry)
    return factor
