"""The matrix P + A'RA over the rows whose step size is a congruence.

A block adds Hᵢⱼ = tr(AᵢWAⱼW) for the columns i and j that touch it: the Schur complement of an
interior-point method. As Fujisawa, Kojima and Nakata (1997) do, we take the columns from the
densest down, and treat each as dense or as sparse, whichever is cheaper.
"""

cimport cython
from libc.math cimport M_SQRT1_2
from libc.string cimport memset

import numpy as np

from cosmopy.cones.psd._congruence cimport Congruences
from cosmopy.cones.psd._matrices cimport multiply

# Nanoseconds for a flop in dgemm, a call of it, and a product of two entries by the sparse formula.
cdef double FLOP = 0.04, CALL = 100, PAIR = 1.5


def _entries(within, sides, int parts):
    """For rows by their place in a block: the entry (p, q), and whether its imaginary part."""
    if parts == 1:
        q = ((np.sqrt(8 * within + 1) - 1) // 2).astype(np.int64)
        return within - q * (q + 1) // 2, q, np.zeros(len(q), bool)
    q = sides - np.ceil(np.sqrt(sides * sides - within)).astype(np.int64)
    down = within - q * (2 * sides - q)
    return q + (down + 1) // 2, q, (down > 0) & (down % 2 == 0)


@cython.final
cdef class Schur:
    cdef readonly double cost
    cdef Py_ssize_t n, count, parts
    cdef const int[::1] sides
    # A group is one column's entries in one block. A block's groups go from the densest down.
    cdef const Py_ssize_t[::1] group_at, entry_at
    cdef const int[::1] rank, source, p, q, imaginary
    cdef double[::1] values, sums, local, left, right, product
    cdef int[::1] slot, touched, ascending

    def __init__(self, A, offsets, sides, int parts):
        """For the blocks of `sides`, whose rows of A lie between `offsets`."""
        cdef Py_ssize_t block, group
        cdef double entries, remaining
        self.n, self.count, self.sides = A.shape[1], len(sides), np.asarray(sides, np.int32)
        self.parts = parts
        indptr = A.indptr[offsets[0]:offsets[len(sides)] + 1]
        rows = np.repeat(np.arange(offsets[0], offsets[len(sides)]), np.diff(indptr))
        blocks = np.searchsorted(offsets, rows, side="right") - 1
        keys, groups, sizes = np.unique(blocks * self.n + A.indices[indptr[0]:indptr[0] + len(rows)],
                                        return_inverse=True, return_counts=True)
        # Ties go by falling column, so that a group's products lie along one row of the triangle.
        order = np.lexsort((-keys, -sizes, keys // self.n))
        entry_order = np.argsort(np.argsort(order)[groups], kind="stable")
        group_at = np.searchsorted(keys // self.n, np.arange(self.count + 1))
        self.group_at, self.entry_at = group_at, np.append(0, np.cumsum(sizes[order]))
        self.ascending = (keys % self.n).astype(np.int32)
        self.rank = (order - group_at[keys // self.n]).astype(np.int32)
        self.source = (entry_order + indptr[0]).astype(np.int32)
        within = (rows - offsets[blocks])[entry_order]
        self.p, self.q, self.imaginary = np.array(
            _entries(within, np.asarray(sides, np.int64)[blocks], parts), np.int32)

        for block in range(self.count):
            for group in range(self.group_at[block], self.group_at[block + 1]):
                entries = self.entry_at[group + 1] - self.entry_at[group]
                remaining = self.entry_at[self.group_at[block + 1]] - self.entry_at[group]
                self.cost += min(self.dense_cost(self.sides[block], entries, remaining),
                                 self.sparse_cost(entries, remaining))
                self.cost += 2 * PAIR * (self.group_at[block + 1] - group)

    cdef inline double dense_cost(self, double side, double entries,
                                  double remaining) noexcept nogil:
        cdef double flops = 2 * self.parts * side * min(side, 2 * entries)
        return CALL + self.parts * side * (FLOP * flops + entries) + PAIR * remaining

    cdef inline double sparse_cost(self, double entries, double remaining) noexcept nogil:
        return self.parts * PAIR * entries * remaining

    def widths(self):
        """How many columns touch each block."""
        return np.diff(self.group_at)

    def pattern(self, P):
        """The index arrays of the lower triangle of P + A'RA. Also allocates the workspace."""
        cdef Py_ssize_t i, j, k, group, stage, n = self.n
        upper = P.to_scipy().T.tocsr()
        cdef const int[::1] Pp = upper.indptr.astype(np.int32), Pi = upper.indices.astype(np.int32)
        by_column = np.argsort(self.ascending, kind="stable")
        cdef const Py_ssize_t[::1] groups = by_column
        cdef const Py_ssize_t[::1] starts = np.searchsorted(
            np.asarray(self.ascending)[by_column], np.arange(n + 1))
        cdef const Py_ssize_t[::1] stops = np.repeat(self.group_at[1:], self.widths())
        indptr = np.zeros(n + 1, np.int32)
        cdef int[::1] ends = indptr[1:], seen = np.empty(n, np.int32), indices = np.empty(0, np.int32)
        # The first stage counts and the second fills. Columns come in order, so rows are sorted.
        for stage in range(2):
            with nogil:
                for i in range(n):
                    seen[i] = -1
                for j in range(n):
                    for k in range(Pp[j], Pp[j + 1]):
                        append(Pi[k], j, stage, seen, ends, indices)
                    for k in range(starts[j], starts[j + 1]):
                        for group in range(groups[k], stops[groups[k]]):
                            append(self.ascending[group], j, stage, seen, ends, indices)
            if stage == 0:
                counts = np.array(ends)
                indptr[1:] = np.cumsum(counts) - counts
                result = np.empty(counts.sum(), np.int32)
                indices = result
        side = np.max(self.sides)
        self.values, self.local = np.empty(len(self.source)), np.empty(self.widths().max() ** 2)
        self.sums = np.empty(np.diff(np.asarray(self.entry_at)[self.group_at]).max())
        self.left, self.right, self.product = np.empty((3, self.parts * side * side))
        self.slot, self.touched = np.full((2, side), -1, np.int32)
        return indptr, result

    def assemble(self, Congruences congruences, P, A, H):
        """Write P + A'RA into the values of H, which has the indices of `pattern`."""
        cdef const int[::1] Pp = P.indptr, Pj = P.indices, Hp = H.indptr, Hj = H.indices
        cdef const double[::1] Px = P.data, Ax = A.data
        cdef double[::1] Hx = H.data
        cdef Py_ssize_t i, j, k, place, block, first, width
        with nogil:
            # With these weights, Aⱼ is the sum over its entries of veₚe_q' and its transpose,
            # where v is the value, times i in a row for an imaginary part.
            for k in range(self.source.shape[0]):
                self.values[k] = Ax[self.source[k]] * (0.5 if self.p[k] == self.q[k] else M_SQRT1_2)
            for i in range(self.n):
                k = Pp[i]
                for place in range(Hp[i], Hp[i + 1]):
                    Hx[place] = 0
                    if Hj[place] == Pj[k]:
                        Hx[place] = Px[k]
                        k += 1
            for block in range(self.count):
                first = self.group_at[block]
                width = self.group_at[block + 1] - first
                self.fill_block(block, &congruences.W[congruences.matrix_at[block]])
                for i in range(width):
                    add_sorted(&self.local[i * width], &self.ascending[first], i + 1, Hj, Hx,
                               Hp[self.ascending[first + i]], Hp[self.ascending[first + i] + 1])

    cdef void fill_block(self, Py_ssize_t block, const double* W) noexcept nogil:
        """The block's share, as the lower triangle of `local`, by ascending columns."""
        cdef Py_ssize_t first = self.group_at[block], stop = self.group_at[block + 1]
        cdef Py_ssize_t group, other, c, i, j, start, count, n = self.sides[block]
        cdef const Py_ssize_t[::1] entry_at = self.entry_at
        cdef double total, entries
        for group in range(first, stop):
            start, count = entry_at[group], entry_at[stop] - entry_at[group]
            entries = entry_at[group + 1] - start
            if self.dense_cost(n, entries, count) < self.sparse_cost(entries, count):
                self.sandwich(group, W, n)
                for c in range(start, start + count):
                    self.sums[c - start] = self.product[
                        self.parts * (self.p[c] + self.q[c] * n) + self.imaginary[c]]
            else:
                memset(&self.sums[0], 0, count * sizeof(double))
                for c in range(start, entry_at[group + 1]):
                    if self.parts == 1:
                        self.add_real_entry(c, start, count, W, n)
                    else:
                        self.add_complex_entry(c, start, count, W, n)
            i = self.rank[group]
            for other in range(group, stop):
                c, j = entry_at[other], self.rank[other]
                total = self.values[c] * self.sums[c - start]
                for c in range(c + 1, entry_at[other + 1]):
                    total += self.values[c] * self.sums[c - start]
                self.local[max(i, j) * (stop - first) + min(i, j)] = 2 * total

    cdef void add_real_entry(self, Py_ssize_t a, Py_ssize_t start, Py_ssize_t count,
                             const double* W, Py_ssize_t n) noexcept nogil:
        """Add entry a's share of WAⱼW to `sums`, at `count` entries from `start` on."""
        cdef const double* Wp = W + self.p[a] * n
        cdef const double* Wq = W + self.q[a] * n
        cdef const int* i = &self.p[start]
        cdef const int* j = &self.q[start]
        cdef double* sums = &self.sums[0]
        cdef double value = self.values[a]
        cdef Py_ssize_t c
        for c in range(count):
            sums[c] += value * (Wp[i[c]] * Wq[j[c]] + Wp[j[c]] * Wq[i[c]])

    cdef void add_complex_entry(self, Py_ssize_t a, Py_ssize_t start, Py_ssize_t count,
                                const double* W, Py_ssize_t n) noexcept nogil:
        """The same where the share at (i, j) is a part of vWᵢₚW̄ⱼq + v̄WᵢqW̄ⱼₚ."""
        cdef const double* Wp = W + 2 * self.p[a] * n
        cdef const double* Wq = W + 2 * self.q[a] * n
        cdef double part, value = self.values[a], sign = 1 - 2 * self.imaginary[a]
        cdef Py_ssize_t c, i, j
        for c in range(start, start + count):
            i, j = 2 * self.p[c], 2 * self.q[c]
            if self.imaginary[a] == self.imaginary[c]:
                part = (Wp[i] * Wq[j] + Wp[i + 1] * Wq[j + 1]
                        + sign * (Wq[i] * Wp[j] + Wq[i + 1] * Wp[j + 1]))
            else:
                part = (Wq[i + 1] * Wp[j] - Wq[i] * Wp[j + 1]
                        + sign * (Wp[i + 1] * Wq[j] - Wp[i] * Wq[j + 1]))
            self.sums[c - start] += value * part

    cdef void sandwich(self, Py_ssize_t group, const double* W, int n) noexcept nogil:
        """product = WAⱼW, from only the columns of W and of WAⱼ that Aⱼ touches."""
        cdef Py_ssize_t a, i, half, here, there, height = self.parts * n
        cdef int used = 0
        cdef double value
        cdef double* target
        cdef const double* source
        for a in range(self.entry_at[group], self.entry_at[group + 1]):
            for half in range(2):
                here = self.q[a] if half else self.p[a]
                there = self.p[a] + self.q[a] - here
                if self.slot[here] < 0:
                    self.slot[here], self.touched[used] = used, here
                    for i in range(height):
                        self.left[used * height + i] = 0
                        self.right[used * height + i] = W[here * height + i]
                    used += 1
                target, source = &self.left[self.slot[here] * height], W + there * height
                value = self.values[a]
                if self.imaginary[a]:
                    value *= 1 if half else -1
                    for i in range(n):
                        target[2 * i] -= value * source[2 * i + 1]
                        target[2 * i + 1] += value * source[2 * i]
                else:
                    for i in range(height):
                        target[i] += value * source[i]
        multiply(False, True, n, n, used, &self.left[0], &self.right[0], &self.product[0], n,
                 self.parts)
        for i in range(used):
            self.slot[self.touched[i]] = -1


cdef inline void append(int row, int column, bint write, int[::1] seen, int[::1] ends,
                        int[::1] indices) noexcept nogil:
    if seen[row] != column:
        seen[row] = column
        if write:
            indices[ends[row]] = column
        ends[row] += 1


cdef inline void add_sorted(const double* values, const int* columns, Py_ssize_t count,
                            const int[::1] indices, double[::1] data, Py_ssize_t place,
                            Py_ssize_t stop) noexcept nogil:
    """Add to a sparse row, from `place` to `stop`, that holds all these ascending columns."""
    cdef Py_ssize_t k, step
    for k in range(count):
        # Most columns come next or soon after, so the search doubles its step from here.
        while indices[place] != columns[k]:
            step = 1
            while place + 2 * step < stop and indices[place + 2 * step] <= columns[k]:
                step *= 2
            place += step
        data[place] += values[k]
        place += 1
