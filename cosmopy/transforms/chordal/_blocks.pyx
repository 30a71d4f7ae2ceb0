"""Dense work on the clique blocks of a vector: the shift, the completion and the split.

An entry of a block has `parts` doubles. Off the diagonal it also has as many rows, of which an
address gives the last.
"""

import numpy as np

from libc.math cimport INFINITY, M_SQRT1_2, M_SQRT2
from libc.string cimport memcpy
from scipy.linalg.cython_lapack cimport dsyev, zheev

from cosmopy.transforms.chordal._factors cimport Complex, cholesky, divide, outer, subtract_gram

# Room for LAPACK's blocked tridiagonalisation, per row.
cdef int WORK_PER_ROW = 40


cdef inline Py_ssize_t packed(
    Py_ssize_t i, Py_ssize_t j, Py_ssize_t side, int parts
) noexcept nogil:
    """The address of an entry within its block."""
    i, j = min(i, j), max(i, j)
    return j * (j + 1) // 2 + i if parts == 1 else i * (2 * side - i) + 2 * (j - i)


def link_rows(
    const int[::1] indptr, const int[::1] vertices, const int[::1] parent, const int[::1] parts,
    const Py_ssize_t[::1] start, const Py_ssize_t[:, ::1] address,
    Py_ssize_t[::1] origin, Py_ssize_t[::1] above, Py_ssize_t[::1] holder,
):
    """Fill in, for the rows of each clique, the arrays that `Layout` describes."""
    cdef int[::1] place = np.empty(address.shape[0], np.int32)
    cdef Py_ssize_t c, p, i, j, k, row, side, back
    with nogil:
        for c in range(parent.shape[0]):
            p, side = parent[c], indptr[c + 1] - indptr[c]
            k = indptr[p] if p >= 0 else 0
            for i in range(side):
                place[i] = -1
                if p >= 0:
                    k = bisect(vertices, k, indptr[p + 1] - 1, vertices[indptr[c] + i])
                    if vertices[k] == vertices[indptr[c] + i]:
                        place[i] = k - indptr[p]
            for j in range(side):
                for i in range(j + 1):
                    for back in range(parts[c] if i < j else 1):
                        row = start[c] + packed(i, j, side, parts[c]) - back
                        origin[row] = (address[vertices[indptr[c] + i], 0]
                                       + address[vertices[indptr[c] + j], 1] - back)
                        if place[i] >= 0 and place[j] >= 0:
                            above[row] = start[p] - back + packed(
                                place[i], place[j], indptr[p + 1] - indptr[p], parts[c])
                            holder[row] = holder[above[row]]


