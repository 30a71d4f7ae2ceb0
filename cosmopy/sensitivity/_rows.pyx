"""The rows that the cones' directions make of A."""

from libc.math cimport sqrt

import numpy as np

from cosmopy.cones._directions cimport Directions
from cosmopy.linalg._unions cimport gather

from cosmopy.kkt.costs import require_indexable


def directed_rows(Directions directions, A, const double[::1] units):
    """The arrays of [TA, G] by rows, and each row's compliance and γ, which `units` has for A's."""
    cdef const int[::1] Ap = A.indptr, Aj = A.indices
    cdef const double[::1] Ax = A.data
    cdef Py_ssize_t n = A.shape[1], count = directions.count, i, k, p, first, size, at = 0
    cdef Py_ssize_t width = 0
    cdef double weight
    cdef int[:, ::1] scratch = np.zeros((2, n), np.intc)
    cdef int[::1] columns = scratch[0], seen = scratch[1]
    with nogil:
        for k in range(count):
            first, size = directions.first[k], directions.indptr[k + 1] - directions.indptr[k]
            if not repeats(directions, k):
                width = gather(Aj, Ap[first], Ap[first + size], seen, &columns[0], False)
            at += width + (directions.ray[k] >= 0)
    require_indexable(at)
    result = (np.zeros(count + 1, np.intc), np.empty(at, np.intc), np.empty(at), np.empty(count),
              np.empty(count))
    cdef int[::1] Bp = result[0], Bj = result[1]
    cdef double[::1] Bx = result[2], compliances = result[3], own_units = result[4]
    cdef double[::1] work = np.zeros(n)
    with nogil:
        at = 0
        for k in range(count):
            first, size = directions.first[k], directions.indptr[k + 1] - directions.indptr[k]
            if not repeats(directions, k):
                width = gather(Aj, Ap[first], Ap[first + size], seen, &columns[0], True)
            for i in range(size):
                weight = directions.values[directions.indptr[k] + i]
                for p in range(Ap[first + i], Ap[first + i + 1]):
                    work[Aj[p]] += weight * Ax[p]
            for p in range(width):
                Bj[at + p], Bx[at + p] = columns[p], work[columns[p]]
                work[columns[p]] = 0
            at += width
            if directions.ray[k] >= 0:
                Bj[at], Bx[at] = n + directions.ray[k], directions.slide[k] * sqrt(units[first])
                at += 1
            Bp[k + 1], compliances[k] = at, directions.compliance[k] * units[first]
            own_units[k] = units[first]
    return result


def touched_columns(A, const int[::1] starts, Py_ssize_t size):
    """For blocks of `size` rows: offsets, and between two of them the columns that touch one."""
    cdef const int[::1] Ap = A.indptr, Aj = A.indices
    cdef Py_ssize_t k, most = 0
    for k in range(starts.shape[0]):
        most += min(Ap[starts[k] + size] - Ap[starts[k]], A.shape[1])
    result = np.zeros(starts.shape[0] + 1, np.intc), np.empty(most + 1, np.intc)
    cdef int[::1] offsets = result[0], columns = result[1], seen = np.zeros(A.shape[1], np.intc)
    with nogil:
        for k in range(starts.shape[0]):
            offsets[k + 1] = offsets[k] + gather(
                Aj, Ap[starts[k]], Ap[starts[k] + size], seen, &columns[offsets[k]], True
            )
    return result[0], result[1][: offsets[starts.shape[0]]]


def dense_columns(A, const int[::1] starts, const int[::1] columns, Py_ssize_t size):
    """Row k is column columns[k] of A, on `size` rows from starts[k]. A block's must ascend."""
    cdef const int[::1] Ap = A.indptr, Aj = A.indices
    cdef const double[::1] Ax = A.data
    cdef Py_ssize_t first = 0, stop, i, k, p, low, high, row
    result = np.zeros((starts.shape[0], size))
    cdef double[:, ::1] out = result
    with nogil:
        while first < starts.shape[0]:
            stop = first + 1
            while stop < starts.shape[0] and starts[stop] == starts[first]:
                stop += 1
            for i in range(size):
                row = starts[first] + i
                low, high, k = Ap[row], Ap[row + 1], first
                while low < high:
                    p = (low + high) // 2
                    low, high = (p + 1, high) if Aj[p] < columns[first] else (low, p)
                for p in range(low, Ap[row + 1]):
                    while k < stop and columns[k] < Aj[p]:
                        k += 1
                    if k == stop:
                        break
                    out[k, i] = Ax[p]
            first = stop
    return result


def write_columns(
    B, const int[::1] first_rows, const int[::1] offsets, const int[::1] columns, held,
    const int[::1] blocks, Py_ssize_t first, const double[:, ::1] coordinates,
):
    """Row k of `coordinates` has the slots of column first + k, and those `held` go to B."""
    cdef const unsigned char[:, ::1] holds = held.view(np.uint8)
    cdef const int[::1] Bp = B.indptr
    cdef int[::1] Bj = B.indices
    cdef double[::1] Bx = B.data
    cdef Py_ssize_t k, slot, block, row, at
    with nogil:
        for k in range(coordinates.shape[0]):
            block = blocks[k]
            row = first_rows[block]
            for slot in range(holds.shape[1]):
                if holds[block, slot]:
                    at = Bp[row] + first + k - offsets[block]
                    Bj[at], Bx[at] = columns[first + k], coordinates[k, slot]
                    row += 1


cdef inline bint repeats(Directions directions, Py_ssize_t k) noexcept nogil:
    """Whether direction k has the same rows as the one before it."""
    return (
        k > 0
        and directions.first[k] == directions.first[k - 1]
        and directions.indptr[k + 1] + directions.indptr[k - 1] == 2 * directions.indptr[k]
    )
