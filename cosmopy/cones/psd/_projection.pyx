"""The projection onto cones of positive semidefinite matrices.

A block is a row (start, side, is_lower) of an array. An upper triangle by columns, read backwards,
is the lower triangle by columns of the matrix with its indices reversed. The projection commutes
with that reversal, so both orders are read and written contiguously.
"""

import numpy as np

from cpython.ref cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.math cimport M_SQRT1_2, M_SQRT2, NAN, fabs, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport ssyrk
from scipy.linalg.cython_lapack cimport dpotrf, spotrf

from cosmopy.cones.psd._division cimport Division
from cosmopy.linalg._eigen cimport Eigensolver, narrow, power_of_two_scale
from cosmopy.linalg._jacobi cimport JACOBI_SIDE, Block, project_together, rows_of
from cosmopy.linalg._dense_products cimport BLAS_FREE_SIDE, Matrix, column, gram
from cosmopy.linalg._shared_blas cimport symm, syrk
from cosmopy.linalg._simd cimport LANES, padded
from cosmopy.linalg._tridiagonal cimport Span, count_negative

#: Blocks up to this side are projected without BLAS.
SMALL_SIDE = BLAS_FREE_SIDE

cdef struct Job:
    PyObject** workspaces
    const int* blocks
    const double* w
    double* s


cdef class PsdWorkspace(Eigensolver):
    """Projects blocks of any side up to `max_side`."""

    cdef readonly double scale
    cdef Span part
    cdef bint negative

    def project(self, const int[:, ::1] blocks, const double[::1] w, double[::1] s):
        """Project each block exactly."""
        with nogil:
            self.project_all(&blocks[0, 0], blocks.shape[0], &w[0], &s[0])

    cdef void project_all(
        self, const int* blocks, Py_ssize_t total, const double* w, double* s
    ) noexcept nogil:
        """Tiny blocks are fastest with equal sides next to each other."""
        cdef Py_ssize_t i, last = 3 * (total - 1)
        cdef Block group[4]
        cdef int j, count = 0, side
        for i in range(0, last + 1, 3):
            side = blocks[i + 1]
            group[count] = Block(w + blocks[i], s + blocks[i], side, blocks[i + 2])
            count += 1
            if side <= JACOBI_SIDE and count < LANES and i < last and blocks[i + 4] == side:
                continue
            if side > JACOBI_SIDE or not project_together(
                group, count, self.tridiagonal.max_sweeps
            ):
                for j in range(count):
                    self.project_block(group[j], False, 0)
            count = 0

    cdef bint project_block(self, Block block, bint single, int extra) noexcept nogil:
        """Find the smaller side of the spectrum, and `extra` more eigenvectors next to it.

        Returns whether `values` and `vectors` hold them.
        """
        cdef int n = block.side
        if not self.load_block(block):
            return False
        self.reduce(n, single)
        cdef int negatives = count_negative(self.values, self.subdiagonal, n)
        self.negative = 2 * negatives < n
        cdef int rank = negatives if self.negative else n - negatives, count = min(rank + extra, n)
        self.part = Span(0 if self.negative else n - count, count)
        if count and self.find_vectors(n, self.part):
            fill_nan(block)
            return False
        self.rebuild(block, Span(0 if self.negative else n - rank, rank))
        return count > 0

    cdef bint load_block(self, Block block) noexcept nogil:
        """Put W / scale in `matrix`. If W is not finite, write NaN to s and return False."""
        cdef Py_ssize_t rows = rows_of(block)
        self.scale = power_of_two_scale(block.w, rows)
        if self.scale != self.scale:
            fill_nan(block)
            return False
        self.lay_out(block.side)
        if block.is_lower:
            unpack_by(block.w, 1, self.matrix, block.side, 1 / self.scale)
        else:
            unpack_by(block.w + rows - 1, -1, self.matrix, block.side, 1 / self.scale)
        return True

    cdef void rebuild(self, Block block, Span part) noexcept nogil:
        """Write V|Λ|Vᵀ over a part of the spectrum to s, and add W if it is the negative part."""
        cdef Py_ssize_t i, j, rows = rows_of(block), n = block.side
        cdef Matrix weighted = Matrix(self.tridiagonal.spare, self.vectors.stride)
        cdef double weight
        if part.count == 0:
            memset(block.s, 0, rows * sizeof(double))
        else:
            for j in range(part.count):
                weight = sqrt(fabs(self.values[part.first + j]))
                for i in range(padded(n)):
                    column(weighted, j)[i] = weight * column(self.vectors, part.first + j)[i]
            gram(weighted, self.matrix, n, part.count)
            if block.is_lower:
                pack_by(self.matrix, block.s, 1, n, self.scale)
            else:
                pack_by(self.matrix, block.s + rows - 1, -1, n, self.scale)
        if self.negative:
            for i in range(rows):
                block.s[i] += block.w[i]


