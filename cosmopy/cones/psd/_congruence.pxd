from cpython.ref cimport PyObject

from cosmopy.cones._metric cimport SchurMetric
from cosmopy.cones.psd._division cimport Division
from cosmopy.linalg._eigen cimport Eigensolver


cdef class Workspace:
    """What one thread needs for a block."""

    cdef Eigensolver eigensolver
    # The doubles in an entry, and two matrices.
    cdef int parts
    cdef double[::1] first, second, smoothed
    # Over the blocks that it has adapted.
    cdef double weakest, condition

    cdef void transform(self, const double* u, const double* M, double* out, int n,
                        bint inward) noexcept nogil
    cdef void gram(self, const double* M, const double* V, const double* values, int n, int k,
                   double* out) noexcept nogil


cdef class Congruences(SchurMetric):
    # The doubles in an entry: 1 in real blocks, and 2 in complex ones.
    cdef int parts
    # For each block: its side, and where its rows, its matrices and its eigenvalues start.
    cdef int[::1] sides
    cdef Py_ssize_t[::1] row_at, matrix_at, value_at
    # T, its inverse transpose, W = TT', the state's eigenvectors and eigenvalues, and the first ρ.
    cdef double[::1] T, G, W, V, values, initial
    cdef Division division
    cdef tuple workspaces
    cdef PyObject** spaces
    #: Whether to apply R through T, and not through W.
    cdef public bint careful

    cdef void each_block(self, const double[::1] M, double[::1] u, bint inward) noexcept nogil
    cdef void leave_block(self, Py_ssize_t block, Workspace space, double* s,
                          double* y) noexcept nogil
    cdef void adapt_block(self, Py_ssize_t block, Workspace space, double* s, double* y,
                          double floor, double limit) noexcept nogil
