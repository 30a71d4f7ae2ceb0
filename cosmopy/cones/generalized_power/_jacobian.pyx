"""The Jacobian of the projection onto generalised power cones.

On the boundary, the slack is fixed along y and free along s. Otherwise each of the first rows
yields by sᵢ/yᵢ, and the rows of z by the ratio of their norms in s and in y. That is the curvature
of ‖z‖ − ∏uᵢ^αᵢ, times its multiplier. The dual cone is the cone in other units, so it is the same.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

import numpy as np

from cosmopy.cones._directions cimport Directions

# As a share of the point's norm, a smaller z is zero.
cdef double NEGLIGIBLE = 1e-15
# Exponents that add up to one half within this are taken to do so exactly.
cdef double TIE = 1e-12


def linearize(
    const int[::1] starts, const int[::1] sizes, const int[::1] offsets, const double[::1] alphas,
    bint dual, const double[::1] s, const double[::1] y, Directions directions,
):
    """s and y are the projections of w on the cone and of −w on its dual."""
    cdef Py_ssize_t cone, i, row, size, count, rows = 0, largest = 0
    cdef double slack, multiplier, r, mu, compliance
    for cone in range(sizes.shape[0]):
        rows, largest = rows + sizes[cone], max(largest, sizes[cone])
    directions.reserve(rows + sizes.shape[0], 2 * rows)
    cdef double[::1] normal = np.empty(largest)
    with nogil:
        for cone in range(starts.shape[0]):
            row, size, count = starts[cone], sizes[cone], offsets[cone + 1] - offsets[cone]
            slack, multiplier = norm(&s[row], size), norm(&y[row], size)
            r, mu = norm(&s[row] + count, size - count), norm(&y[row] + count, size - count)
            if multiplier == 0:
                continue
            if slack == 0 or r + mu < NEGLIGIBLE * (slack + multiplier):
                compliance = 0
                if slack > 0:
                    compliance = on_edge(&alphas[offsets[cone]], count, &s[row], &y[row], dual)
                for i in range(size):
                    if i >= count:
                        directions.add_row(row + i, compliance, 0)
                    elif y[row + i] >= s[row + i]:
                        directions.add_row(row + i, 0, 0)
                continue
            for i in range(size):
                normal[i] = y[row + i] / multiplier
                compliance = s[row + i] / y[row + i] if i < count else r / mu
                directions.add_row(row + i, compliance, s[row + i] / slack)
            directions.end_ray()
            directions.add(row, &normal[0], size, 0)


cdef inline double on_edge(
    const double* alphas, Py_ssize_t count, const double* s, const double* y, bint dual
) noexcept nogil:
    """The compliance of z at zero. It follows s or y, whichever has the larger exponent."""
    cdef Py_ssize_t i
    cdef double share = 0, logarithm = 0
    for i in range(count):
        if s[i] > y[i]:
            share += alphas[i]
            logarithm += alphas[i] * log(s[i] / alphas[i] if dual else s[i])
        else:
            logarithm -= alphas[i] * log(y[i] if dual else y[i] / alphas[i])
    if fabs(share - 0.5) <= TIE:
        return exp(2 * logarithm)
    return INFINITY if share > 0.5 else 0


cdef inline double norm(const double* v, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    cdef double largest = 0, total = 0
    for i in range(size):
        largest = max(largest, fabs(v[i]))
    if largest == 0:
        return 0
    for i in range(size):
        total += (v[i] / largest) * (v[i] / largest)
    return largest * sqrt(total)
