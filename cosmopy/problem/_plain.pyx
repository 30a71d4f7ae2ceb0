"""Quick copies of plain input: sound float64 arrays, and sorted matrices of those.

Each function returns None for anything else. `inputs.py` then converts it, or says what is wrong.
"""

cimport cython
from cpython.buffer cimport (
    PyBUF_STRIDES, PyBuffer_IsContiguous, PyBuffer_Release, PyObject_GetBuffer,
)
from libc.float cimport DBL_MAX
from libc.limits cimport INT_MAX
from libc.math cimport fabs
from libc.stdint cimport int64_t

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Csr

cdef object ndarray = np.ndarray, array = np.array, empty = np.empty
cdef object FLOAT = np.dtype(np.float64), INDEX = np.dtype(np.int32), WIDE_INDEX = np.dtype(np.int64)
cdef tuple BY_ROWS = (sp.csr_array, sp.csr_matrix), BY_COLUMNS = (sp.csc_array, sp.csc_matrix)
# More entries are left to the general code, which has the size limit and releases the GIL.
cdef Py_ssize_t LARGEST = 100_000


def vector(value, size, double limit):
    """As `as_vector`."""
    cdef const double* entries
    cdef Py_ssize_t i, length
    if type(value) is list and len(value) <= LARGEST and has_numbers(value):
        value = array(value, FLOAT)
    length = open_vector(value, &entries)
    if length < 0 or size not in (None, length):
        return None
    for i in range(length):
        if not fabs(entries[i]) <= limit:
            return None
    return value.copy()


def matrix(value, tuple shape):
    """As `as_matrix`."""
    cdef Py_ssize_t height = shape[0], count
    cdef Lines lines = lines_of(value, height, shape[1])
    if lines is None or not lines.is_sorted():
        return None
    pointers, columns = empty(height + 2, INDEX), empty(lines.size + 1, INDEX)
    values = empty(lines.size + 1)
    cdef int* indptr = <int*>address(pointers)
    if not lines.copy(indptr, <int*>address(columns), <double*>address(values)):
        return None
    count = indptr[height]
    return csr(shape, pointers[: height + 1], columns[:count], values[:count])


