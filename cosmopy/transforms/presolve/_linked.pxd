cimport cython

cdef enum:
    NONE = -1


cdef struct Entry:
    # An entry whose value is zero is deleted, and leaves a list when that is next walked.
    double value
    int row, column, next_in_row, next_in_column


@cython.final
cdef class LinkedMatrix:
    cdef Entry[::1] entries
    cdef int[::1] row_heads, column_heads, row_sizes, column_sizes
    cdef Py_ssize_t used
    # How many entries have been walked over.
    cdef long long visits

    cdef void insert(self, int i, int j, double value) noexcept nogil
    cdef Entry *find(self, int i, int j) noexcept nogil


cdef inline void delete(LinkedMatrix A, Entry *entry) noexcept nogil:
    entry.value = 0
    A.row_sizes[entry.row] -= 1
    A.column_sizes[entry.column] -= 1


cdef inline Entry *along_row(LinkedMatrix A, int *link) noexcept nogil:
    """The entry that a link of a row's list leads to, or NULL at the end."""
    A.visits += 1
    while link[0] != NONE:
        if A.entries[link[0]].value != 0:
            return &A.entries[link[0]]
        link[0] = A.entries[link[0]].next_in_row
    return NULL


cdef inline Entry *along_column(LinkedMatrix A, int *link) noexcept nogil:
    A.visits += 1
    while link[0] != NONE:
        if A.entries[link[0]].value != 0:
            return &A.entries[link[0]]
        link[0] = A.entries[link[0]].next_in_column
    return NULL


cdef inline Entry *first_in_row(LinkedMatrix A, int i) noexcept nogil:
    return along_row(A, &A.row_heads[i])


cdef inline Entry *next_in_row(LinkedMatrix A, Entry *entry) noexcept nogil:
    return along_row(A, &entry.next_in_row)


cdef inline Entry *first_in_column(LinkedMatrix A, int j) noexcept nogil:
    return along_column(A, &A.column_heads[j])


cdef inline Entry *next_in_column(LinkedMatrix A, Entry *entry) noexcept nogil:
    return along_column(A, &entry.next_in_column)
