"""The matrix P + A'RA over the rows whose step size is a congruence.

A block adds Hᵢⱼ = tr(AᵢWAⱼW) for the columns i and j that touch it: the Schur complement of an
interior-point method. As Fujisawa, Kojima and Nakata (1997) do, we take the columns from the
densest down, and treat each as dense or as sparse, whichever is cheaper.
"""

cimport cython
from libc.math cimport M_SQRT1_2
from libc.string cimport memcmp, memset

import numpy as np

from cosmopy.cones.psd._congruence cimport Congruences
from cosmopy.cones.psd._matrices cimport multiply
from cosmopy.linalg._thread_pool cimport add, fork, members, shares
from cosmopy.linalg._simd cimport LANES, lanes, load, splat, total, vectorized

# Nanoseconds for a flop in dgemm, a call of it, and a product of two entries by the sparse formula.
cdef double FLOP = 0.04, CALL = 100, PAIR = 1.5

cdef enum:
    # The entries in the squares of a batch of small blocks, which stay in the cache.
    BATCH = 32768
    # Consecutive groups, or rows of H, that go to one thread.
    RUN = 8
    # The doubles in a cache line, which keep the threads' workspaces apart.
    GAP = 8
    # From this many entries on, an inner product is worth a vectorised call.
    LONG = 32

# The blocks from `first` to `stop`, and the next of their groups that nobody has taken.
cdef struct Batch:
    void* schur
    Py_ssize_t first
    Py_ssize_t stop
    long next