cdef class SmallBlocks:
    """The projection of many blocks, which the thread pool shares."""

    cdef const int[:, ::1] blocks
    cdef Division division
    cdef tuple workspaces

    def __init__(self, blocks, threads):
        self.blocks, self.division = blocks, Division(blocks[:, 1], 1, threads)
        self.workspaces = tuple([PsdWorkspace(side) for side in self.division.sides])

    def project(self, const double[::1] w, double[::1] s):
        cdef Job job = Job(PySequence_Fast_ITEMS(self.workspaces), &self.blocks[0, 0], &w[0], &s[0])
        with nogil:
            self.division.run(project_piece, &job)


cdef void project_piece(void* context, Py_ssize_t start, Py_ssize_t stop, int space) noexcept nogil:
    cdef Job* job = <Job*>context
    (<PsdWorkspace>job.workspaces[space]).project_all(
        job.blocks + 3 * start, stop - start, job.w, job.s)


cdef class LargeWorkspace(PsdWorkspace):
    """The steps of a projection of one block, for a method that is driven from Python.

    After `load`, B is ±W / scale, and the projection needs the positive part of B.
    """

    cdef Block block

    cdef int select(self, block, const double[::1] w, double[::1] s) except -1:
        cdef int start, side, is_lower
        start, side, is_lower = block
        self.block = Block(&w[start], &s[start], side, is_lower)
        return 0

    def project_one(self, block, w, s, bint single, int extra, int max_columns):
        """Project, and return (negative, basis) for the smaller side and `extra` more vectors.

        Returns None if they are more than `max_columns`.
        """
        cdef bint found
        cdef Py_ssize_t j
        self.select(block, w, s)
        with nogil:
            found = self.project_block(self.block, single, extra)
        if not found or self.part.count > max_columns:
            return None
        cdef double[::1, :] basis = np.empty((self.block.side, self.part.count), order="F")
        for j in range(self.part.count):
            memcpy(&basis[0, j], column(self.vectors, self.part.first + j),
                   basis.shape[0] * sizeof(double))
        return self.negative, np.asarray(basis)

    def load(self, block, w, s, bint negative):
        """Returns whether W is finite. The caller keeps w and s alive until `store`."""
        cdef bint finite
        self.select(block, w, s)
        self.negative = negative
        with nogil:
            finite = self.load_block(self.block)
        return finite

    def times(self, const double[::1, :] x):
        """BX."""
        cdef int n = self.block.side, columns = x.shape[1], stride = self.matrix.stride
        cdef double sign = -1 if self.negative else 1
        cdef double[::1, :] product = np.empty((n, columns), order="F")
        with nogil:
            symm(n, columns, sign, self.matrix.data, stride, &x[0, 0], &product[0, 0])
        return np.asarray(product)

    def is_bounded(self, const double[::1, :] u, double shift, bint single):
        """Whether B ≺ shift·I + UUᵀ, by a Cholesky factorisation. It overwrites B."""
        cdef int n = self.block.side, k = u.shape[1], stride = self.matrix.stride, info
        cdef double sign = 1 if self.negative else -1
        cdef float single_one = 1, single_sign = sign
        cdef float* a = <float*>self.vectors.data
        cdef float* narrow_u = <float*>self.tridiagonal.spare
        cdef Matrix wide_u = Matrix(self.matrix.data, n)
        cdef Py_ssize_t j
        cdef double last
        if k:
            wide_u.data = <double*>&u[0, 0]
        with nogil:
            for j in range(n):
                column(self.matrix, j)[j] += sign * shift
            if single:
                narrow(self.matrix, a, n, n, True)
                narrow(wide_u, narrow_u, n, k, False)
                ssyrk("L", "N", &n, &k, &single_one, narrow_u, &n, &single_sign, a, &stride)
                spotrf("L", &n, a, &stride, &info)
                last = a[(n - 1) * (self.matrix.stride + 1)]
            else:
                syrk(n, k, 1, wide_u.data, n, sign, self.matrix.data, stride, 1)
                dpotrf("L", &n, self.matrix.data, &stride, &info)
                last = column(self.matrix, n - 1)[n - 1]
        # OpenBLAS accepts a pivot that an overflow has made NaN, and then all later ones are NaN.
        return info == 0 and last > 0

    def store(self, const double[::1] values, const double[::1, :] vectors):
        """Write the projection, given the positive eigenpairs of B."""
        cdef Py_ssize_t j
        with nogil:
            for j in range(values.shape[0]):
                self.values[j] = values[j]
                memcpy(column(self.vectors, j), &vectors[0, j], self.block.side * sizeof(double))
            self.rebuild(self.block, Span(0, values.shape[0]))


cdef void fill_nan(Block block) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows_of(block)):
        block.s[i] = NAN


cdef inline void unpack_by(
    const double* v, Py_ssize_t step, Matrix a, Py_ssize_t n, double factor
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double* target
    for j in range(n):
        target = column(a, j) + j
        target[0] = factor * v[0]
        for i in range(1, n - j):
            target[i] = M_SQRT1_2 * (factor * v[i * step])
        v += (n - j) * step


cdef inline void pack_by(
    Matrix a, double* v, Py_ssize_t step, Py_ssize_t n, double factor
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double* source
    for j in range(n):
        source = column(a, j) + j
        v[0] = factor * source[0]
        for i in range(1, n - j):
            v[i * step] = factor * (M_SQRT2 * source[i])
        v += (n - j) * step
