from libc.math cimport exp, fabs

from cosmopy.cones._metric cimport Metric
from cosmopy.cones._root cimport Point
from cosmopy.linalg._sparse_products cimport Rows


cdef class RayMetric(Metric):
    cdef Rows A
    cdef bint dual
    # The range of the stretch k.
    cdef double least, most
    # For each cone: t and k, and by rows T and its inverse transpose.
    cdef double[::1] ray, stretch, T, G
    # The pattern of TA.
    cdef int[::1] indptr, indices

    cdef bint mixes(self, int i, int j) noexcept nogil
    cdef void frame(self, Py_ssize_t cone, double t, double k, double* T, double* G) noexcept nogil
    cdef void motion(self, Py_ssize_t cone, double t, double k, double* M) noexcept nogil
    cdef void velocity(self, Py_ssize_t cone, double k, double* V) noexcept nogil
    cdef Point nearest(self, Py_ssize_t cone, Point w, double k) noexcept nogil

    cdef void place(self, Py_ssize_t cone, double t, double k) noexcept nogil
    cdef void follow(self, Py_ssize_t cone, double* s, double* y, double root, double floor,
                     double farthest) noexcept nogil


cdef inline double bend(double t) noexcept nogil:
    """eᵗ − 1 − t, without cancellation."""
    if fabs(t) > 0.125:
        return exp(t) - 1 - t
    cdef double u = t * t
    return u * ((1 / 2.0 + t * (1 / 6.0)) + u * ((1 / 24.0 + t * (1 / 120.0)) + u * (
        (1 / 720.0 + t * (1 / 5040.0)) + u * (
            (1 / 40320.0 + t * (1 / 362880.0)) + u * (1 / 3628800.0)))))


cdef inline void set_row(double* M, int i, double a, double b, double c) noexcept nogil:
    M[3 * i], M[3 * i + 1], M[3 * i + 2] = a, b, c
