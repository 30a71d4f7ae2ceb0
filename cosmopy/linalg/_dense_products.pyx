"""Matrix products on columns that are padded to a multiple of four rows."""

from scipy.linalg.cython_blas cimport dgemm

from cosmopy.linalg._thread_pool cimport fork, shares
from cosmopy.linalg._shared_blas cimport syrk
from cosmopy.linalg._simd cimport LANES, lanes, load, padded, splat, store, vectorized

# Nanoseconds for a multiplication with its addition.
cdef double MULTIPLICATION = 0.05

cdef struct Gram:
    Matrix v
    Matrix c
    int rows
    int columns


cdef void multiply(Matrix a, Matrix b, Matrix c, int rows, int inner, int columns) noexcept nogil:
    """C = AB. B and C must have room for a multiple of four columns."""
    cdef int lda = a.stride, ldb = b.stride, ldc = c.stride, height = padded(rows)
    cdef double one = 1, zero = 0
    cdef Py_ssize_t j
    if 2 * rows > BLAS_FREE_SIDE + 8:
        dgemm("N", "N", &height, &columns, &inner, &one, a.data, &lda, b.data, &ldb, &zero,
              c.data, &ldc)
        return
    for j in range(0, columns, 4):
        four_columns(a, column(b, j), 1, b.stride, corner(c, 0, j), height, inner)


cdef void small_product(
    bint transpose_a, bint transpose_b, int n, int inner, int columns, const double* a,
    const double* b, double* c,
) noexcept nogil:
    """C = op(A)·op(B), all with the stride n and no padding. C has n rows and 4 or more columns."""
    cdef double transposed[SMALL_PRODUCT * SMALL_PRODUCT]
    cdef Py_ssize_t i, j, k, down = n if transpose_b else 1, across = 1 if transpose_b else n
    if transpose_a:
        for i in range(n):
            for k in range(inner):
                transposed[i + k * n] = a[k + i * n]
        a = transposed
    for k in range(0, columns, 4):
        j = min(k, columns - 4)
        four_columns(Matrix(<double*>a, n), b + j * across, down, across, Matrix(c + j * n, n), n,
                     inner)


cdef void gram(Matrix v, Matrix c, int rows, int columns) noexcept nogil:
    """The lower triangle of C = VVᵀ."""
    cdef Gram job = Gram(v, c, rows, columns)
    if rows > BLAS_FREE_SIDE:
        syrk(rows, columns, 1, v.data, v.stride, 0, c.data, c.stride, 1)
    else:
        fork(gram_share, &job, shares(MULTIPLICATION * rows * rows * columns / 2, rows // 16))


cdef void gram_share(void* context, int share, int count) noexcept nogil:
    cdef Gram* job = <Gram*>context
    cdef Py_ssize_t j = 4 * share
    while j < job.rows:
        four_columns(corner(job.v, j, 0), job.v.data + j, job.v.stride, 1, corner(job.c, j, j),
                     padded(job.rows) - j, job.columns)
        j += 4 * count


cdef vectorized four_columns(
    Matrix a, const double* b, Py_ssize_t down, Py_ssize_t across, Matrix c,
    Py_ssize_t rows, Py_ssize_t inner,
) noexcept nogil:
    """C = AB for the four columns B[k, j] = b[k * down + j * across]."""
    cdef lanes upper[4]
    cdef lanes lower[4]
    cdef lanes first, second, factor
    cdef Py_ssize_t i = 0, j, k, below
    while i < rows:
        # Eight sums in flight keep both multipliers busy. The last groups overlap to fit.
        i = min(i, rows - LANES)
        below = min(i + LANES, rows - LANES)
        for j in range(4):
            upper[j] = splat(0)
            lower[j] = splat(0)
        for k in range(inner):
            first = load(column(a, k) + i)
            second = load(column(a, k) + below)
            for j in range(4):
                factor = splat(b[k * down + j * across])
                upper[j] += first * factor
                lower[j] += second * factor
        for j in range(4):
            store(column(c, j) + i, upper[j])
            store(column(c, j) + below, lower[j])
        i += 2 * LANES
