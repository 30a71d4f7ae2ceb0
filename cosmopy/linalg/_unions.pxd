"""The columns that any of several rows of a matrix has."""

from libc.stdlib cimport qsort

from cosmopy.linalg._sparse_products cimport Rows


cdef inline Py_ssize_t merge(Rows A, Py_ssize_t u, Py_ssize_t v, Py_ssize_t w, int[::1] out,
                             Py_ssize_t kept) noexcept nogil:
    """Write those of three rows, which may repeat, in order from `kept` on. Returns their end."""
    cdef int[3] at = [A.indptr[u], A.indptr[v], A.indptr[w]]
    cdef int[3] end = [A.indptr[u + 1], A.indptr[v + 1], A.indptr[w + 1]]
    cdef int i, column
    while True:
        column = -1
        for i in range(3):
            if at[i] < end[i] and not 0 <= column < A.indices[at[i]]:
                column = A.indices[at[i]]
        if column < 0:
            return kept
        for i in range(3):
            at[i] += at[i] < end[i] and A.indices[at[i]] == column
        out[kept] = column
        kept += 1


cdef inline Py_ssize_t gather(
    const int[::1] Aj, Py_ssize_t start, Py_ssize_t stop, int[::1] seen, int* columns, bint sort
) noexcept nogil:
    """List the columns of these entries, and count them. `seen` is left as zeros."""
    cdef Py_ssize_t p, width = 0
    cdef bint ascending = True
    for p in range(start, stop):
        if not seen[Aj[p]]:
            ascending = ascending and (width == 0 or Aj[p] > columns[width - 1])
            seen[Aj[p]], columns[width] = True, Aj[p]
            width += 1
    for p in range(width):
        seen[columns[p]] = False
    if sort and not ascending:
        qsort(columns, width, sizeof(int), compare)
    return width


cdef inline int compare(const void* a, const void* b) noexcept nogil:
    return (<const int*>a)[0] - (<const int*>b)[0]
