"""The Jacobian of the projection onto second-order cones.

On the boundary, s = (r, r·e) and y = (μ, −μ·e) for a unit vector e. The slack is fixed along y, and
its last rows yield by r/μ, except along e.
"""

from libc.math cimport sqrt

import numpy as np

from cosmopy.cones._directions cimport Directions


def linearize(
    const int[::1] starts, const int[::1] sizes, const double[::1] w, const double[::1] s,
    Directions directions,
):
    cdef Py_ssize_t cone, i, head, size, rows = 0, largest = 0
    cdef double r, mu, weight
    for cone in range(sizes.shape[0]):
        rows, largest = rows + sizes[cone], max(largest, sizes[cone])
    directions.reserve(rows, 2 * rows)
    cdef double[::1] normal = np.empty(largest)
    with nogil:
        for cone in range(starts.shape[0]):
            head, size = starts[cone], sizes[cone]
            r, mu = s[head], s[head] - w[head]
            if mu <= 0:
                continue
            if r == 0:
                for i in range(size):
                    directions.add_row(head + i, 0, 0)
                continue
            normal[0] = weight = sqrt(0.5)
            for i in range(1, size):
                normal[i] = -weight * (s[head + i] / r)
                directions.add_row(head + i, r / mu, s[head + i] / r)
            directions.end_ray()
            directions.add(head, &normal[0], size, 0)
