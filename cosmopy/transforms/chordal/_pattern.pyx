"""The aggregate sparsity pattern of a PSD cone, in one pass over its rows."""


cdef Py_ssize_t scan(
    const int[::1] indptr, const double[::1] b, Py_ssize_t row, int side, bint lower, int parts,
    int[:, ::1] edges,
) noexcept nogil:
    cdef Py_ssize_t i, j, count = 0
    cdef bint record = edges is not None
    for j in range(side):
        for i in range(j if lower else 0, side if lower else j + 1):
            if i == j:
                row += 1
                continue
            if b[row] != 0 or b[row + parts - 1] != 0 or indptr[row + parts] != indptr[row]:
                if record:
                    edges[count, 0] = i
                    edges[count, 1] = j
                count += 1
            row += parts
    return count


def find_edges(
    const int[::1] indptr, const double[::1] b, Py_ssize_t start, int side, bint lower, int parts,
    int[:, ::1] edges=None,
):
    """Count the off-diagonal entries where A or b is nonzero, and list them in `edges` if given.

    Each of them has `parts` rows.
    """
    cdef Py_ssize_t count
    with nogil:
        count = scan(indptr, b, start, side, lower, parts, edges)
    return count
