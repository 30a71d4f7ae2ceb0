"""Quick copies of plain input: sound float64 arrays, and tidy matrices of those.

Each function returns None for anything else. `inputs.py` then converts it, or says what is wrong.
"""

from libc.float cimport DBL_MAX
from libc.math cimport fabs

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Csr
from cosmopy.problem._data import compress

cdef object ndarray = np.ndarray, array = np.array, empty = np.empty, zeros = np.zeros
cdef object FLOAT = np.dtype(np.float64), INDEX = np.dtype(np.int32)
cdef tuple BY_ROWS = (sp.csr_array, sp.csr_matrix), BY_COLUMNS = (sp.csc_array, sp.csc_matrix)
# More entries are left to the general code, which has the size limit and releases the GIL.
cdef Py_ssize_t LARGEST = 100_000


def vector(value, size, double limit):
    """As `as_vector`."""
    cdef bint plain = is_array(value, FLOAT, 1) or (type(value) is list and has_numbers(value))
    if not plain or len(value) > LARGEST or size not in (None, len(value)):
        return None
    copy = array(value, FLOAT)
    cdef const double[::1] entries = copy
    cdef Py_ssize_t i
    for i in range(entries.shape[0]):
        if not fabs(entries[i]) <= limit:
            return None
    return copy


def matrix(value, tuple shape):
    """As `as_matrix`."""
    cdef Lines lines = lines_of(value, shape)
    if lines is None:
        return None
    cdef Py_ssize_t i, k, place, count = lines.values.shape[0], height = shape[0]
    if not lines.by_columns:
        return csr(shape, lines.arrays[0].copy(), lines.arrays[1].copy(), lines.arrays[2].copy())
    # Row i is counted at i + 2 and filled through i + 1, which leaves its start at i.
    pointers, columns, values = zeros(height + 2, INDEX), empty(count, INDEX), empty(count)
    cdef int[::1] ends = pointers, indices = columns
    cdef double[::1] data = values
    for k in range(count):
        ends[lines.indices[k] + 2] += 1
    for i in range(height):
        ends[i + 2] += ends[i + 1]
    for i in range(lines.indptr.shape[0] - 1):
        for k in range(lines.indptr[i], lines.indptr[i + 1]):
            place = ends[lines.indices[k] + 1]
            ends[lines.indices[k] + 1] += 1
            indices[place], data[place] = i, lines.values[k]
    return csr(shape, pointers[: height + 1], columns, values)


def symmetric(value, Py_ssize_t n, double tolerance):
    """As `objective_matrix`, for a symmetric matrix, or one triangle that is lower as it is stored.

    Mirrored entries may differ by this share of their size.
    """
    cdef Lines lines = lines_of(value, (n, n))
    if lines is None:
        return None
    cdef Py_ssize_t i, j, k, mirror, kept = 0, room = lines.values.shape[0] + n
    cdef bint full = False
    cdef double entry, total = 0
    for i in range(n):
        full |= lines.indptr[i] < lines.indptr[i + 1] and lines.indices[lines.indptr[i + 1] - 1] > i
    room = room // 2 + n if full else room
    integers, values = empty(2 * n + 1 + room, INDEX), empty(room)
    # For each line, `above` is the next entry after its diagonal that has no mirror yet.
    cdef int[::1] places = integers, indptr = places[: n + 1], above = places[n + 1 : 2 * n + 1]
    cdef int[::1] indices = places[2 * n + 1 :]
    cdef double[::1] data = values
    indptr[0] = 0
    for i in range(n):
        k = lines.indptr[i]
        while k < lines.indptr[i + 1] and (j := lines.indices[k]) < i:
            entry, mirror = lines.values[k], above[j]
            if full:
                if mirror == lines.indptr[j + 1] or lines.indices[mirror] != i or (
                        fabs(entry - lines.values[mirror]) > tolerance * fabs(entry)):
                    return None
                entry, above[j] = 0.5 * entry + 0.5 * lines.values[mirror], mirror + 1
            indices[kept], data[kept] = j, entry
            total += 2 * fabs(entry)
            k, kept = k + 1, kept + 1
        indices[kept], data[kept] = i, 0
        if k < lines.indptr[i + 1] and lines.indices[k] == i:
            data[kept], k = lines.values[k], k + 1
        total += fabs(data[kept])
        above[i], kept = k, kept + 1
        indptr[i + 1] = kept
    for i in range(n):
        if above[i] != lines.indptr[i + 1]:
            return None
    if not total <= DBL_MAX:
        return None
    return csr((n, n), integers[: n + 1], integers[2 * n + 1 : 2 * n + 1 + kept], values[:kept])


cdef class Lines:
    """A matrix by rows or by columns: finite, sorted, and without duplicates or zeros."""

    cdef tuple arrays
    cdef bint by_columns
    cdef const int[::1] indptr, indices
    cdef const double[::1] values

    cdef bint is_tidy(self, Py_ssize_t count, Py_ssize_t width) noexcept:
        cdef Py_ssize_t i, k, last, size = self.values.shape[0]
        cdef bint tidy = True
        if not (self.indptr.shape[0] == count + 1 and self.indptr[0] == 0
                and self.indptr[count] == self.indices.shape[0] == size):
            return False
        for i in range(count):
            if not self.indptr[i] <= self.indptr[i + 1] <= size:
                return False
            last = -1
            for k in range(self.indptr[i], self.indptr[i + 1]):
                tidy &= self.indices[k] > last
                last = self.indices[k]
            tidy &= last < width
        for k in range(size):
            tidy &= (self.values[k] != 0) & (fabs(self.values[k]) <= DBL_MAX)
        return tidy


cdef Lines lines_of(value, tuple shape):
    cdef Lines lines = Lines.__new__(Lines)
    kind = type(value)
    if is_array(value, FLOAT, 2):
        if value.shape != shape or not 0 < value.size <= LARGEST or not value.flags.aligned:
            return None
        lines.arrays = compress(value, value.size)
    else:
        lines.by_columns = kind in BY_COLUMNS
        if not (lines.by_columns or kind in BY_ROWS) or value.shape != shape:
            return None
        indptr, indices, values = lines.arrays = value.indptr, value.indices, value.data
        if not (is_array(indptr, INDEX, 1) and is_array(indices, INDEX, 1)
                and is_array(values, FLOAT, 1) and len(values) <= LARGEST):
            return None
    try:
        lines.indptr, lines.indices, lines.values = lines.arrays
    except ValueError:  # they are not contiguous
        return None
    return lines if lines.is_tidy(shape[lines.by_columns], shape[not lines.by_columns]) else None


cdef inline bint is_array(value, dtype, int dimensions) except -1:
    return type(value) is ndarray and value.dtype == dtype and value.ndim == dimensions


cdef inline bint has_numbers(list values) except -1:
    for value in values:
        if not (type(value) is float or (type(value) is int and abs(value) <= LARGEST)):
            return False
    return True


cdef inline csr(shape, indptr, indices, data):
    return tuple.__new__(Csr, (shape, indptr, indices, data))
