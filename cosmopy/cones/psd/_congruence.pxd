from cosmopy.cones._metric cimport SchurMetric
from cosmopy.linalg._eigen cimport Eigensolver


cdef class Congruences(SchurMetric):
    cdef Eigensolver eigensolver
    # The doubles in an entry: 1 in real blocks, and 2 in complex ones.
    cdef int parts
    # For each block: its side, and where its rows, its matrices and its eigenvalues start.
    cdef int[::1] sides
    cdef Py_ssize_t[::1] row_at, matrix_at, value_at
    # T, its inverse transpose, W = TT', the state's eigenvectors and eigenvalues, and the first ρ.
    cdef double[::1] T, G, W, V, values, initial
    # Workspace, of one matrix each.
    cdef double[::1] first, second, third
    #: Whether to apply R through T, and not through W.
    cdef public bint careful

    cdef void each_block(self, const double[::1] M, double[::1] u, bint inward) noexcept nogil
    cdef void transform(self, const double* u, const double* M, double* out, int n,
                        bint inward) noexcept nogil
    cdef void gram(self, const double* M, const double* V, const double* values, int n, int k,
                   double* out) noexcept nogil