def symmetric(value, Py_ssize_t n, double tolerance):
    """As `objective_matrix`, for a symmetric matrix, or one triangle that is lower as it is stored.

    Mirrored entries may differ by this share of their size.
    """
    cdef Lines lines = lines_of(value, n, n)
    if lines is None or not lines.is_sorted():
        return None
    cdef Py_ssize_t room = min(lines.size + n, n * (n + 1) // 2), kept
    integers, values = empty(2 * n + 1 + room, INDEX), empty(room)
    cdef int* indptr = <int*>address(integers)
    if not lines.fold(tolerance, indptr, indptr + 2 * n + 1, <double*>address(values),
                      indptr + n + 1):
        return None
    kept = indptr[n]
    return csr((n, n), integers[: n + 1], integers[2 * n + 1 : 2 * n + 1 + kept], values[:kept])


@cython.final
cdef class Lines:
    """A matrix of the caller's, by rows or by columns.

    Its copies follow `is_sorted`, have no zeros, and return False if an entry is not finite.
    """

    cdef bint is_sorted(self) noexcept nogil:
        """Whether its indices are sound, and rise along each line."""
        cdef Py_ssize_t i, k, start, stop
        cdef int falls = 0
        if not self.indptr:
            return True
        if self.indptr[0] != 0 or self.indptr[self.count] != self.size:
            return False
        for i in range(self.count):
            start, stop = self.indptr[i], self.indptr[i + 1]
            if not start <= stop <= self.size:
                return False
            if start < stop:
                falls |= self.indices[start] < 0 or self.indices[stop - 1] >= self.width
            for k in range(start + 1, stop):
                falls |= self.indices[k] <= self.indices[k - 1]
        if not falls and self.size == self.count * self.width:
            self.indptr = NULL
        return not falls

    cdef bint copy(self, int* indptr, int* indices, double* values) noexcept nogil:
        """Write it by rows. Each array needs room for one more entry."""
        if self.indptr and self.by_columns:
            return self.transpose(indptr, indices, values)
        cdef Py_ssize_t i, j, k, kept = 0, height = self.count, width = self.width
        cdef Py_ssize_t down = width, across = 1
        cdef double entry
        if self.by_columns:
            height, width, down, across = width, height, 1, width
        indptr[0] = 0
        for i in range(height):
            if self.indptr:
                for k in range(self.indptr[i], self.indptr[i + 1]):
                    entry = self.values[k]
                    indices[kept], values[kept] = self.indices[k], entry
                    kept += entry != 0
            else:
                for j in range(width):
                    entry = self.values[i * down + j * across]
                    indices[kept], values[kept] = j, entry
                    kept += entry != 0
            indptr[i + 1] = kept
        return magnitude(values, kept) <= DBL_MAX

    cdef bint transpose(self, int* ends, int* indices, double* values) noexcept nogil:
        """Row i is counted at i + 2 and filled through i + 1, which leaves its start at i."""
        cdef Py_ssize_t i, k, place
        for i in range(self.width + 2):
            ends[i] = 0
        for k in range(self.size):
            ends[self.indices[k] + 2] += self.values[k] != 0
        for i in range(self.width):
            ends[i + 2] += ends[i + 1]
        for i in range(self.count):
            for k in range(self.indptr[i], self.indptr[i + 1]):
                if self.values[k] != 0:
                    place = ends[self.indices[k] + 1]
                    ends[self.indices[k] + 1] += 1
                    indices[place], values[place] = i, self.values[k]
        return magnitude(values, ends[self.width]) <= DBL_MAX

    cdef bint fold(self, double tolerance, int* indptr, int* indices, double* values,
                   int* above) noexcept nogil:
        """Write its lower triangle with the whole diagonal, as `symmetric` does.

        For each line, `above` is the next entry after its diagonal that has no mirror yet.
        """
        if not self.indptr:
            return self.fold_full(tolerance, indptr, indices, values)
        cdef Py_ssize_t i, j, k, stop, mirror, kept = 0, n = self.count
        cdef bint both = False
        cdef double entry
        for i in range(n):
            both |= self.indptr[i] < self.indptr[i + 1] and self.indices[self.indptr[i + 1] - 1] > i
        indptr[0] = 0
        for i in range(n):
            k, stop = self.indptr[i], self.indptr[i + 1]
            while k < stop and (j := self.indices[k]) < i:
                entry, mirror = self.values[k], above[j]
                if both:
                    if mirror == self.indptr[j + 1] or self.indices[mirror] != i or (
                            fabs(entry - self.values[mirror]) > tolerance * fabs(entry)):
                        return False
                    entry, above[j] = 0.5 * entry + 0.5 * self.values[mirror], mirror + 1
                indices[kept], values[kept] = j, entry
                k, kept = k + 1, kept + (entry != 0)
            indices[kept], values[kept] = i, 0
            if k < stop and self.indices[k] == i:
                values[kept], k = self.values[k], k + 1
            above[i], kept = k, kept + 1
            indptr[i + 1] = kept
        for i in range(n):
            if above[i] != self.indptr[i + 1]:
                return False
        return 2 * magnitude(values, kept) <= DBL_MAX

    cdef bint fold_full(self, double tolerance, int* indptr, int* indices,
                        double* values) noexcept nogil:
        """`fold`, where every entry is stored. Either triangle will do."""
        cdef Py_ssize_t i, j, k, kept = 0, n = self.count
        cdef const double* M = self.values
        cdef bint below = False, above = False
        cdef double share, left, right, excess, zeros
        for i in range(n):
            for j in range(0 if below and above else i):
                below, above = below or M[i * n + j] != 0, above or M[j * n + i] != 0
        share, indptr[0] = 0.5 if below and above else 1.0, 0
        for i in range(n):
            excess = zeros = 0
            # Without a branch or a running count, this loop is done in vector instructions.
            for j in range(i):
                left, right = M[i * n + j], M[j * n + i]
                indices[kept + j], values[kept + j] = j, share * left + share * right
                excess += 1.0 if fabs(left - right) > tolerance * fabs(left) else 0.0
                zeros += 1.0 if left == 0 or right == 0 else 0.0
            if excess and share < 1:
                return False
            k = kept
            for j in range(i if zeros else 0):
                indices[kept], values[kept] = j, values[k + j]
                kept += values[kept] != 0
            kept += 0 if zeros else i
            indices[kept], values[kept] = i, M[i * n + i]
            kept += 1
            indptr[i + 1] = kept
        return 2 * magnitude(values, kept) <= DBL_MAX


cdef inline double magnitude(const double* values, Py_ssize_t count) noexcept nogil:
    """The sum of the magnitudes, in parts that the processor adds up side by side."""
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef double total = 0
    cdef Py_ssize_t k, lane
    for k in range(count // 8):
        for lane in range(8):
            sums[lane] += fabs(values[8 * k + lane])
    for k in range(count - count % 8, count):
        total += fabs(values[k])
    for lane in range(8):
        total += sums[lane]
    return total


cdef Lines lines_of(value, Py_ssize_t height, Py_ssize_t width):
    """None unless it is a plain matrix of this shape."""
    cdef Lines lines = Lines.__new__(Lines)
    cdef Py_ssize_t[2] shape
    cdef bint by_columns = False
    kind = type(value)
    if kind is ndarray:
        lines.arrays, lines.size = value, height * width
        lines.values = <const double*>opened(value, FLOAT, 2, shape, &by_columns)
        if not lines.values or shape[0] != height or shape[1] != width or not lines.size:
            return None
    else:
        by_columns = kind in BY_COLUMNS
        if not (by_columns or kind in BY_ROWS) or value.shape != (height, width):
            return None
        indptr, indices, values = value.indptr, value.indices, value.data
        lines.values = <const double*>opened(values, FLOAT, 1, &lines.size, NULL)
        if not lines.values or lines.size > LARGEST:
            return None
        indptr, indices = narrowed(indptr), narrowed(indices)
        lines.arrays = indptr, indices, values
        lines.indptr = <const int*>opened(indptr, INDEX, 1, shape, NULL)
        lines.indices = <const int*>opened(indices, INDEX, 1, shape + 1, NULL)
        if not (lines.indptr and lines.indices and shape[1] == lines.size
                and shape[0] == (width if by_columns else height) + 1):
            return None
    lines.count, lines.width = width if by_columns else height, height if by_columns else width
    lines.by_columns = by_columns
    return lines if lines.size <= LARGEST else None


cdef narrowed(indices):
    """SciPy's sparse arrays keep the 64-bit indices that they were built from. One that does not
    fit into 32 bits becomes -1, which no check passes."""
    cdef Py_ssize_t k, count
    cdef const int64_t* wide = <const int64_t*>opened(indices, WIDE_INDEX, 1, &count, NULL)
    if not wide:
        return indices
    copy = empty(count, INDEX)
    cdef int* narrow = <int*>address(copy)
    for k in range(count):
        narrow[k] = <int>wide[k] if 0 <= wide[k] <= INT_MAX else -1
    return copy


cdef Py_ssize_t open_vector(value, const double** entries) except -2:
    """The length of a plain vector, or else -1."""
    cdef Py_ssize_t length
    entries[0] = <const double*>opened(value, FLOAT, 1, &length, NULL)
    return length if entries[0] and length <= LARGEST else -1


cdef void* opened(value, dtype, int dimensions, Py_ssize_t* shape, bint* by_columns) except? NULL:
    """The memory of an aligned array without gaps, or else NULL. A memoryview costs thrice this."""
    cdef Py_buffer buffer
    cdef void* memory = NULL
    cdef bint by_rows
    cdef int k
    if type(value) is not ndarray or not ((own := value.dtype) is dtype or own == dtype):
        return NULL
    PyObject_GetBuffer(value, &buffer, PyBUF_STRIDES)
    if buffer.ndim == dimensions and <size_t>buffer.buf % buffer.itemsize == 0:
        by_rows = PyBuffer_IsContiguous(&buffer, b"C")
        if by_rows or PyBuffer_IsContiguous(&buffer, b"F"):
            memory = buffer.buf
            for k in range(dimensions):
                shape[k] = buffer.shape[k]
            if by_columns:
                by_columns[0] = not by_rows
    PyBuffer_Release(&buffer)
    return memory


cdef void* address(array) except? NULL:
    """The memory of an array that we have just made."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_STRIDES)
    cdef void* memory = buffer.buf
    PyBuffer_Release(&buffer)
    return memory


cdef inline bint has_numbers(list values) except -1:
    for value in values:
        if not (type(value) is float or (type(value) is int and abs(value) <= LARGEST)):
            return False
    return True


cdef inline csr(shape, indptr, indices, data):
    return tuple.__new__(Csr, (shape, indptr, indices, data))
