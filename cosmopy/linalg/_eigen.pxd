from cosmopy.linalg._dense_products cimport Matrix
from cosmopy.linalg._tridiagonal cimport Span, TridiagonalSolver


cdef class Eigensolver:
    cdef readonly int max_side
    cdef readonly TridiagonalSolver tridiagonal
    cdef object memory, dtype
    cdef Matrix matrix
    cdef Matrix vectors
    cdef double* values
    cdef double* subdiagonal
    cdef double* tau
    cdef double* work
    cdef int work_size
    cdef bint single

    cdef int decompose(self, double* a, int n, double* values) noexcept nogil

    cdef void lay_out(self, int n) noexcept nogil
    cdef void reduce(self, int n, bint single) noexcept nogil
    cdef int find_vectors(self, int n, Span wanted) noexcept nogil


cdef double power_of_two_scale(const double* x, Py_ssize_t count) noexcept nogil
cdef void narrow(Matrix a, float* target, int rows, int columns, bint lower) noexcept nogil
