"""The geometry of the PSD blocks' metric.

A congruence keeps the cone, so ADMM can work on S̃ = T'ST and Ỹ = T⁻¹YT⁻ᵀ for any invertible T.
That is the step size R(S) = WSW with W = TT'. A block's state is S̃ - Ỹ. In a complex block T is
complex, and ' also conjugates.
"""

from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from cosmopy.linalg._smoothing cimport bump
from cosmopy.cones._metric cimport SchurMetric
from cosmopy.cones.psd._matrices cimport diagonal_row, gram, mirror, multiply, pack, rows_of, unpack
from cosmopy.linalg._eigen cimport Eigensolver
from cosmopy.linalg._hermitian cimport HermitianEigensolver
from cosmopy.linalg._shared_blas cimport syr2k, trmm

from cosmopy.linalg._thread_pool import pool_size

# From this side on, the triangular products' half of the work beats dgemm's better kernels.
cdef int LARGE = 160
# The most that one change stretches a direction, either way. More saves a few iterations on most
# problems, and on chains of small blocks commits to wrong directions for hundreds.
cdef double STRETCH = 10
# The eigenvalues' floor, as a multiple of the rows'. Lower is faster on easy problems, and on hard
# ones commits to directions before they are known.
cdef double FLOOR = 15
# From this condition of T on, R is applied through T and not W, at twice the cost.
cdef double CAREFUL_CONDITION = 3e3

# A method's arguments, on their way to the blocks. Each method uses only some.
cdef struct Job:
    void* metric
    double* s
    double* y
    const double* M
    bint inward
    double floor
    double limit


