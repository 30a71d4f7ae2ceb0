"""Finds the variables that meet nothing but their own bounds, and their best values."""

from libc.math cimport INFINITY, fabs

import numpy as np

from cosmopy.linalg._sparse_products cimport Rows


def find_tied(data):
    """Flags the variables that are in P, or in a row with another."""
    cdef Rows P = Rows(data.P), A = Rows(data.A)
    cdef Py_ssize_t i, k
    result = np.zeros(P.height, np.uint8)
    cdef unsigned char[::1] tied = result
    with nogil:
        for i in range(P.height):
            for k in range(P.indptr[i], P.indptr[i + 1]):
                if P.data[k] != 0:
                    tied[i] = tied[P.indices[k]] = True
        for i in range(A.height):
            if A.indptr[i + 1] - A.indptr[i] > 1:
                for k in range(A.indptr[i], A.indptr[i + 1]):
                    tied[A.indices[k]] = True
    return result


def solve_untied(data, bounds, unsigned char[::1] tied):
    """x, y and s, which are zero but on the untied variables and their rows, and flags on the
    other rows.

    It also ties the variables that are in a block or have no best value, and at least one.
    """
    cdef Rows A = Rows(data.A)
    cdef const double[::1] q = data.q, b = data.b, lower = bounds.lower, upper = bounds.upper
    cdef const int[::1] rows = bounds.rows
    cdef Py_ssize_t i, j, k, place = 0, n = q.shape[0], count = 0
    cdef double a, first, second
    result = np.zeros(n), np.zeros(A.height), np.zeros(A.height), np.ones(A.height, np.uint8)
    cdef double[::1] x = result[0], y = result[1], s = result[2]
    cdef unsigned char[::1] stays = result[3]
    cdef double[::1] low = np.full(n, -INFINITY), high = np.full(n, INFINITY)
    # The row that stops each variable which has a cost.
    cdef int[::1] stops = np.empty(n, np.int32)
    with nogil:
        for i in range(A.height):
            k = place if place < rows.shape[0] and rows[place] == i else -1
            place += k >= 0
            if A.indptr[i + 1] - A.indptr[i] != 1:
                continue
            j, a = A.indices[A.indptr[i]], A.data[A.indptr[i]]
            if k < 0 or a == 0:
                tied[j] = True
            elif lower[k] > -INFINITY or upper[k] < INFINITY:
                first, second = (b[i] - upper[k]) / a, (b[i] - lower[k]) / a
                if a < 0:
                    first, second = second, first
                if (q[j] > 0 and first > low[j]) or (q[j] < 0 and second < high[j]):
                    stops[j] = i
                low[j], high[j] = max(low[j], first), min(high[j], second)
        for j in range(n):
            first = low[j] if q[j] > 0 else high[j] if q[j] < 0 else min(max(0, low[j]), high[j])
            tied[j] |= low[j] > high[j] or fabs(first) == INFINITY or (j == n - 1 and not count)
            count += tied[j]
            # A zero that is never written takes no memory.
            if not tied[j] and first != 0:
                x[j] = first
            if not tied[j] and q[j] != 0:
                y[stops[j]] = -q[j] / A.data[A.indptr[stops[j]]]
        for k in range(rows.shape[0]):
            i = rows[k]
            if A.indptr[i + 1] - A.indptr[i] == 1 and not tied[A.indices[A.indptr[i]]]:
                stays[i] = False
                first = b[i] - A.data[A.indptr[i]] * x[A.indices[A.indptr[i]]]
                if first := min(max(first, lower[k]), upper[k]):
                    s[i] = first
    return result
