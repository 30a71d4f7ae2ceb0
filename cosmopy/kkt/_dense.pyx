"""The Cholesky factor of H + diag(shift) + A'RA as a dense matrix."""

cimport cython
from libc.math cimport isfinite, sqrt
from scipy.linalg.cython_blas cimport dgemv
from scipy.linalg.cython_lapack cimport dpotrf

from cosmopy.kkt._kernel cimport Kernel
from cosmopy.kkt._panels cimport panel_shares, subtract_above, subtract_below
from cosmopy.kkt._simd cimport subtract_columns, subtract_dots
from cosmopy.linalg._thread_pool cimport fork, shares
from cosmopy.linalg._shared_blas cimport syrk, trsm

import numpy as np

cdef enum:
    # Rows of A in one rank update, and columns in one step of the factorisation. More is nearer
    # the peak of BLAS; fewer takes less memory and notices Ctrl-C sooner.
    BLOCK = 256
    # Consecutive rows of H that one thread copies.
    RUN = 64
    # The columns of a solve between two turns of the thread pool.
    PANEL = 64


@cython.final
cdef class Dense(Kernel):
    """Row i of S is column i to LAPACK, so its lower triangle is our upper one."""

    cdef const int[::1] Hp, Hj, Ap, Aj
    cdef const double[::1] Hx, Ax
    cdef double[:, ::1] S, full, block  # `full` is A, if it is dense enough for BLAS
    cdef double[::1] rho, weighted, vector
    cdef double[::1] inverse  # of the factor's diagonal
    cdef int n, m, row, column
    cdef bint use_blas
    cdef double inflation
    #: Whether every pivot of the last factorisation was positive and finite.
    cdef readonly bint definite

    def __init__(self, H, A, bint use_blas, double[::1] vector):
        self.m, self.n = A.shape
        self.Hp, self.Hj, self.Hx = H.indptr, H.indices, H.data
        self.Ap, self.Aj, self.Ax = A.indptr, A.indices, A.data
        self.vector, self.use_blas = vector, use_blas and self.m > 0
        self.S, self.rho = np.empty((self.n, self.n)), np.empty(self.m)
        self.inverse = np.empty(self.n)
        if self.use_blas:
            self.full = np.zeros((self.m, self.n))
            self.weighted = np.empty(self.m)
            self.block = np.empty((min(self.m, BLOCK), self.n))

    def load(self, const double[::1] shift, const double[::1] rho, double inflation):
        """Start a factorisation, whose diagonal will be multiplied by 1 + inflation."""
        cdef Py_ssize_t i
        if shift.shape[0] != self.n or rho.shape[0] != self.m:
            raise ValueError("shift needs an entry for each column of A, and rho for each row")
        self.row, self.column, self.inflation, self.definite = 0, 0, inflation, True
        fork(copy_share, <void*>self, shares(self.Hx.shape[0], self.n // RUN))
        for i in range(self.n):
            self.S[i, i] += shift[i]
        for i in range(self.m):
            self.rho[i] = rho[i]

    cdef void copy_rows(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """From H to those columns of S."""
        cdef Py_ssize_t i, j, p
        for j in range(stop):
            for i in range(max(start, j), stop):
                self.S[j, i] = 0
        for i in range(start, stop):
            for p in range(self.Hp[i], self.Hp[i + 1]):
                self.S[self.Hj[p], i] = self.Hx[p]

    def advance(self, long long budget):
        """Work for as long as `budget` scalar operations take. True once there is no more."""
        cdef long long n = self.n
        with nogil:
            while self.row < self.m and budget > 0:
                budget -= self.add_block() if self.use_blas else self.add_row()
            while self.column < self.n and self.definite and budget > 0:
                self.factor_block()
                budget -= (n - self.column) * (n - self.column) * BLOCK // 32
        return self.column == self.n or not self.definite

    cdef inline long long add_row(self) noexcept nogil:
        cdef Py_ssize_t p, q, start = self.Ap[self.row], stop = self.Ap[self.row + 1]
        cdef double weight
        for p in range(start, stop):
            weight = self.rho[self.row] * self.Ax[p]
            for q in range(p, stop):
                self.S[self.Aj[p], self.Aj[q]] += weight * self.Ax[q]
        self.row += 1
        return (stop - start) * (stop - start)

    cdef long long add_block(self) noexcept nogil:
        cdef int count = min(BLOCK, self.m - self.row), n = self.n
        cdef Py_ssize_t i, j, k, p
        cdef double root
        for k in range(count):
            i = self.row + k
            for p in range(self.Ap[i], self.Ap[i + 1]):
                self.full[i, self.Aj[p]] = self.Ax[p]
            root = sqrt(self.rho[i])
            for j in range(n):
                self.block[k, j] = root * self.full[i, j]
        syrk(n, count, 1, &self.block[0, 0], n, 1, &self.S[0, 0], n, 1)
        self.row += count
        return <long long>n * n * count // 32

    cdef void factor_block(self) noexcept nogil:
        """One step of the right-looking blocked Cholesky factorisation."""
        cdef int k = self.column, n = self.n, width = min(BLOCK, n - k), rest = n - k - width
        cdef int i, info
        if k == 0:
            for i in range(n):
                self.S[i, i] *= 1 + self.inflation
        dpotrf("L", &width, &self.S[k, k], &n, &info)
        self.definite = info == 0
        for i in range(k, k + width):
            self.definite &= isfinite(self.S[i, i]) != 0
            self.inverse[i] = 1 / self.S[i, i]
        if rest and self.definite:
            trsm(rest, width, &self.S[k, k], n, &self.S[k, k + width], n)
            syrk(rest, width, -1, &self.S[k, k + width], n, 1, &self.S[k + width, k + width], n, 1)
        self.column += width

    cdef int substitute(self) except -1 nogil:
        """Overwrite (a, b) with x = S⁻¹(a + A'Rb) and y = R(Ax − b)."""
        self.reduce()
        self.forward()
        self.backward()
        self.expand()
        return 0

    # dtrsv makes a call and a division for each column, which is most of a small solve. These take
    # the first n mod 4 columns singly, and the rest four at a time.

    cdef inline void forward(self) noexcept nogil:
        cdef Py_ssize_t i, k, n = self.n, first = 0, own = 0
        cdef int count = 1
        cdef double x0, x1, x2, x3
        cdef double* a
        cdef double* x
        for k in range(n & 3):
            x0 = self.vector[k] = self.vector[k] * self.inverse[k]
            for i in range(k + 1, n):
                self.vector[i] -= self.S[k, i] * x0
        for k in range(n & 3, n, 4):
            if k >= own:  # a new panel, whose rows from `own` on go to the thread pool
                count = panel_shares(n - k, PANEL)
                first, own = k, k + PANEL if count > 1 else n
            a, x = &self.S[k, k], &self.vector[k]
            x0 = x[0] * self.inverse[k]
            x1 = (x[1] - a[1] * x0) * self.inverse[k + 1]
            x2 = (x[2] - a[2] * x0 - a[n + 2] * x1) * self.inverse[k + 2]
            x3 = (x[3] - a[3] * x0 - a[n + 3] * x1 - a[2 * n + 3] * x2) * self.inverse[k + 3]
            x[0], x[1], x[2], x[3] = x0, x1, x2, x3
            subtract_columns(own - k - 4, a + 4, n, x0, x1, x2, x3, x + 4)
            if count > 1 and k + 4 == own:
                subtract_below(&self.S[first, first], n, n - first, PANEL, &self.vector[first], count)

    cdef inline void backward(self) noexcept nogil:
        cdef Py_ssize_t i, n = self.n, k = n, first = n, own = n
        cdef int count
        cdef double total
        cdef double* a
        cdef double* x
        while k >= 4:
            if k == first:
                first = max(k - PANEL, n & 3)
                count = panel_shares(n - first, k - first)
                own = k if count > 1 else n
                if count > 1:
                    subtract_above(&self.S[first, first], n, n - first, k - first,
                                   &self.vector[first], count)
            k -= 4
            a, x = &self.S[k, k], &self.vector[k]
            subtract_dots(own - k - 4, a + 4, n, x + 4, x)
            x[3] = x[3] * self.inverse[k + 3]
            x[2] = (x[2] - a[2 * n + 3] * x[3]) * self.inverse[k + 2]
            x[1] = (x[1] - a[n + 3] * x[3] - a[n + 2] * x[2]) * self.inverse[k + 1]
            x[0] = (x[0] - a[3] * x[3] - a[2] * x[2] - a[1] * x[1]) * self.inverse[k]
        while k:
            k -= 1
            total = self.vector[k]
            for i in range(n - 1, k, -1):
                total -= self.S[k, i] * self.vector[i]
            self.vector[k] = total * self.inverse[k]

    cdef inline void reduce(self) noexcept nogil:
        cdef int n = self.n, m = self.m, step = 1
        cdef Py_ssize_t i, p
        cdef double weighted, one = 1
        if self.use_blas:
            for i in range(m):
                self.weighted[i] = self.rho[i] * self.vector[n + i]
            dgemv(
                "N", &n, &m, &one, &self.full[0, 0], &n, &self.weighted[0], &step,
                &one, &self.vector[0], &step,
            )
            return
        for i in range(m):
            weighted = self.rho[i] * self.vector[n + i]
            for p in range(self.Ap[i], self.Ap[i + 1]):
                self.vector[self.Aj[p]] += self.Ax[p] * weighted

    cdef inline void expand(self) noexcept nogil:
        cdef int n = self.n, m = self.m, step = 1
        cdef Py_ssize_t i, p
        cdef double total, one = 1, minus = -1
        if self.use_blas:
            dgemv(
                "T", &n, &m, &one, &self.full[0, 0], &n, &self.vector[0], &step,
                &minus, &self.vector[n], &step,
            )
            for i in range(m):
                self.vector[n + i] *= self.rho[i]
            return
        for i in range(m):
            total = -self.vector[n + i]
            for p in range(self.Ap[i], self.Ap[i + 1]):
                total += self.Ax[p] * self.vector[self.Aj[p]]
            self.vector[n + i] = self.rho[i] * total


cdef void copy_share(void* dense, int share, int count) noexcept nogil:
    cdef Py_ssize_t n = (<Dense>dense).n, start = share * RUN
    while start < n:
        (<Dense>dense).copy_rows(start, min(start + RUN, n))
        start += count * RUN


def row_pairs(const int[::1] indptr):
    """The multiplications in one triangle of A'A."""
    cdef Py_ssize_t i
    cdef double length, pairs = 0
    for i in range(indptr.shape[0] - 1):
        length = indptr[i + 1] - indptr[i]
        pairs += 0.5 * length * (length + 1)
    return pairs