cdef double length(const double* column, int n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += column[i] * column[i]
    return sqrt(total)


cdef class Workspace:
    def __init__(self, Py_ssize_t side, int parts):
        self.parts, (self.first, self.second) = parts, np.zeros((2, parts * side * side))
        self.smoothed = np.empty(side)
        self.eigensolver = (Eigensolver if parts == 1 else HermitianEigensolver)(side)

    cdef void gram(self, const double* M, const double* V, const double* values, int n, int k,
                   double* out) noexcept nogil:
        """out = (MV)·|values|·(MV)', for the k columns of V."""
        cdef Py_ssize_t i, j, height = self.parts * n
        cdef double root
        cdef double* B = &self.first[0]
        if k == 0:
            memset(out, 0, rows_of(n, self.parts) * sizeof(double))
            return
        multiply(False, False, n, k, n, M, V, B, n, self.parts)
        for j in range(k):
            root = sqrt(fabs(values[j]))
            for i in range(height):
                B[i + j * height] *= root
        gram(B, k, &self.second[0], n, self.parts)
        pack(&self.second[0], out, n, self.parts)

    cdef void transform(self, const double* u, const double* M, double* out, int n,
                        bint inward) noexcept nogil:
        """out = M'UM if `inward`, and MUM' if not. `out` may be `u`."""
        cdef Py_ssize_t j
        cdef double* U = &self.first[0]
        cdef double* B = &self.second[0]
        unpack(u, U, n, self.parts)
        if n < LARGE or not inward or self.parts == 2:
            mirror(U, n, self.parts)
            multiply(False, not inward, n, n, n, U, M, B, n, self.parts)
            multiply(inward, False, n, n, n, M, B, U, n, self.parts)
        else:
            # With U = L + L', M'UM = M'(LM) + (LM)'M.
            for j in range(n):
                U[j * (n + 1)] *= 0.5
            memcpy(B, M, <size_t>n * n * sizeof(double))
            trmm(n, U, B)
            syr2k(n, M, B, U)
        pack(U, out, n, self.parts)


cdef class Congruences(SchurMetric):
    def allocate(self, sides, int parts, offsets, const double[::1] rho):
        """Blocks of these sides between `offsets`, which start as the scalar step sizes `rho`."""
        cdef Py_ssize_t block, i, n, at
        sides = np.asarray(sides, np.intp)
        self.sides, self.parts, self.row_at = sides.astype(np.int32), parts, offsets.astype(np.intp)
        self.matrix_at = np.append(0, np.cumsum(parts * sides * sides))
        self.value_at = np.append(0, np.cumsum(sides))
        self.condition, self.weakest, self.careful = 1, 1, False
        self.T, self.G, self.W, self.V = np.zeros((4, self.matrix_at[self.count]))
        self.values, self.initial = np.zeros(self.value_at[self.count]), np.array(rho)
        self.division = Division(sides, parts, pool_size())
        self.workspaces = tuple([Workspace(side, parts) for side in self.division.sides])
        self.spaces = PySequence_Fast_ITEMS(self.workspaces)
        for block in range(self.count):
            n, at = self.sides[block], self.matrix_at[block]
            for i in range(n):
                self.W[at + parts * i * (n + 1)] = sqrt(rho[block])
                self.T[at + parts * i * (n + 1)] = sqrt(sqrt(rho[block]))
                self.G[at + parts * i * (n + 1)] = 1 / sqrt(sqrt(rho[block]))

    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil:
        cdef Job job = Job(<void*>self, &s[0], &y[0], NULL, False, 0, 0)
        self.division.run(leave_piece, &job)
        return 0

    cdef void leave_block(self, Py_ssize_t block, Workspace space, double* s,
                          double* y) noexcept nogil:
        """S and Y from the state's eigenvalues. Both are Gram matrices, so both are PSD."""
        cdef Py_ssize_t i, row = self.row_at[block], at = self.matrix_at[block]
        cdef int n = self.sides[block], negative = 0
        cdef double* V = &self.V[at]
        cdef double* values = &self.values[self.value_at[block]]
        unpack(s + row, V, n, self.parts)
        if space.eigensolver.decompose(V, n, values):
            for i in range(row, self.row_at[block + 1]):
                s[i] = y[i] = NAN
            return
        if self.barrier:
            for i in range(n):
                space.smoothed[i] = max(-values[i], 0) + bump(values[i], self.barrier)
            space.gram(&self.T[at], V, &space.smoothed[0], n, n, y + row)
            for i in range(n):
                space.smoothed[i] = max(values[i], 0) + bump(values[i], self.barrier)
            space.gram(&self.G[at], V, &space.smoothed[0], n, n, s + row)
            return
        while negative < n and values[negative] < 0:
            negative += 1
        space.gram(&self.T[at], V, values, n, negative, y + row)
        space.gram(&self.G[at], V + self.parts * negative * n, values + negative, n, n - negative,
                   s + row)

    cdef void each_block(self, const double[::1] M, double[::1] u, bint inward) noexcept nogil:
        cdef Job job = Job(<void*>self, &u[0], NULL, &M[0], inward, 0, 0)
        self.division.run(transform_piece, &job)

    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil:
        self.each_block(self.T, s, True)
        self.each_block(self.G, y, True)
        return 0

    cdef int apply(self, double[::1] u) except -1 nogil:
        self.each_block(self.T, u, True)
        return 0

    cdef int apply_transpose(self, double[::1] u) except -1 nogil:
        self.each_block(self.T, u, False)
        return 0

    cdef int apply_step(self, double[::1] u) except -1 nogil:
        """Rounding in W hides its small eigenvalues, which T still holds."""
        if self.careful:
            return SchurMetric.apply_step(self, u)
        self.each_block(self.W, u, True)
        return 0

    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil:
        """Turn to the eigenvectors of the state, which makes S̃ and Ỹ diagonal, and stretch them.

        Direction i is stretched by dᵢ = (ỹᵢ + floor)/(s̃ᵢ + floor), which multiplies s̃ᵢ by dᵢ and
        divides ỹᵢ by it. The columns of T and T⁻ᵀ stay within `limit` of their first lengths.
        """
        cdef Py_ssize_t k
        cdef Job job = Job(<void*>self, &s[0], &y[0], NULL, False, FLOOR * floor, limit)
        for k in range(self.division.spaces):
            (<Workspace>self.spaces[k]).weakest = INFINITY
            (<Workspace>self.spaces[k]).condition = 1
        self.division.run(adapt_piece, &job)
        self.weakest, self.condition = INFINITY, 1
        for k in range(self.division.spaces):
            self.weakest = min(self.weakest, (<Workspace>self.spaces[k]).weakest)
            self.condition = max(self.condition, (<Workspace>self.spaces[k]).condition)
        self.careful = self.condition > CAREFUL_CONDITION
        return 0

    cdef void adapt_block(self, Py_ssize_t block, Workspace space, double* s, double* y,
                          double floor, double limit) noexcept nogil:
        cdef int n = self.sides[block]
        cdef Py_ssize_t i, j, diagonal, at = self.matrix_at[block], height = self.parts * n
        cdef double d, value, extra, slack, multiplier, most, least, size_T, size_G
        cdef double start = sqrt(sqrt(self.initial[block])), long_T = 0, long_G = 0
        cdef double* T = &space.first[0]
        cdef double* G = &space.second[0]
        for i in range(self.row_at[block], self.row_at[block + 1]):
            s[i] = y[i] = 0
        multiply(False, False, n, n, n, &self.T[at], &self.V[at], T, n, self.parts)
        multiply(False, False, n, n, n, &self.G[at], &self.V[at], G, n, self.parts)
        for j in range(n):
            value = self.values[self.value_at[block] + j]
            size_T, size_G = length(T + j * height, height), length(G + j * height, height)
            extra = bump(value, self.barrier) if self.barrier else 0
            slack, multiplier = max(value, 0) + extra, max(-value, 0) + extra
            d = (multiplier + floor) / (slack + floor)
            d = sqrt(min(max(d, 1 / STRETCH), STRETCH))
            most, least = start * limit / size_T, start / limit * size_G
            d = min(max(d, least), most) if least < most else sqrt(least * most)
            for i in range(j * height, (j + 1) * height):
                self.T[at + i] = T[i] * d
                self.G[at + i] = G[i] / d
            diagonal = self.row_at[block] + diagonal_row(j, n, self.parts)
            s[diagonal], y[diagonal] = slack * (d * d), multiplier * (1 / (d * d))
            long_T, long_G = max(long_T, size_T * d), max(long_G, size_G / d)
        multiply(False, True, n, n, n, &self.T[at], &self.T[at], &self.W[at], n, self.parts)
        space.weakest = min(space.weakest, long_G ** -4)
        space.condition = max(space.condition, long_T * long_G)

    def apply_to_columns(self, const double[:, ::1] columns, double[:, :] out):
        cdef Py_ssize_t i, j, block, row, stop
        cdef bint zero
        cdef Workspace space = self.workspaces[0]
        cdef double[::1] image = np.empty(space.first.shape[0])
        with nogil:
            for j in range(columns.shape[0]):
                for block in range(self.count):
                    row, stop = self.row_at[block] - self.start, self.row_at[block + 1] - self.start
                    zero = True
                    for i in range(row, stop):
                        zero &= columns[j, i] == 0
                    if not zero:
                        space.transform(&columns[j, row], &self.T[self.matrix_at[block]],
                                        &image[0], self.sides[block], True)
                    for i in range(row, stop):
                        out[j, i] = 0 if zero else image[i - row]


cdef void leave_piece(void* context, Py_ssize_t start, Py_ssize_t stop, int space) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Py_ssize_t block
    for block in range(start, stop):
        (<Congruences>job.metric).leave_block(
            block, <Workspace>(<Congruences>job.metric).spaces[space], job.s, job.y)


cdef void adapt_piece(void* context, Py_ssize_t start, Py_ssize_t stop, int space) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Py_ssize_t block
    for block in range(start, stop):
        (<Congruences>job.metric).adapt_block(
            block, <Workspace>(<Congruences>job.metric).spaces[space], job.s, job.y, job.floor,
            job.limit)


cdef void transform_piece(void* context, Py_ssize_t start, Py_ssize_t stop,
                          int space) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Py_ssize_t block
    cdef double* u
    for block in range(start, stop):
        u = job.s + (<Congruences>job.metric).row_at[block]
        (<Workspace>(<Congruences>job.metric).spaces[space]).transform(
            u, job.M + (<Congruences>job.metric).matrix_at[block], u,
            (<Congruences>job.metric).sides[block], job.inward)
