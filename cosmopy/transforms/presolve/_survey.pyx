"""A first look at how much the reductions will find."""

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows


def count_candidates(form):
    """Equalities of one or two variables, and short columns in an equality.

    A second bound on a variable does not count, since it is in no factorisation.
    """
    cdef Rows A = Rows(form.A), P = Rows(form.P)
    cdef const double[::1] lower = form.lower, upper = form.upper
    cdef Py_ssize_t i, j, k, count = 0, singletons = form.singletons
    cdef unsigned char[::1] bounded = np.zeros(P.height, np.uint8)
    cdef int[::1] entries = np.zeros(P.height, np.int32)
    cdef unsigned char[::1] in_equality = np.zeros(P.height, np.uint8)
    with nogil:
        for k in range(A.indptr[singletons], A.indptr[A.height]):
            entries[A.indices[k]] += 1
        for i in range(singletons):
            j = A.indices[A.indptr[i]]
            count += lower[i] == upper[i]
            bounded[j] = True
        for i in range(singletons, lower.shape[0]):
            if lower[i] != upper[i]:
                continue
            count += A.indptr[i + 1] - A.indptr[i] == 2
            for k in range(A.indptr[i], A.indptr[i + 1]):
                in_equality[A.indices[k]] = True
        for j in range(P.height):
            if in_equality[j] and P.data[P.indptr[j + 1] - 1] == 0:
                count += entries[j] <= (1 if bounded[j] else 3)
    return count
