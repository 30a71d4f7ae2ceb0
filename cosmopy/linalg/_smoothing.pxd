"""What a logarithmic barrier adds to the projection onto a half-line."""

from libc.math cimport fabs, sqrt


cdef inline double bump(double w, double mu) noexcept nogil:
    """With this added to both, s = max(w, 0) and y = max(-w, 0) have the product μ > 0."""
    return 2 * mu / (sqrt(w * w + 4 * mu) + fabs(w))
