"""The projection onto cones of Hermitian positive semidefinite matrices."""

import numpy as np

from cpython.ref cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.math cimport M_SQRT1_2, M_SQRT2, NAN, fabs, sqrt
from scipy.linalg.cython_lapack cimport zheev, zheevd

from cosmopy.cones.psd._division cimport Division
from cosmopy.linalg._eigen cimport power_of_two_scale
from cosmopy.linalg._hermitian cimport HermitianEigensolver
from cosmopy.linalg._shared_blas cimport syrk
from cosmopy.linalg._tridiagonal cimport Span, count_negative

# Our eigensolver's lead shrinks as the matrix leaves the cache. Beyond this side it is left to
# LAPACK, which can use threads.
cdef int OWN_SIDE = 1000

cdef struct Job:
    PyObject** workspaces
    const int* starts
    const int* sides
    const double* w
    double* s
    bint lapack


cdef class HermitianBlocks:
    """The projection of many blocks, which the thread pool shares."""

    cdef const int[::1] starts, sides
    cdef Division division
    cdef tuple workspaces

    def __init__(self, starts, sides, threads):
        self.starts, self.sides, self.division = starts, sides, Division(sides, 2, threads)
        self.workspaces = tuple([HermitianWorkspace(side) for side in self.division.sides])

    def project(self, const double[::1] w, double[::1] s, bint lapack):
        cdef Job job = Job(PySequence_Fast_ITEMS(self.workspaces), &self.starts[0], &self.sides[0],
                           &w[0], &s[0], lapack)
        with nogil:
            self.division.run(project_piece, &job)


cdef void project_piece(void* context, Py_ssize_t start, Py_ssize_t stop, int space) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Py_ssize_t k
    for k in range(start, stop):
        (<HermitianWorkspace>job.workspaces[space]).project_block(
            job.w + job.starts[k], job.s + job.starts[k], job.sides[k], job.lapack)


cdef class HermitianWorkspace:
    """Projects blocks of any side up to `max_side`. Complex numbers are pairs of doubles."""

    cdef double[::1] matrix, values, work, real_work
    cdef int[::1] integer_work
    cdef HermitianEigensolver eigensolver

    def __init__(self, Py_ssize_t max_side):
        self.matrix = np.empty(2 * max_side**2)
        self.values = np.empty(max_side)
        # What zheevd asks for, and room for its blocked back-transformation.
        self.work = np.empty(2 * (max_side**2 + 66 * max_side + 65 * 64))
        self.real_work = np.empty(2 * max_side**2 + 5 * max_side + 1)
        self.integer_work = np.empty(5 * max_side + 3, np.intc)
        self.eigensolver = HermitianEigensolver(min(max_side, OWN_SIDE))

    cdef void project_block(self, const double* w, double* s, int n, bint lapack) noexcept nogil:
        cdef Py_ssize_t i, j, size = <Py_ssize_t>n * n
        cdef double scale = power_of_two_scale(w, size), weight
        cdef int negatives = -1
        if scale == scale and not lapack and n <= OWN_SIDE:
            negatives = self.decompose(w, n, 1 / scale)
        if scale == scale and negatives < 0:
            negatives = self.decompose_by_lapack(w, n, 1 / scale)
        if negatives < 0:
            for i in range(size):
                s[i] = NAN
            return
        # Π(W) is the positive part, or W plus the negative part: take the one of lower rank.
        cdef bint add = 2 * negatives < n
        cdef Span part = smaller_side(negatives, n)
        cdef int first = part.first, count = part.count
        cdef double* vectors = &self.matrix[0] + 2 * <Py_ssize_t>first * n
        for j in range(count):
            weight = sqrt(fabs(self.values[first + j]))
            for i in range(2 * n):
                vectors[i + 2 * j * n] *= weight
        syrk(n, count, 1, vectors, n, 0, &self.work[0], n, 2)
        pack(&self.work[0], s, n, scale)
        if add:
            for i in range(size):
                s[i] += w[i]

    cdef int decompose(self, const double* w, int n, double factor) noexcept nogil:
        """Find the eigenpairs of the smaller side. Returns how many are negative, or -1."""
        cdef double* a = &self.matrix[0]
        unpack(w, a, n, factor)
        self.eigensolver.reduce_from(a, n)
        cdef int negatives = count_negative(
            self.eigensolver.values, self.eigensolver.subdiagonal, n)
        cdef Span part = smaller_side(negatives, n)
        if part.count and self.eigensolver.write_vectors(a, n, &self.values[0], part):
            return -1
        return negatives

    cdef int decompose_by_lapack(self, const double* w, int n, double factor) noexcept nogil:
        cdef double complex* a = <double complex*>&self.matrix[0]
        cdef double complex* work = <double complex*>&self.work[0]
        cdef int info, work_size = self.work.shape[0] // 2, real_size = self.real_work.shape[0]
        cdef int integer_size = self.integer_work.shape[0], negatives = 0
        unpack(w, &self.matrix[0], n, factor)
        zheevd("V", "L", &n, a, &n, &self.values[0], work, &work_size, &self.real_work[0],
               &real_size, &self.integer_work[0], &integer_size, &info)
        if info:
            unpack(w, &self.matrix[0], n, factor)
            zheev("V", "L", &n, a, &n, &self.values[0], work, &work_size, &self.real_work[0], &info)
        while negatives < n and self.values[negatives] < 0:
            negatives += 1
        return -1 if info else negatives


cdef inline Span smaller_side(int negatives, int n) noexcept nogil:
    return Span(0, negatives) if 2 * negatives < n else Span(negatives, n - negatives)


cdef void unpack(const double* v, double* a, Py_ssize_t n, double factor) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(n):
        a[0], a[1] = factor * v[0], 0
        for i in range(1, 2 * (n - j) - 1):
            a[i + 1] = M_SQRT1_2 * (factor * v[i])
        v += 2 * (n - j) - 1
        a += 2 * (n + 1)


cdef void pack(const double* a, double* v, Py_ssize_t n, double factor) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(n):
        v[0] = factor * a[0]
        for i in range(1, 2 * (n - j) - 1):
            v[i] = factor * (M_SQRT2 * a[i + 1])
        v += 2 * (n - j) - 1
        a += 2 * (n + 1)
