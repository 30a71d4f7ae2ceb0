"""A sparse matrix whose entries can be walked, added and deleted by row and by column."""

cimport cython
from libc.stdlib cimport qsort

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows

ENTRY = np.dtype([("value", "f8"), ("row", "i4"), ("column", "i4"), ("next_in_row", "i4"),
                  ("next_in_column", "i4")])


@cython.final
cdef class LinkedMatrix:
    def __init__(self, matrix, Py_ssize_t room, bint with_diagonal=True):
        """The nonzeros of a `Csr`, and room for so many more. Rows are sorted until one comes."""
        cdef Rows source = Rows(matrix)
        cdef Py_ssize_t m = matrix.shape[0], n = matrix.shape[1], k
        cdef int i
        self.entries = np.empty(source.data.shape[0] + room, ENTRY)
        self.row_heads, self.row_sizes = np.full(m, NONE, np.int32), np.zeros(m, np.int32)
        self.column_heads, self.column_sizes = np.full(n, NONE, np.int32), np.zeros(n, np.int32)
        with nogil:
            for i in range(m - 1, -1, -1):
                for k in range(source.indptr[i + 1] - 1, source.indptr[i] - 1, -1):
                    if source.data[k] != 0 and (with_diagonal or source.indices[k] != i):
                        self.insert(i, source.indices[k], source.data[k])

    cdef void insert(self, int i, int j, double value) noexcept nogil:
        self.entries[self.used] = Entry(value, i, j, self.row_heads[i], self.column_heads[j])
        self.row_heads[i] = self.column_heads[j] = self.used
        self.row_sizes[i] += 1
        self.column_sizes[j] += 1
        self.used += 1

    cdef Entry *find(self, int i, int j) noexcept nogil:
        """NULL if there is no such entry. It walks the shorter of the row and the column."""
        cdef Entry *entry
        if self.row_sizes[i] <= self.column_sizes[j]:
            entry = first_in_row(self, i)
            while entry and entry.column != j:
                entry = next_in_row(self, entry)
        else:
            entry = first_in_column(self, j)
            while entry and entry.row != i:
                entry = next_in_column(self, entry)
        return entry

    def compress(self, const int[::1] rows, const int[::1] places, const double[::1] diagonal=None):
        """The arrays of a `Csr` with these rows, in which column j is at `places[j]`.

        With `diagonal`, each row ends in its entry of that.
        """
        cdef Py_ssize_t r, k, size, count = 0, longest = 0
        cdef Entry *entry
        cdef bint ordered
        for r in range(rows.shape[0]):
            count += self.row_sizes[rows[r]] + (diagonal is not None)
            longest = max(longest, self.row_sizes[rows[r]])
        arrays = np.zeros(rows.shape[0] + 1, np.int32), np.empty(count, np.int32), np.empty(count)
        cdef int[::1] indptr = arrays[0], indices = arrays[1]
        cdef double[::1] values = arrays[2]
        cdef Entry[::1] row = np.empty(longest, ENTRY)
        with nogil:
            count = 0
            for r in range(rows.shape[0]):
                size, ordered, entry = 0, True, first_in_row(self, rows[r])
                while entry:
                    row[size] = entry[0]
                    ordered &= size == 0 or row[size - 1].column < entry.column
                    size, entry = size + 1, next_in_row(self, entry)
                if not ordered:
                    qsort(&row[0], size, sizeof(Entry), by_column)
                for k in range(size):
                    indices[count], values[count] = places[row[k].column], row[k].value
                    count += 1
                if diagonal is not None:
                    indices[count], values[count] = r, diagonal[rows[r]]
                    count += 1
                indptr[r + 1] = count
        return arrays


cdef int by_column(const void *left, const void *right) noexcept nogil:
    return (<const Entry *> left).column - (<const Entry *> right).column
