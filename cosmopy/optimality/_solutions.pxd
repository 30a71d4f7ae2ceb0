from cosmopy.optimality._componentwise cimport Componentwise
from cosmopy.optimality._residuals cimport Residuals
from cosmopy.optimality._signs cimport Signs
from cosmopy.optimality._termination cimport Errors, Tolerance
from cosmopy.problem._view cimport View


cdef class OwnScale:
    cdef View view
    cdef const unsigned char[::1] noise
    cdef readonly Signs signs
    cdef readonly Componentwise kernel
    cdef Residuals residuals
    cdef double negligible
    cdef bint has_blocks
    # Whether the objective may be zero, or -1 if nobody has asked yet.
    cdef int may_vanish
    # For the equilibration.
    cdef double[::1] D, E, work
    cdef const int[::1] offsets

    cdef int restart(self) except -1 nogil
    cdef int accepts(self, double[::1] x, const double[::1] y, double[::1] s, Tolerance tolerance,
                     Errors errors) except -1 nogil
    cdef int measure(self, double[::1] x, const double[::1] y, double[::1] s, Tolerance tolerance,
                     bint pulled, Errors errors) except -1 nogil
    cdef bint take_floors(self) noexcept nogil
    cdef int objective_may_vanish(self) except -1 nogil
    cdef double hidden_error(self, const double[::1] y) except? -1 nogil