cdef inline Py_ssize_t bisect(
    const int[::1] values, Py_ssize_t low, Py_ssize_t high, int value
) noexcept nogil:
    cdef Py_ssize_t middle
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef class Blocks:
    """Scratch space for one call, and the block that it holds, by columns, in `dense`."""

    cdef const int[::1] indptr, vertices, overlap, parts
    cdef const Py_ssize_t[::1] start, above
    cdef double[::1] dense
    cdef int[::1] local  # The place in its clique of each row of `dense`.

    def __init__(self, indptr, vertices, overlap, parts, start, above):
        self.indptr, self.vertices, self.overlap = indptr, vertices, overlap
        self.parts, self.start, self.above = parts, start, above
        largest = int(np.diff(indptr).max())
        self.dense = np.empty(parts.max() * largest * largest)
        self.local = np.empty(largest, np.int32)

    cdef int load(
        self, Py_ssize_t c, const double[::1] v, double shift, bint separator_first
    ) noexcept nogil:
        """Unpack the lower triangle of block c plus shift·I, and return its side."""
        cdef Py_ssize_t i, j, side = self.indptr[c + 1] - self.indptr[c], row = self.start[c]
        cdef Py_ssize_t shared = 0 if separator_first else side - self.overlap[c]
        cdef Py_ssize_t own = self.overlap[c] if separator_first else 0
        cdef int parts = self.parts[c]
        cdef double* entry
        for i in range(side):
            if self.above[row + packed(i, i, side, parts)] >= 0:
                self.local[shared] = i
                shared += 1
            else:
                self.local[own] = i
                own += 1
        for j in range(side):
            entry = &self.dense[parts * j * (side + 1)]
            entry[parts - 1] = 0
            entry[0] = v[self.row(c, j, j)] + shift
            for i in range(j + 1, side):
                entry, row = entry + parts, self.row(c, i, j)
                entry[0] = M_SQRT1_2 * v[row + 1 - parts]
                if parts == 2:
                    entry[1] = self.orientation(i, j) * M_SQRT1_2 * v[row]
        return side

    cdef inline Py_ssize_t row(self, Py_ssize_t c, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t side = self.indptr[c + 1] - self.indptr[c]
        return self.start[c] + packed(self.local[i], self.local[j], side, self.parts[c])

    cdef inline double orientation(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """−1 if the block's rows hold the conjugate of this entry of `dense`, and else 1."""
        return 1 if self.local[i] > self.local[j] else -1

    cdef inline int vertex(self, Py_ssize_t c, Py_ssize_t i) noexcept nogil:
        return self.vertices[self.indptr[c] + self.local[i]]

    cdef bint is_definite(self, Py_ssize_t c, const double[::1] y, double shift) noexcept nogil:
        cdef int side = self.load(c, y, shift, True)
        return cholesky(&self.dense[0], side, side, self.parts[c])

    def least_shift(self, const double[::1] y, double shift):
        """The least δ ≥ shift that makes every block of y plus δI semidefinite.

        y is finite and `shift` positive. If LAPACK fails, δ is within a factor of two of the least.
        """
        cdef int side, info, room = WORK_PER_ROW * self.local.shape[0]
        cdef double[::1] values = np.empty(self.local.shape[0]), work = np.empty(2 * room)
        cdef double[::1] real_work = np.empty(3 * self.local.shape[0])
        cdef Py_ssize_t c
        with nogil:
            for c in range(self.overlap.shape[0]):
                # Few blocks set a new record, and a Cholesky factor clears the rest cheaply.
                if self.is_definite(c, y, shift):
                    continue
                side = self.load(c, y, 0, True)
                if self.parts[c] == 1:
                    dsyev("N", "L", &side, &self.dense[0], &side, &values[0], &work[0], &room,
                          &info)
                else:
                    zheev("N", "L", &side, <Complex>&self.dense[0], &side, &values[0],
                          <Complex>&work[0], &room, &real_work[0], &info)
                if info == 0:
                    shift = max(shift, -values[0])
                    continue
                while shift < INFINITY and not self.is_definite(c, y, shift):
                    shift *= 2
        return shift

    def complete(
        self, const double[::1] y, double shift, bint verify, int largest_tree,
        const Py_ssize_t[:, ::1] address, double[::1] out,
    ):
        """Write to `out` the off-diagonal of the maximum-determinant completion of y + shift·I.

        Returns False if a block, or with `verify` a completed matrix, is not positive definite.
        """
        # Each row of these arrays is a column of a matrix.
        cdef double[:, ::1] full = np.empty((largest_tree, np.max(self.parts) * largest_tree))
        cdef double[:, ::1] work = np.empty((np.max(self.overlap) + 1, full.shape[1]))
        cdef int[::1] position = np.empty(address.shape[0], np.int32)
        cdef int[::1] vertex = np.empty(largest_tree, np.int32)
        cdef Py_ssize_t c, i, j, row, count = self.overlap.shape[0]
        cdef int known = 0, side, u, v, parts
        cdef bint definite = True
        with nogil:
            for c in range(count):
                side, parts = self.load(c, y, shift, True), self.parts[c]
                for i in range(self.overlap[c], side):
                    vertex[known + i - self.overlap[c]] = self.vertex(c, i)
                    position[self.vertex(c, i)] = known + i - self.overlap[c]
                if self.overlap[c]:
                    definite = self.extend(c, side, known, position, full, work)
                    if not definite:
                        break
                    self.load(c, y, shift, True)
                self.insert(c, side, known, position, full)
                known += side - self.overlap[c]
                if c + 1 < count and self.overlap[c + 1]:
                    continue
                # This tree is finished. Entries between two trees stay zero.
                for i in range(known):
                    v = vertex[i]
                    for j in range(known):
                        u = vertex[j]
                        if u < v:
                            row = address[u, 0] + address[v, 1]
                            out[row + 1 - parts] = M_SQRT2 * full[i, parts * j]
                            if parts == 2:
                                out[row] = -M_SQRT2 * full[i, 2 * j + 1]
                definite = not verify or cholesky(
                    &full[0, 0], known, full.shape[1] // parts, parts)
                if not definite:
                    break
                known = 0
        return definite

    cdef bint extend(
        self, Py_ssize_t c, int side, int known, const int[::1] position, double[:, ::1] full,
        double[:, ::1] work,
    ) noexcept nogil:
        """Y[ν, known] = (Y[ν, α] L⁻ᵀ)(L⁻¹ Y[α, known]), for separator α with Y[α, α] = LLᵀ.

        Both factors are bounded however singular Y[α, α] is, which Y[α, α]⁻¹Y[α, ν] is not.
        """
        cdef int shared = self.overlap[c], own = side - shared, parts = self.parts[c]
        cdef int stride = full.shape[1] // parts
        cdef double* L = &self.dense[0]
        cdef Py_ssize_t i
        if not cholesky(L, shared, side, parts):
            return False
        for i in range(shared):
            memcpy(&work[i, 0], &full[position[self.vertex(c, i)], 0],
                   parts * known * sizeof(double))
        divide(L + parts * shared, own, shared, side, L, side, parts)
        divide(&work[0, 0], known, shared, stride, L, side, parts)
        outer(&full[known, 0], &work[0, 0], stride, L + parts * shared, side, known, own, shared,
              parts)
        return True

    cdef void insert(
        self, Py_ssize_t c, int side, int known, const int[::1] position, double[:, ::1] full
    ) noexcept nogil:
        """Put the block's own entries in the new rows of `full`, and mirror those rows."""
        cdef Py_ssize_t i, j, column, shared = self.overlap[c], stop = known + side - shared
        cdef int parts = self.parts[c]
        for j in range(side):
            column = position[self.vertex(c, j)]
            for i in range(max(j, shared), side):
                conjugate(&self.dense[parts * (j * side + i)],
                          &full[known + i - shared, parts * column], parts)
        for j in range(stop):
            for i in range(max(j + 1, known), stop):
                conjugate(&full[i, parts * j], &full[j, parts * i], parts)

    def split(self, double[::1] s, double shift, double[::1] passed):
        """Spread s, given on the rows that hold data, over the blocks, keeping their sum.

        This is a multifrontal Cholesky factorisation of S + shift·I: each block keeps the outer
        product of its own columns and passes the rest to its parent, as recorded in `passed`.
        Returns False if S + shift·I is not positive definite.
        """
        cdef Py_ssize_t c, i, j, row
        cdef int side, shared, own, parts
        cdef double* entry
        cdef double* L = &self.dense[0]
        cdef bint definite = True
        with nogil:
            for c in range(self.overlap.shape[0] - 1, -1, -1):
                side = self.load(c, s, shift, False)
                shared, parts = self.overlap[c], self.parts[c]
                own = side - shared
                definite = cholesky(L, own, side, parts)
                if not definite:
                    break
                if not shared:
                    continue
                divide(L + parts * own, shared, own, side, L, side, parts)
                subtract_gram(L + parts * own * (<Py_ssize_t>side + 1), L + parts * own, shared,
                              own, side, parts)
                for j in range(own, side):
                    entry = &self.dense[parts * j * (side + 1)]
                    self.pass_up(self.row(c, j, j), entry[0] - shift, s, passed)
                    for i in range(j + 1, side):
                        entry, row = entry + parts, self.row(c, i, j)
                        self.pass_up(row + 1 - parts, M_SQRT2 * entry[0], s, passed)
                        if parts == 2:
                            self.pass_up(row, self.orientation(i, j) * M_SQRT2 * entry[1], s,
                                         passed)
        return definite

    cdef inline void pass_up(
        self, Py_ssize_t row, double value, double[::1] s, double[::1] passed
    ) noexcept nogil:
        passed[row] = value
        s[row] -= value
        s[self.above[row]] += value


cdef inline void conjugate(const double* entry, double* target, int parts) noexcept nogil:
    target[0] = entry[0]
    if parts == 2:
        target[1] = -entry[1]
