cimport cython

from cosmopy.cones._root cimport Point


@cython.final
cdef class Directions:
    cdef readonly Py_ssize_t count, rays
    # Direction k is values[indptr[k]:indptr[k + 1]] on the rows from first[k] on.
    cdef int[::1] first
    cdef Py_ssize_t[::1] indptr
    cdef double[::1] values, compliance
    # Its entry of G is slide[k], in column ray[k], unless that is −1.
    cdef int[::1] ray
    cdef double[::1] slide
    cdef bint sliding  # whether the open column has an entry

    cdef reserve(self, Py_ssize_t count, Py_ssize_t entries)
    cdef void add(self, Py_ssize_t row, const double* values, Py_ssize_t size,
                  double compliance) noexcept nogil
    cdef void add_row(self, Py_ssize_t row, double compliance, double slide) noexcept nogil
    cdef void end_ray(self) noexcept nogil
    cdef void add_boundary(self, Py_ssize_t row, Point s, Point y, double compliance,
                           bint swap) noexcept nogil
    cdef bint add_face(self, Py_ssize_t row, const double* w, const double* s) noexcept nogil
