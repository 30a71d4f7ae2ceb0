"""BLAS's matrix products, in shares for the thread pool. Without one, each is a single call.

Matrices go by columns. An entry has `parts` doubles, and to transpose a complex one conjugates it.
Symmetric and triangular matrices are lower triangles.
"""

from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport dgemm, dsymm, dsyr2k, dsyrk, dtrmm, dtrsm, zgemm, zherk

from cosmopy.linalg._thread_pool cimport Range, Task, fork, share_of, shares

# Nanoseconds for a multiplication with its addition.
cdef double MULTIPLICATION = 0.04
# The rows or columns that a share must have to keep BLAS's kernels busy.
cdef int NARROWEST = 16

cdef struct Call:
    char ta
    char tb
    int m
    int n
    int k
    double alpha
    double* a
    int lda
    double* b
    int ldb
    double beta
    double* c
    int ldc
    int parts


cdef inline void spread(Task task, Call* call, double portion, int length) noexcept nogil:
    """The call does this portion of m·n·k multiplications, and splits along `length`."""
    cdef double cost = MULTIPLICATION * portion * call.parts * call.parts * call.m * call.n * call.k
    cdef int count = shares(cost, length // NARROWEST)
    if count == 1:
        task(call, 0, 1)
    else:
        fork(task, call, count)


cdef inline Range columns_of_triangle(int n, int share, int count) noexcept nogil:
    """Those of one of `count` parts with equal areas."""
    return Range(<int>(n * (1 - sqrt(1 - <double>share / count))) & ~7, n if share + 1 == count else
                 <int>(n * (1 - sqrt(1 - <double>(share + 1) / count))) & ~7)


cdef void gemm(
    char ta, char tb, int m, int n, int k, double alpha, const double* a, int lda, const double* b,
    int ldb, double beta, double* c, int ldc, int parts,
) noexcept nogil:
    """C = α·op(A)·op(B) + βC, where `ta` and `tb` are 'N', or 'C' to transpose."""
    cdef Call call = Call(ta, tb, m, n, k, alpha, <double*>a, lda, <double*>b, ldb, beta, c, ldc,
                          parts)
    spread(gemm_share, &call, 1, max(m, n))


cdef void gemm_share(void* context, int share, int count) noexcept nogil:
    cdef Call* call = <Call*>context
    cdef Range rows = Range(0, call.m), columns = Range(0, call.n)
    if count > 1 and call.m > call.n:
        rows = share_of(call.m, share, count)
    elif count > 1:
        columns = share_of(call.n, share, count)
    product(call, rows, columns)


cdef inline void product(Call* call, Range rows, Range columns) noexcept nogil:
    cdef int m = rows.stop - rows.start, n = columns.stop - columns.start
    cdef double* a = call.a + call.parts * rows.start * (1 if call.ta == c"N" else call.lda)
    cdef double* b = call.b + call.parts * columns.start * (call.ldb if call.tb == c"N" else 1)
    cdef double* c = call.c + call.parts * (rows.start + columns.start * call.ldc)
    cdef double complex alpha = call.alpha, beta = call.beta
    if m and call.parts == 1:
        dgemm(&call.ta, &call.tb, &m, &n, &call.k, &call.alpha, a, &call.lda, b, &call.ldb,
              &call.beta, c, &call.ldc)
    elif m:
        zgemm(&call.ta, &call.tb, &m, &n, &call.k, &alpha, <double complex*>a, &call.lda,
              <double complex*>b, &call.ldb, &beta, <double complex*>c, &call.ldc)


cdef void syrk(
    int n, int k, double alpha, const double* a, int lda, double beta, double* c, int ldc, int parts
) noexcept nogil:
    """C = αAA' + βC."""
    cdef Call call = Call(c"N", c"C", n, n, k, alpha, <double*>a, lda, <double*>a, lda, beta, c, ldc,
                          parts)
    spread(syrk_share, &call, 0.5, n)


cdef void syrk_share(void* context, int share, int count) noexcept nogil:
    cdef Call* call = <Call*>context
    cdef Range columns = columns_of_triangle(call.n, share, count)
    cdef int n = columns.stop - columns.start
    cdef double* a = call.a + call.parts * columns.start
    cdef double* c = call.c + call.parts * columns.start * (call.ldc + 1)
    if call.parts == 1:
        dsyrk("L", "N", &n, &call.k, &call.alpha, a, &call.lda, &call.beta, c, &call.ldc)
    else:
        zherk("L", "N", &n, &call.k, &call.alpha, <double complex*>a, &call.lda, &call.beta,
              <double complex*>c, &call.ldc)
    product(call, Range(columns.stop, call.n), columns)


cdef void syr2k(int n, const double* a, const double* b, double* c) noexcept nogil:
    """C = A'B + B'A, all n × n."""
    cdef Call call = Call(c"C", c"N", n, n, n, 1, <double*>a, n, <double*>b, n, 0, c, n, 1)
    spread(syr2k_share, &call, 1, n)


cdef void syr2k_share(void* context, int share, int count) noexcept nogil:
    cdef Call call = (<Call*>context)[0]
    cdef Range columns = columns_of_triangle(call.n, share, count)
    cdef int n = columns.stop - columns.start
    cdef Py_ssize_t first = columns.start * call.n
    dsyr2k("L", "T", &n, &call.k, &call.alpha, call.a + first, &call.lda, call.b + first, &call.ldb,
           &call.beta, call.c + first + columns.start, &call.ldc)
    product(&call, Range(columns.stop, call.n), columns)
    call.a, call.b, call.beta = call.b, call.a, 1
    product(&call, Range(columns.stop, call.n), columns)


cdef void trmm(int n, const double* a, double* b) noexcept nogil:
    """B = AB, both n × n, for a triangular A."""
    cdef Call call = Call(c"N", c"N", n, n, n, 1, <double*>a, n, b, n, 0, NULL, 0, 1)
    spread(trmm_share, &call, 0.5, n)


cdef void trmm_share(void* context, int share, int count) noexcept nogil:
    cdef Call* call = <Call*>context
    cdef Range columns = share_of(call.n, share, count)
    cdef int n = columns.stop - columns.start
    dtrmm("L", "L", "N", "N", &call.m, &n, &call.alpha, call.a, &call.lda,
          call.b + columns.start * call.ldb, &call.ldb)


cdef void trsm(int m, int n, const double* a, int lda, double* b, int ldb) noexcept nogil:
    """B = BA⁻ᵀ, for a triangular A and an m × n B."""
    cdef Call call = Call(c"N", c"N", m, n, n, 1, <double*>a, lda, b, ldb, 0, NULL, 0, 1)
    spread(trsm_share, &call, 0.5, m)


cdef void trsm_share(void* context, int share, int count) noexcept nogil:
    cdef Call* call = <Call*>context
    cdef Range rows = share_of(call.m, share, count)
    cdef int m = rows.stop - rows.start
    dtrsm("R", "L", "T", "N", &m, &call.n, &call.alpha, call.a, &call.lda, call.b + rows.start,
          &call.ldb)


cdef void symm(
    int m, int n, double alpha, const double* a, int lda, const double* b, double* c
) noexcept nogil:
    """C = αAB, for a symmetric A and a packed m × n B and C."""
    cdef Call call = Call(c"N", c"N", m, n, m, alpha, <double*>a, lda, <double*>b, m, 0, c, m, 1)
    spread(symm_share, &call, 1, m)


cdef void symm_share(void* context, int share, int count) noexcept nogil:
    """Rows of A are what lies left of their diagonal block, that block, and what lies below it."""
    cdef Call* call = <Call*>context
    cdef Range rows = share_of(call.m, share, count)
    cdef int m = rows.stop - rows.start, left = rows.start, below = call.m - rows.stop
    cdef double one = 1
    cdef double* block = call.a + rows.start * (call.lda + 1)
    cdef double* c = call.c + rows.start
    dsymm("L", "L", &m, &call.n, &call.alpha, block, &call.lda, call.b + rows.start, &call.ldb,
          &call.beta, c, &call.ldc)
    if left:
        dgemm("N", "N", &m, &call.n, &left, &call.alpha, call.a + rows.start, &call.lda, call.b,
              &call.ldb, &one, c, &call.ldc)
    if below:
        dgemm("T", "N", &m, &call.n, &below, &call.alpha, block + m, &call.lda, call.b + rows.stop,
              &call.ldb, &one, c, &call.ldc)
