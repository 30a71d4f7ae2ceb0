"""Kernels that take from a certificate the entries whose terms do not cancel.

A sum that should vanish *fails* if it is over a given share of its terms' magnitudes. The entries
that *feed* it are those whose terms have its sign. `groups` says where each group of rows starts:
a bounded row is a group, and so is a block, whose entries are only known relative to each other.
"""

from libc.math cimport fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows, add_row, row_dot


def prune_multipliers(Rows A, const int[::1] groups, double share, double[::1] y, Py_ssize_t n):
    """Zero each group of y that feeds a failing entry of A'y, and say whether there was one."""
    cdef double[::1] sums = np.zeros(n), allowed = np.zeros(n)
    cdef Py_ssize_t group, i, j, k, start, stop
    cdef double size
    cdef bint pruned = False, feeds
    with nogil:
        for group in range(groups.shape[0] - 1):
            start, stop, size = groups[group], groups[group + 1], 0
            for i in range(start, stop):
                add_row(A, i, y[i], sums)
                size = max(size, fabs(y[i]))
            for k in range(A.indptr[start], A.indptr[stop]):
                allowed[A.indices[k]] += share * fabs(A.data[k]) * size
        for group in range(groups.shape[0] - 1):
            start, stop, feeds = groups[group], groups[group + 1], False
            for i in range(start, stop):
                for k in range(A.indptr[i], A.indptr[i + 1]):
                    j = A.indices[k]
                    feeds |= fabs(sums[j]) > allowed[j] and A.data[k] * y[i] * sums[j] > 0
            if feeds:
                y[start:stop] = 0
                pruned = True
    return pruned


def prune_ray(Rows P, Rows A, const int[::1] groups, double share, double[::1] x,
              const double[::1] s):
    """Zero each entry of x that feeds a failing entry of Px or Ax + s; say whether any did."""
    cdef const double[::1] given = np.array(x)
    cdef double[::1] sums = np.empty(P.height), allowed = np.zeros(P.height)
    cdef bint by_objective, by_rows
    with nogil:
        P.multiply_symmetric(given, sums)
        by_objective = prune_by_objective(P, share, given, sums, allowed, x)
        by_rows = prune_by_rows(A, groups, share, given, s, x)
    return by_objective or by_rows


cdef bint prune_by_objective(Rows P, double share, const double[::1] x, const double[::1] sums,
                             double[::1] allowed, double[::1] out) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef double entry
    cdef bint pruned = False
    for i in range(P.height):
        for k in range(P.indptr[i], P.indptr[i + 1]):
            j, entry = P.indices[k], share * fabs(P.data[k])
            allowed[i] += entry * fabs(x[j])
            allowed[j] += entry * fabs(x[i]) if j < i else 0
    for i in range(P.height):
        for k in range(P.indptr[i], P.indptr[i + 1]):
            j = P.indices[k]
            if fabs(sums[i]) > allowed[i] and P.data[k] * x[j] * sums[i] > 0:
                out[j], pruned = 0, True
            if fabs(sums[j]) > allowed[j] and P.data[k] * x[i] * sums[j] > 0:
                out[i], pruned = 0, True
    return pruned


cdef bint prune_by_rows(Rows A, const int[::1] groups, double share, const double[::1] x,
                        const double[::1] s, double[::1] out) noexcept nogil:
    cdef Py_ssize_t group, i, k
    cdef double allowed, total
    cdef bint pruned = False
    for group in range(groups.shape[0] - 1):
        allowed = 0
        for k in range(A.indptr[groups[group]], A.indptr[groups[group + 1]]):
            allowed += share * fabs(A.data[k]) * fabs(x[A.indices[k]])
        for i in range(groups[group], groups[group + 1]):
            total = row_dot(A, i, x) + s[i]
            for k in range(A.indptr[i], A.indptr[i + 1]):
                if fabs(total) > allowed and A.data[k] * x[A.indices[k]] * total > 0:
                    out[A.indices[k]], pruned = 0, True
    return pruned
