"""The steps of a Cholesky factorisation, on column-major matrices that are real or complex.

An entry has `parts` doubles, strides count entries, and * is the conjugate transpose.
"""

from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm, zgemm, zherk, ztrsm
from scipy.linalg.cython_lapack cimport dpotrf, zpotrf

ctypedef double complex* Complex


cdef inline bint cholesky(double* A, int side, int stride, int parts) noexcept nogil:
    """Overwrite the lower triangle with L, and say whether A = LL* is positive definite."""
    cdef int info
    if parts == 1:
        dpotrf("L", &side, A, &stride, &info)
    else:
        zpotrf("L", &side, <Complex>A, &stride, &info)
    # OpenBLAS accepts a pivot that an overflow has made NaN, and then all later ones are NaN.
    return info == 0 and A[parts * (side - 1) * (<Py_ssize_t>stride + 1)] > 0


cdef inline void divide(double* B, int rows, int columns, int B_stride, double* L, int L_stride,
                        int parts) noexcept nogil:
    """B ← B(L*)⁻¹."""
    cdef double complex one = 1
    if parts == 1:
        dtrsm("R", "L", "T", "N", &rows, &columns, <double*>&one, L, &L_stride, B, &B_stride)
    else:
        ztrsm("R", "L", "C", "N", &rows, &columns, &one, <Complex>L, &L_stride, <Complex>B,
              &B_stride)


cdef inline void subtract_gram(double* C, double* B, int rows, int columns, int stride,
                               int parts) noexcept nogil:
    """C ← C − BB*, in the lower triangle."""
    cdef double one = 1, minus_one = -1
    if parts == 1:
        dsyrk("L", "N", &rows, &columns, &minus_one, B, &stride, &one, C, &stride)
    else:
        zherk("L", "N", &rows, &columns, &minus_one, <Complex>B, &stride, &one, <Complex>C, &stride)


cdef inline void outer(double* C, double* A, int stride, double* B, int B_stride, int rows,
                       int columns, int inner, int parts) noexcept nogil:
    """C ← AB*, where C has the stride of A."""
    cdef double complex one = 1, zero = 0
    if parts == 1:
        dgemm("N", "T", &rows, &columns, &inner, <double*>&one, A, &stride, B, &B_stride,
              <double*>&zero, C, &stride)
    else:
        zgemm("N", "C", &rows, &columns, &inner, &one, <Complex>A, &stride, <Complex>B, &B_stride,
              &zero, <Complex>C, &stride)
