"""Units in which the entries of [[H, B'], [B, −C]] are of size one.

Each row and column gets a mean square of one over its nonzeros. Unlike a largest entry or a sum,
that has one solution for every pattern, so the result tends to be the same from any units.
"""

from libc.math cimport sqrt

import numpy as np

# The squares of the diagonal must add up to this for each row or column that rests on it. More
# conditions the matrix better, and moves the objective's unit further.
cdef double SUPPORT = 0.25


def equilibrate(
    H, B, const double[::1] compliances, const double[::1] start, double growth, Py_ssize_t passes
):
    """The scales of the columns and then of the rows. Of H, only the diagonal is read.

    They begin at `start`, and exceed it by at most `growth`, apart from the objective's unit.
    """
    cdef const int[::1] Hp = H.indptr, Bp = B.indptr, Bj = B.indices
    cdef const double[::1] Hx = H.data, Bx = B.data
    cdef Py_ssize_t n = B.shape[1], size = n + B.shape[0], i, j, p, _
    cdef double total, square, gauge
    result = np.empty(size)
    # Until the end, `scales` holds their squares.
    cdef double[::1] scales = result
    cdef double[:, ::1] work = np.zeros((4, size))
    cdef double[::1] diagonal = work[0], counts = work[1], sums = work[2], limits = work[3]
    with nogil:
        for i in range(size):
            scales[i] = start[i] * start[i]
            limits[i] = growth * growth * scales[i]
        for j in range(n):
            diagonal[j] = max(Hx[Hp[j + 1] - 1], 0.0)
        for i in range(n, size):
            diagonal[i] = compliances[i - n]
            for p in range(Bp[i - n], Bp[i - n + 1]):
                counts[i] += Bx[p] != 0
                counts[Bj[p]] += Bx[p] != 0
        for _ in range(passes):
            for i in range(n, size):
                total = 0
                for p in range(Bp[i - n], Bp[i - n + 1]):
                    total += Bx[p] * scales[Bj[p]] * Bx[p]
                square = balanced(total, diagonal[i], counts[i], scales[i])
                scales[i] = square = min(square, limits[i])
                for p in range(Bp[i - n], Bp[i - n + 1]):
                    sums[Bj[p]] += Bx[p] * square * Bx[p]
            gauge = best_gauge(diagonal, scales, n)
            for i in range(n, size):
                scales[i], limits[i] = scales[i] / gauge, limits[i] / gauge
            for j in range(n):
                square = balanced(sums[j] / gauge, diagonal[j], counts[j], scales[j] * gauge)
                limits[j] *= gauge
                scales[j], sums[j] = min(square, limits[j]), 0
        for i in range(size):
            scales[i] = sqrt(scales[i])
    return result


cdef inline double balanced(double total, double diagonal, double count, double old) noexcept nogil:
    """The z at which total·z + (diagonal·z)² is the number of nonzeros."""
    count += diagonal > 0
    cdef double larger = max(total, diagonal)
    if not 1e-290 < larger < 1e290:
        return old
    if diagonal == 0:
        return count / total
    total, diagonal = total / larger, diagonal / larger
    return 2 * count / (total + sqrt(total * total + 4 * count * diagonal * diagonal)) / larger


cdef inline double best_gauge(
    const double[::1] diagonal, const double[::1] scales, Py_ssize_t n
) noexcept nogil:
    """The objective's unit, which trades H against C and leaves B.

    It moves as little as it can, since that makes one half of a solution small beside the other.
    But the columns beyond the number of rows rest on H, and the rows beyond that of columns on C.
    """
    cdef Py_ssize_t i, size = diagonal.shape[0], surplus = 2 * n - size
    cdef double upper = 0, lower = 0, entry, target, root, square
    for i in range(size):
        entry = diagonal[i] * scales[i]
        if i < n:
            upper += entry * entry
        else:
            lower += entry * entry
    target = max(upper - lower, SUPPORT * surplus if surplus > 0 else -size)
    target = min(target, SUPPORT * surplus if surplus < 0 else size)
    if target == upper - lower:
        return 1
    # The root of upper·g² − lower/g² = target.
    root = sqrt(target * target + 4 * upper * lower)
    square = (target + root) / (2 * upper) if target > 0 else 2 * lower / (root - target)
    return sqrt(square) if 1e-200 < square < 1e200 else 1
