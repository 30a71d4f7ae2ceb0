"""The Jacobian of the projection onto exponential cones.

On the boundary, s = a·p and y = b·d for the rays p = (ρ, 1, exp ρ) and d = (−1, ρ − 1, exp −ρ).
Across both they move only with ρ, in the ratio a·exp(2ρ)·‖d‖² to −b·‖p‖².
"""

from libc.math cimport exp

from cosmopy.cones._directions cimport Directions
from cosmopy.cones._root cimport Point, dot, normalize


def linearize(
    const int[::1] starts, bint dual, const double[::1] roots, const double[::1] w,
    const double[::1] s, Directions directions,
):
    """`roots` and s are what the projection of w has left."""
    cdef Py_ssize_t cone, row
    cdef Point v, p, d
    cdef double rho, growth, a, b, compliance
    directions.reserve(3 * starts.shape[0], 6 * starts.shape[0])
    with nogil:
        for cone in range(starts.shape[0]):
            row = starts[cone]
            if directions.add_face(row, &w[row], &s[row]):
                continue
            normalize(&v, &w[row], dual)
            rho = roots[cone]
            growth = exp(rho)
            p, d = Point(rho, 1, growth), Point(-1, rho - 1, 1 / growth)
            a, b = max(dot(v, p), 1e-100) / dot(p, p), max(-dot(v, d), 1e-100) / dot(d, d)
            compliance = a / b * growth * growth * dot(d, d) / dot(p, p)
            directions.add_boundary(row, p, d, compliance, dual)
