cimport cython

from cosmopy.iteration._iterate cimport Iterate
from cosmopy.optimality._termination cimport Errors, Tolerance


@cython.final
cdef class Points:
    cdef Iterate at
    cdef double[::1] x, y, s, best_x, best_y, best_s
    # The products of the affine point, and a correction to it.
    cdef double[::1] Px, Ax, Aty, dx, dy
    #: The y and s of the affine point, as two rows.
    cdef readonly object affine

    cdef int find_affine(self, Tolerance target) except -1 nogil
    cdef int refine(self, Tolerance target) except -1 nogil
    cdef void clip(self) noexcept nogil
    cdef void measure(self, bint affine, Errors errors) noexcept nogil
    cdef void keep(self, bint affine) noexcept nogil
    cdef void copy(self, bint affine, double[::1] x, double[::1] y, double[::1] s) noexcept nogil
