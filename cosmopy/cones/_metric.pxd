cdef class Metric:
    cdef readonly Py_ssize_t start, stop, count
    cdef readonly bint eliminated
    cdef readonly double projection_cost
    #: How many times more stretch than usual the linear solver bears.
    cdef public double headroom
    #: The product of s and y that a smoothed projection is to have. A metric may ignore it.
    cdef public double barrier

    cdef int project(self, const double[::1] w, double[::1] s) except -1 nogil
    cdef void smooth(self, const double[::1] w, double[::1] s,
                     const double[::1] rho) noexcept nogil
    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil
    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil
    cdef int apply(self, double[::1] u) except -1 nogil
    cdef int apply_transpose(self, double[::1] u) except -1 nogil
    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil


cdef class SchurMetric(Metric):
    cdef readonly double condition, weakest

    cdef int apply_step(self, double[::1] u) except -1 nogil
