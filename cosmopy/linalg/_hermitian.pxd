from cosmopy.linalg._dense_products cimport Matrix
from cosmopy.linalg._eigen cimport Eigensolver
from cosmopy.linalg._tridiagonal cimport Span


# The real and the imaginary parts of a vector.
cdef struct Parts:
    double* re
    double* im


cdef class HermitianEigensolver(Eigensolver):
    cdef object more_memory
    # The imaginary parts of `matrix` and of `vectors`.
    cdef Matrix imaginary_matrix, imaginary_vectors
    cdef Parts phases, v, w, p
    cdef double scale

    cdef bint reduce_from(self, const double* a, int n) noexcept nogil
    cdef int write_vectors(self, double* a, int n, double* values, Span wanted) noexcept nogil