def _entries(within, sides, int parts):
    """For rows by their place in a block: the entry (p, q), and whether its imaginary part."""
    if parts == 1:
        q = ((np.sqrt(8 * within + 1) - 1) // 2).astype(np.int64)
        return within - q * (q + 1) // 2, q, np.zeros(len(q), bool)
    q = sides - np.ceil(np.sqrt(sides * sides - within)).astype(np.int64)
    down = within - q * (2 * sides - q)
    return q + (down + 1) // 2, q, (down > 0) & (down % 2 == 0)


def count_groups(const int[::1] indptr, const int[::1] indices, const int[::1] offsets,
                 Py_ssize_t n):
    """Block·n + column for each column that touches a block, and its entries there."""
    cdef Py_ssize_t block, k, j, first, count = 0, blocks = offsets.shape[0] - 1
    cdef Py_ssize_t most = min(blocks * n, indptr[offsets[blocks]] - indptr[offsets[0]])
    cdef long long[::1] keys = np.empty(most, np.int64), sizes = np.zeros(most, np.int64)
    cdef Py_ssize_t[::1] group_of = np.full(n, -1, np.intp)
    for block in range(blocks):
        first = count
        for k in range(indptr[offsets[block]], indptr[offsets[block + 1]]):
            j = indices[k]
            if group_of[j] < first:
                group_of[j], keys[count], count = count, block * n + j, count + 1
            sizes[group_of[j]] += 1
    return np.asarray(keys)[:count], np.asarray(sizes)[:count]


@cython.final
cdef class Schur:
    cdef readonly double cost
    cdef Py_ssize_t n, count, parts
    cdef const int[::1] sides
    # A group is one column's entries in one block. A block's groups go from the densest down.
    cdef const Py_ssize_t[::1] group_at, entry_at
    cdef const int[::1] rank, source, p, q, imaginary
    cdef int[::1] ascending, block_of
    # Whether a group's entries lie where those of the one before do, as they do in dense data.
    cdef const unsigned char[::1] repeats
    # The pattern of A, and where the blocks' rows start.
    cdef tuple rows
    # The blocks' squares of products, a batch at a time, and where each would start among all.
    cdef double[::1] values, local
    cdef const Py_ssize_t[::1] local_at
    # Workspace, for each share of the work.
    cdef double[:, ::1] sums
    cdef double[:, :, ::1] matrices
    cdef int[:, :, ::1] lists
    # The arguments of `assemble`, while it runs.
    cdef Congruences congruences
    cdef const int[::1] Pp, Pj, Hp, Hj
    cdef const double[::1] Px
    cdef double[::1] Hx

    def __init__(self, A, offsets, sides, int parts):
        """For the blocks of `sides`, whose rows of A lie between `offsets`."""
        cdef Py_ssize_t block, group
        cdef double entries, remaining
        self.n, self.count, self.sides = A.shape[1], len(sides), np.asarray(sides, np.int32)
        self.parts = parts
        offsets = np.asarray(offsets[: self.count + 1], np.int32)
        keys, sizes = count_groups(A.indptr, A.indices, offsets, self.n)
        by_key = np.argsort(keys)
        keys, sizes = keys[by_key], sizes[by_key]
        # Ties go by falling column, so that a group's products lie along one row of the triangle.
        order = np.lexsort((-keys, -sizes, keys // self.n))
        group_at = np.searchsorted(keys // self.n, np.arange(self.count + 1))
        self.group_at, self.entry_at = group_at, np.append(0, np.cumsum(sizes[order]))
        self.ascending = (keys % self.n).astype(np.int32)
        self.rank = (order - group_at[keys // self.n]).astype(np.int32)
        self.rows = A.indptr, A.indices, offsets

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

    cdef sort_entries(self):
        """Put the entries into their groups. Only a metric that is used needs them."""
        cdef const int[::1] indptr, indices, offsets
        indptr, indices, offsets = self.rows
        cdef Py_ssize_t block, group, row, k, place, size = self.entry_at[self.rank.shape[0]]
        cdef Py_ssize_t[::1] following = np.empty(self.n, np.intp)
        cdef int[::1] source = np.empty(size, np.int32), rows = np.empty(size, np.int32)
        cdef unsigned char[::1] repeats = np.zeros(self.rank.shape[0], np.uint8)
        for block in range(self.count):
            for group in range(self.group_at[block], self.group_at[block + 1]):
                k = self.ascending[self.group_at[block] + self.rank[group]]
                following[k] = self.entry_at[group]
            for row in range(offsets[block], offsets[block + 1]):
                for k in range(indptr[row], indptr[row + 1]):
                    place = following[indices[k]]
                    source[place], rows[place], following[indices[k]] = k, row, place + 1
            for group in range(self.group_at[block] + 1, self.group_at[block + 1]):
                place, k = self.entry_at[group], self.entry_at[group - 1]
                repeats[group] = self.entry_at[group + 1] - place == place - k and not memcmp(
                    &rows[k], &rows[place], (place - k) * sizeof(int))
        used = offsets[0] + np.flatnonzero(np.diff(indptr[offsets[0] : offsets[self.count] + 1]))
        blocks = np.searchsorted(offsets, used, side="right") - 1
        entries = np.empty((3, offsets[self.count]), np.int32)
        entries[:, used] = _entries(used - np.asarray(offsets)[blocks],
                                    np.asarray(self.sides, np.int64)[blocks], self.parts)
        self.p, self.q, self.imaginary = entries.take(rows, axis=1)
        self.source, self.repeats = source, repeats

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
        self.sort_entries()
        self.allocate(members())
        return indptr, result

    cdef allocate(self, int spaces):
        cdef Py_ssize_t side = np.max(self.sides)
        areas = self.widths() ** 2
        self.values, self.local = np.empty(len(self.source)), np.empty(max(areas.max(), BATCH))
        self.local_at = np.append(0, np.cumsum(areas))
        self.block_of = np.repeat(np.arange(self.count, dtype=np.int32), self.widths())
        self.sums = np.empty((spaces, np.diff(np.asarray(self.entry_at)[self.group_at]).max() + GAP))
        self.matrices = np.empty((spaces, 3, self.parts * side * side + GAP))
        self.lists = np.full((spaces, 2, side + 2 * GAP), -1, np.int32)

    def assemble(self, Congruences congruences, P, A, H):
        """Write P + A'RA into the values of H, which has the indices of `pattern`.

        Blocks go in batches. The thread pool fills their squares in `local` by groups, and adds
        those to H by rows, so that each entry sums its blocks in their order.
        """
        cdef const double[::1] Ax = A.data
        cdef Py_ssize_t k, first = 0, stop
        self.congruences, self.Pp, self.Pj, self.Px = congruences, P.indptr, P.indices, P.data
        self.Hp, self.Hj, self.Hx = H.indptr, H.indices, H.data
        cdef Batch batch = Batch(<void*>self, 0, 0, 0)
        cdef int count = shares(self.cost, self.sums.shape[0])
        with nogil:
            # With these weights, Aⱼ is the sum over its entries of veₚe_q' and its transpose,
            # where v is the value, times i in a row for an imaginary part.
            for k in range(self.source.shape[0]):
                self.values[k] = Ax[self.source[k]] * (0.5 if self.p[k] == self.q[k] else M_SQRT1_2)
            fork(copy_objective, &batch, count)
            while first < self.count:
                stop = first + 1
                while stop < self.count and self.local_at[stop + 1] - self.local_at[first] <= BATCH:
                    stop += 1
                batch.first, batch.stop, batch.next = first, stop, self.group_at[first]
                fork(fill_groups, &batch, count)
                fork(add_rows, &batch, count)
                first = stop
        self.congruences, self.Px, self.Hx = None, None, None
        self.Pp = self.Pj = self.Hp = self.Hj = None

    cdef void copy_objective(self, int share, int count) noexcept nogil:
        cdef Py_ssize_t i, k, place
        for i in range(self.n):
            if is_dealt(i, share, count):
                k, place = self.Pp[i], self.Hp[i]
                memset(&self.Hx[place], 0, (self.Hp[i + 1] - place) * sizeof(double))
                add_sorted(&self.Px[k], &self.Pj[k], self.Pp[i + 1] - k, &self.Hj[0], &self.Hx[0],
                           place, self.Hp[i + 1])

    cdef void add_rows(self, Batch* batch, int share, int count) noexcept nogil:
        cdef Py_ssize_t i, row, block, first, width
        cdef const double* square
        for block in range(batch.first, batch.stop):
            first = self.group_at[block]
            width = self.group_at[block + 1] - first
            square = &self.local[0] + (self.local_at[block] - self.local_at[batch.first])
            for i in range(width):
                row = self.ascending[first + i]
                if is_dealt(row, share, count):
                    add_sorted(square + i * width, &self.ascending[first], i + 1, &self.Hj[0],
                               &self.Hx[0], self.Hp[row], self.Hp[row + 1])

    cdef void fill_groups(self, Batch* batch, int share) noexcept nogil:
        cdef Py_ssize_t group, block, stop = self.group_at[batch.stop]
        cdef Py_ssize_t first = add(&batch.next, RUN)
        while first < stop:
            for group in range(first, min(first + RUN, stop)):
                block = self.block_of[group]
                self.fill_group(block, group, share,
                                &self.local[self.local_at[block] - self.local_at[batch.first]])
            first = add(&batch.next, RUN)

    cdef void fill_group(self, Py_ssize_t block, Py_ssize_t group, int space,
                         double* square) noexcept nogil:
        """Its products with the block's later groups, in a lower triangle by ascending columns."""
        cdef Py_ssize_t first = self.group_at[block], stop = self.group_at[block + 1]
        cdef const Py_ssize_t* entry_at = &self.entry_at[0]
        cdef Py_ssize_t other, c, i, j, n = self.sides[block]
        cdef Py_ssize_t start = entry_at[group], count = entry_at[stop] - start
        cdef double inner, entries = entry_at[group + 1] - start
        cdef const double* W = &self.congruences.W[self.congruences.matrix_at[block]]
        cdef const double* product
        cdef double* sums = &self.sums[space, 0]
        i = self.rank[group]
        if self.dense_cost(n, entries, count) < self.sparse_cost(entries, count):
            product = self.sandwich(group, W, n, space)
            for other in range(group, stop):
                start, j = entry_at[other], self.rank[other]
                count = entry_at[other + 1] - start
                if count < LONG:
                    inner = 0
                    for c in range(start, start + count):
                        inner += self.values[c] * product[self.place(c, n)]
                else:
                    for c in range(0 if other > group and self.repeats[other] else count):
                        sums[c] = product[self.place(start + c, n)]
                    long_dot(&self.values[start], sums, count, &inner)
                square[max(i, j) * (stop - first) + min(i, j)] = 2 * inner
            return
        memset(sums, 0, count * sizeof(double))
        for c in range(start, entry_at[group + 1]):
            if self.parts == 1:
                self.add_real_entry(c, start, count, W, n, sums)
            else:
                self.add_complex_entry(c, start, count, W, n, sums)
        for other in range(group, stop):
            c, j = entry_at[other], self.rank[other]
            inner = self.values[c] * sums[c - start]
            for c in range(c + 1, entry_at[other + 1]):
                inner += self.values[c] * sums[c - start]
            square[max(i, j) * (stop - first) + min(i, j)] = 2 * inner

    cdef inline Py_ssize_t place(self, Py_ssize_t entry, Py_ssize_t n) noexcept nogil:
        """Where an entry lies in a matrix of side n."""
        return self.parts * (self.p[entry] + self.q[entry] * n) + self.imaginary[entry]

    cdef void add_real_entry(self, Py_ssize_t a, Py_ssize_t start, Py_ssize_t count,
                             const double* W, Py_ssize_t n, double* sums) noexcept nogil:
        """Add entry a's share of WAⱼW to `sums`, at `count` entries from `start` on."""
        cdef const double* Wp = W + self.p[a] * n
        cdef const double* Wq = W + self.q[a] * n
        cdef const int* i = &self.p[start]
        cdef const int* j = &self.q[start]
        cdef double value = self.values[a]
        cdef Py_ssize_t c
        for c in range(count):
            sums[c] += value * (Wp[i[c]] * Wq[j[c]] + Wp[j[c]] * Wq[i[c]])

    cdef void add_complex_entry(self, Py_ssize_t a, Py_ssize_t start, Py_ssize_t count,
                                const double* W, Py_ssize_t n, double* sums) noexcept nogil:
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
            sums[c - start] += value * part

    cdef const double* sandwich(self, Py_ssize_t group, const double* W, int n,
                                int space) noexcept nogil:
        """WAⱼW, from only the columns of W and of WAⱼ that Aⱼ touches."""
        cdef Py_ssize_t a, i, half, here, there, height = self.parts * n
        cdef int used = 0
        cdef double value
        cdef double* target
        cdef const double* source
        cdef double* left = &self.matrices[space, 0, 0]
        cdef double* right = &self.matrices[space, 1, 0]
        cdef double* product = &self.matrices[space, 2, 0]
        cdef int* slot = &self.lists[space, 0, 0]
        cdef int* touched = &self.lists[space, 1, 0]
        for a in range(self.entry_at[group], self.entry_at[group + 1]):
            for half in range(2):
                here = self.q[a] if half else self.p[a]
                there = self.p[a] + self.q[a] - here
                if slot[here] < 0:
                    slot[here], touched[used] = used, here
                    for i in range(height):
                        left[used * height + i] = 0
                        right[used * height + i] = W[here * height + i]
                    used += 1
                target, source = &left[slot[here] * height], W + there * height
                value = self.values[a]
                if self.imaginary[a]:
                    value *= 1 if half else -1
                    for i in range(n):
                        target[2 * i] -= value * source[2 * i + 1]
                        target[2 * i + 1] += value * source[2 * i]
                else:
                    add_multiple(value, source, target, height)
        multiply(False, True, n, n, used, left, right, product, n, self.parts)
        for i in range(used):
            slot[touched[i]] = -1
        return product


cdef vectorized long_dot(const double* a, const double* b, Py_ssize_t count,
                         double* out) noexcept nogil:
    cdef Py_ssize_t i, whole = count - count % (2 * LANES)
    cdef lanes even = splat(0), odd = splat(0)
    for i from 0 <= i < whole by 2 * LANES:
        even += load(a + i) * load(b + i)
        odd += load(a + i + LANES) * load(b + i + LANES)
    out[0] = total(even + odd)
    for i in range(whole, count):
        out[0] += a[i] * b[i]


cdef vectorized add_multiple(double value, const double* source, double* target,
                             Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] += value * source[i]


cdef void copy_objective(void* batch, int share, int count) noexcept nogil:
    (<Schur>(<Batch*>batch).schur).copy_objective(share, count)


cdef void fill_groups(void* batch, int share, int count) noexcept nogil:
    (<Schur>(<Batch*>batch).schur).fill_groups(<Batch*>batch, share)


cdef void add_rows(void* batch, int share, int count) noexcept nogil:
    (<Schur>(<Batch*>batch).schur).add_rows(<Batch*>batch, share, count)


cdef inline bint is_dealt(Py_ssize_t row, int share, int count) noexcept nogil:
    return count == 1 or row // RUN % count == share


cdef inline void append(int row, int column, bint write, int[::1] seen, int[::1] ends,
                        int[::1] indices) noexcept nogil:
    if seen[row] != column:
        seen[row] = column
        if write:
            indices[ends[row]] = column
        ends[row] += 1


cdef inline void add_sorted(const double* values, const int* columns, Py_ssize_t count,
                            const int* indices, double* data, Py_ssize_t place,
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
