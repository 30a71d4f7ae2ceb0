"""A left-looking supernodal LDL' (Ng and Peyton, 1993) with the signs of its pivots known.

A panel is stored by columns. Its first rows are its own columns; it keeps D on their diagonal,
and what lies above that is scratch.
"""

cimport cython
from libc.math cimport fabs, isfinite
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm

from cosmopy.kkt._kernel cimport Kernel
from cosmopy.kkt._panels cimport panel_shares, subtract_above, subtract_below
from cosmopy.kkt._pivot cimport is_lost, replacement
from cosmopy.kkt._simd cimport subtract_columns, subtract_dots
from cosmopy.linalg._thread_pool cimport Range, fork, members, share_of, shares

import numpy as np

from cosmopy.kkt._supernodes import find_rows, lay_out
from cosmopy.kkt._symbolic import permuted_triangle

cdef enum:
    NONE = -1
    # Columns that are factored without BLAS.
    LEAF = 4
    # Multiplications below which an update is not worth a call to BLAS.
    SMALL_UPDATE = 128
    # Descendants up to THIN columns wide are pooled, BATCH columns at a time, if their update
    # touches one in SPREAD of the target's entries: more flops, but at the speed of BLAS-3.
    THIN = 4
    BATCH = 64
    SPREAD = 10
    # Entries of an update below which pooling costs more than it saves.
    TINY_UPDATE = 32
    # The rows of a panel that a thread must get.
    SHARED_ROWS = 24

# Nanoseconds for a multiplication in an update, and to load an entry.
cdef double MULTIPLICATION = 0.07, LOADING = 1

cdef struct Panel:
    Py_ssize_t first   # column
    Py_ssize_t width
    Py_ssize_t height
    Py_ssize_t rows    # where its rows start
    Py_ssize_t values  # where its values start

# What one thread works on: some rows of a panel, with a workspace of its own.
cdef struct Part:
    Py_ssize_t top
    Py_ssize_t bottom
    double* scaled
    double* product
    double* batch
    double* batch_scaled
    Py_ssize_t batched


@cython.final
cdef class Supernodal(Kernel):
    """The panels of L, and the inverse of D."""

    cdef const int[::1] order, Hp, first, row_start, panel_start
    cdef const double[::1] Hx, Ax
    cdef int[::1] rows, owner
    cdef int[::1] slot  # where each entry of H and A goes in L
    cdef int[::1] place  # of each row in the panel that is being factored
    cdef int[::1] waiting, next  # for each supernode, a list of those that will update it
    cdef int[::1] used  # how many of its rows a supernode has passed on
    cdef double[::1] L, inverse, work, vector, product
    # A workspace for each thread, and where its last three arrays start.
    cdef double[:, ::1] spaces
    cdef Py_ssize_t product_at, batch_at, batch_scaled_at
    cdef Py_ssize_t size, n, count, current
    #: How many pivots the last factorisation replaced, and whether all were finite.
    cdef readonly Py_ssize_t repairs
    cdef readonly bint finite

    def __init__(self, H, A, analysis, first, double[::1] vector):
        cdef Py_ssize_t size = vector.shape[0], count = len(first) - 1
        self.size, self.n, self.count = size, H.shape[0], count
        self.order, self.first, self.vector = analysis.order, first, vector
        self.Hp, self.Hx, self.Ax = H.indptr, H.data, A.data
        cdef int[:, ::1] links = np.empty((3, count), np.intc)
        self.waiting, self.next, self.used = links[0], links[1], links[2]
        self.owner = owner = np.empty(size, np.intc)
        self.place = np.empty(size, np.intc)
        row_start, panel_start = lay_out(first, analysis.counts, owner)
        self.row_start, self.panel_start = row_start, panel_start
        self.rows = rows = np.empty(self.row_start[count], np.intc)
        # The diagonal of H goes to a spare place after the last panel.
        self.slot = slot = np.empty(self.Hx.shape[0] + self.Ax.shape[0], np.intc)
        self.slot[:] = self.panel_start[count]
        find_rows(
            permuted_triangle(H, A, analysis.position),
            analysis.parent, first, owner, row_start, panel_start, rows, slot,
        )
        self.allocate()

    cdef allocate(self):
        cdef Py_ssize_t s, width = 0, height = 0, area = 0
        cdef Panel panel
        for s in range(self.count):
            panel = self.panel(s)
            width, height = max(width, panel.width), max(height, panel.height)
            area = max(area, panel.width * panel.height)
        self.L = np.empty(self.panel_start[self.count] + 1)
        self.inverse, self.work = np.empty(self.size), np.empty(self.size)
        self.product, self.product_at = np.empty(height), width * width
        self.batch_at = self.product_at + area
        self.batch_scaled_at = self.batch_at + height * BATCH
        self.spaces = np.empty((1, self.batch_scaled_at + width * BATCH))

    cdef inline Part part(self, int share, Py_ssize_t top, Py_ssize_t bottom) noexcept nogil:
        cdef double* space = &self.spaces[share, 0]
        return Part(top, bottom, space, space + self.product_at, space + self.batch_at,
                    space + self.batch_scaled_at, 0)

    cdef inline Panel panel(self, Py_ssize_t s) noexcept nogil:
        return Panel(
            self.first[s], self.first[s + 1] - self.first[s],
            self.row_start[s + 1] - self.row_start[s], self.row_start[s], self.panel_start[s],
        )

    def load(self, const double[::1] shift, const double[::1] rho):
        """Start a factorisation: put the matrix where its factor will be."""
        cdef Py_ssize_t i, j, s, p, n = self.n, offset = self.Hx.shape[0]
        cdef double diagonal
        cdef Panel panel
        if shift.shape[0] != n or rho.shape[0] != self.size - n:
            raise ValueError("shift needs an entry for each column of A, and rho for each row")
        self.current, self.repairs, self.finite = 0, 0, True
        if members() > self.spaces.shape[0]:
            self.spaces = np.empty((members(), self.spaces.shape[1]))
        cdef int count = shares(LOADING * offset, self.spaces.shape[0])
        with nogil:
            fork(clear_share, <void*>self, count)
            fork(load_share, <void*>self, count)
            self.waiting[:] = NONE
            for p in range(self.Ax.shape[0]):
                self.L[self.slot[offset + p]] = self.Ax[p]
            for s in range(self.count):
                panel = self.panel(s)
                for j in range(panel.width):
                    i = self.order[panel.first + j]
                    diagonal = self.Hx[self.Hp[i + 1] - 1] + shift[i] if i < n else -1 / rho[i - n]
                    self.L[panel.values + j * panel.height + j] = diagonal
                    self.work[panel.first + j] = fabs(diagonal)  # the pivot's mass

    def advance(self, long long budget):
        """Factor for as long as `budget` scalar operations take. True once there is no more."""
        cdef Panel panel
        cdef Part whole
        cdef int most = min(members(), self.spaces.shape[0])
        with nogil:
            while self.current < self.count and self.finite and budget > 0:
                panel = self.panel(self.current)
                if most > 1 and panel.height >= 2 * SHARED_ROWS:
                    budget -= self.factor_in_shares(panel, most) // 16
                else:
                    whole = self.part(0, 0, panel.height)
                    self.locate_rows(panel)
                    budget -= self.receive_updates(panel, &whole) // 16
                    self.factor_columns(panel, 0, panel.width, &whole)
                self.pass_on(self.current, panel, panel.width)
                self.current += 1
        return self.current == self.count or not self.finite

    cdef long long factor_in_shares(self, Panel panel, int most) noexcept nogil:
        """The thread pool shares the rows: all for the updates, and then those below the pivots."""
        cdef Part part = self.part(0, 0, panel.height)
        cdef Py_ssize_t below = panel.height - panel.width
        cdef long long operations = self.survey(panel, False)
        cdef int count = shares(MULTIPLICATION * operations, min(most, panel.height // SHARED_ROWS))
        self.locate_rows(panel)
        if count > 1:
            fork(update_share, <void*>self, count)
            self.survey(panel, True)
        else:
            self.receive_updates(panel, &part)
        count = shares(MULTIPLICATION * below * panel.width * (panel.width + 16),
                       min(most, below // SHARED_ROWS))
        part.bottom = panel.width if count > 1 else panel.height
        self.factor_columns(panel, 0, panel.width, &part)
        if count > 1:
            fork(factor_share, <void*>self, count)
        return operations

    cdef long long survey(self, Panel target, bint done) noexcept nogil:
        """The multiplications in its updates. If they are `done`, the descendants move on."""
        cdef int s = self.waiting[self.current], following, start, stop
        cdef long long operations = 0
        cdef Panel source
        while s != NONE:
            source, following, start = self.panel(s), self.next[s], self.used[s]
            stop = self.end_of_columns(source, start, target)
            operations += (stop - start) * (source.height - start) * source.width
            if done:
                self.pass_on(s, source, stop)
            s = following
        return operations

    cdef inline int end_of_columns(self, Panel source, int start, Panel target) noexcept nogil:
        """The source's first row after `start` that is not a column of the target."""
        cdef int stop = start + 1, end = target.first + target.width
        while stop < source.height and self.rows[source.rows + stop] < end:
            stop += 1
        return stop

    cdef inline int first_from(self, Panel source, int start, Py_ssize_t place) noexcept nogil:
        """The source's first row from `start` on that has at least this place in the target."""
        cdef int middle, stop = source.height
        while start < stop:
            middle = (start + stop) // 2
            if self.place[self.rows[source.rows + middle]] < place:
                start = middle + 1
            else:
                stop = middle
        return start

    cdef inline void locate_rows(self, Panel target) noexcept nogil:
        cdef Py_ssize_t i
        if self.waiting[self.current] != NONE:
            for i in range(target.height):
                self.place[self.rows[target.rows + i]] = i

    cdef inline void pass_on(self, int s, Panel panel, int used) noexcept nogil:
        """Queue s at the supernode of its next row."""
        cdef int target
        if used < panel.height:
            target = self.owner[self.rows[panel.rows + used]]
            self.used[s] = used
            self.next[s] = self.waiting[target]
            self.waiting[target] = s

    cdef inline long long receive_updates(self, Panel target, Part* part) noexcept nogil:
        """Subtract the share of every descendant, and return the multiplications.

        If the part is the whole panel, the descendants also move on.
        """
        cdef int s = self.waiting[self.current], following, start, stop
        cdef bint whole = part.bottom - part.top == target.height
        cdef long long area, operations = 0
        cdef long long worth_pooling = max(TINY_UPDATE, target.height * target.width // SPREAD)
        cdef Panel source
        cdef Range own  # the source's rows that fall in the part
        while s != NONE:
            source, following, start = self.panel(s), self.next[s], self.used[s]
            stop, own = self.end_of_columns(source, start, target), Range(start, source.height)
            if whole:
                self.pass_on(s, source, stop)
            else:
                own.start = self.first_from(source, start, part.top)
                own.stop = self.first_from(source, own.start, part.bottom)
            area = (stop - start) * (source.height - start)
            operations += area * source.width
            if own.start == own.stop:
                pass
            elif source.width <= THIN and area > worth_pooling:
                self.add_to_batch(source, start, stop, own, target, part)
            elif source.width == 1 or area * source.width < SMALL_UPDATE:
                self.update_directly(source, start, stop, own, target)
            else:
                self.update_by_blas(source, start, min(stop, own.stop), own, target, part)
            s = following
        self.flush_batch(target, part)
        return operations

    cdef inline void update_directly(
        self, Panel source, int start, int stop, Range own, Panel target
    ) noexcept nogil:
        cdef Py_ssize_t i, j, k, column, into
        cdef double y
        for k in range(source.width):
            column = source.values + k * source.height
            for j in range(start, stop):
                y = self.L[column + j] * self.L[column + k]
                into = target.values + (self.rows[source.rows + j] - target.first) * target.height
                for i in range(max(j, own.start), own.stop):
                    self.L[into + self.place[self.rows[source.rows + i]]] -= self.L[column + i] * y

    cdef inline void update_by_blas(
        self, Panel source, int start, int stop, Range own, Panel target, Part* part
    ) noexcept nogil:
        cdef int height = own.stop - own.start, width = stop - start
        cdef int left = self.place[self.rows[source.rows + start]]
        cdef int bottom = self.place[self.rows[source.rows + own.stop - 1]]
        cdef Py_ssize_t i, j, into, rows = source.rows + own.start
        cdef double* factor = &self.L[source.values + own.start]
        self.scale_rows(source, start, stop, 0, source.width, part.scaled)
        if bottom - left + 1 == own.stop - start:  # no gaps, so no scattering
            subtract_product(
                height, width, source.width, factor, source.height, part.scaled, 1,
                &self.L[target.values + left * target.height + bottom + 1 - height], target.height,
            )
            return
        subtract_product(
            height, width, source.width, factor, source.height, part.scaled, 0, part.product, height
        )
        for j in range(width):
            into = (self.rows[source.rows + start + j] - target.first) * target.height
            into += target.values
            for i in range(max(start + j - own.start, 0), height):
                self.L[into + self.place[self.rows[rows + i]]] += part.product[j * height + i]

    cdef inline void scale_rows(
        self, Panel panel, int start, int stop, int left, int right, double* scaled
    ) noexcept nogil:
        """Copy rows start:stop of columns left:right of L·D to `scaled`."""
        cdef Py_ssize_t i, k, column, into
        cdef double pivot
        for k in range(left, right):
            column, into = panel.values + k * panel.height, (k - left) * (stop - start) - start
            pivot = self.L[column + k]
            for i in range(start, stop):
                scaled[into + i] = self.L[column + i] * pivot

    cdef inline void add_to_batch(
        self, Panel source, int start, int stop, Range own, Panel target, Part* part
    ) noexcept nogil:
        """Spread the source's columns over the target's rows."""
        cdef Py_ssize_t i, k, column
        cdef double* spread
        cdef double* scaled
        cdef double pivot
        for k in range(source.width):
            column = source.values + k * source.height
            spread = part.batch + part.batched * target.height
            scaled = part.batch_scaled + part.batched * target.width
            pivot = self.L[column + k]
            for i in range(part.top, part.bottom):
                spread[i] = 0
            for i in range(own.start, own.stop):
                spread[self.place[self.rows[source.rows + i]]] = self.L[column + i]
            for i in range(target.width):
                scaled[i] = 0
            for i in range(start, stop):
                scaled[self.rows[source.rows + i] - target.first] = self.L[column + i] * pivot
            part.batched += 1
            if part.batched == BATCH:
                self.flush_batch(target, part)

    cdef inline void flush_batch(self, Panel target, Part* part) noexcept nogil:
        if part.batched:
            subtract_product(
                part.bottom - part.top, target.width, part.batched, part.batch + part.top,
                target.height, part.batch_scaled, 1, &self.L[target.values + part.top],
                target.height,
            )
            part.batched = 0

    cdef void factor_columns(self, Panel panel, int left, int right, Part* part) noexcept nogil:
        """Factor columns left:right by halves, so that most of the work is matrix products.

        The part has all the pivots' rows, or lies below them and comes after they are done.
        """
        cdef int k, middle = left + (right - left + LEAF) // (2 * LEAF) * LEAF
        cdef Py_ssize_t top = max(middle, part.top)
        if right - left <= LEAF:
            for k in range(left, right):
                self.factor_column(panel, left, k, part.top, part.bottom)
            return
        self.factor_columns(panel, left, middle, part)
        self.scale_rows(panel, middle, right, left, middle, part.scaled)
        subtract_product(
            part.bottom - top, right - middle, middle - left,
            &self.L[panel.values + left * panel.height + top], panel.height, part.scaled,
            1, &self.L[panel.values + middle * panel.height + top], panel.height,
        )
        self.factor_columns(panel, middle, right, part)

    cdef inline void factor_column(
        self, Panel panel, int left, int k, Py_ssize_t top, Py_ssize_t bottom
    ) noexcept nogil:
        """Finish rows top:bottom of column k, which lacks only the updates of columns left:k."""
        cdef Py_ssize_t i, j, other, column = panel.values + k * panel.height
        cdef double y, inverse
        for j in range(left, k):
            other = panel.values + j * panel.height
            y = self.L[other + k] * self.L[other + j]
            for i in range(max(k, top), bottom):
                self.L[column + i] -= self.L[other + i] * y
        if top == 0:
            self.take_pivot(panel.first + k, column + k)
        inverse = self.inverse[panel.first + k]
        for i in range(max(k + 1, top), bottom):
            y = self.L[column + i]
            self.L[column + i] = y * inverse
            self.work[self.rows[panel.rows + i]] += fabs(y * inverse * y)

    cdef inline void take_pivot(self, Py_ssize_t column, Py_ssize_t at) noexcept nogil:
        cdef double pivot = self.L[at], mass = self.work[column]
        cdef double sign = 1 if self.order[column] < self.n else -1
        if is_lost(sign * pivot, mass):
            pivot = self.L[at] = sign * replacement(pivot, mass)
            self.repairs += 1
        self.inverse[column] = 1 / pivot
        self.finite &= isfinite(mass) and isfinite(self.inverse[column])

    cdef void clear(self, int share, int count) noexcept nogil:
        cdef Range own = share_of(self.L.shape[0], share, count)
        memset(&self.L[0] + own.start, 0, (own.stop - own.start) * sizeof(double))

    cdef void load_entries(self, int share, int count) noexcept nogil:
        cdef Range own = share_of(self.Hx.shape[0], share, count)
        cdef Py_ssize_t p
        for p in range(own.start, own.stop):
            self.L[self.slot[p]] = self.Hx[p]

    cdef void update_rows(self, int share, int count) noexcept nogil:
        cdef Panel panel = self.panel(self.current)
        cdef Range own = share_of(panel.height, share, count)
        cdef Part part = self.part(share, own.start, own.stop)
        self.receive_updates(panel, &part)

    cdef void factor_rows(self, int share, int count) noexcept nogil:
        cdef Panel panel = self.panel(self.current)
        cdef Range own = share_of(panel.height - panel.width, share, count)
        cdef Part part = self.part(share, panel.width + own.start, panel.width + own.stop)
        self.factor_columns(panel, 0, panel.width, &part)

    cdef int substitute(self) except -1 nogil:
        """Overwrite the vector with the solution."""
        cdef Py_ssize_t k, s
        cdef Panel panel
        for k in range(self.size):
            self.work[k] = self.vector[self.order[k]]
        for s in range(self.count):
            panel = self.panel(s)
            if panel.width == 1:
                self.forward_column(panel, 0)
            else:
                self.forward(panel)
        for k in range(self.size):
            self.work[k] *= self.inverse[k]
        for s in range(self.count - 1, -1, -1):
            panel = self.panel(s)
            if panel.width == 1:
                self.backward_column(panel, 0)
            else:
                self.backward(panel)
        for k in range(self.size):
            self.vector[self.order[k]] = self.work[k]
        return 0

    cdef inline void forward_column(self, Panel panel, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i, rows = panel.rows, column = panel.values + k * panel.height
        cdef double x = self.work[panel.first + k]
        for i in range(k + 1, panel.height):
            self.work[self.rows[rows + i]] -= self.L[column + i] * x

    cdef inline void backward_column(self, Panel panel, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i = panel.height - 1, rows = panel.rows
        cdef Py_ssize_t column = panel.values + k * panel.height
        cdef double x = self.work[panel.first + k], other = 0
        while i > k + 1:  # two sums, so that one need not wait for the other
            other += self.L[column + i] * self.work[self.rows[rows + i]]
            x -= self.L[column + i - 1] * self.work[self.rows[rows + i - 1]]
            i -= 2
        if i > k:
            other += self.L[column + i] * self.work[self.rows[rows + i]]
        self.work[panel.first + k] = x - other

    cdef void forward(self, Panel panel) noexcept nogil:
        """Substitute through a panel four columns at a time, on a packed copy of its rows."""
        cdef Py_ssize_t i, k = 0, h = panel.height, rows = panel.rows
        cdef Py_ssize_t fours = panel.width & ~3
        cdef int count = panel_shares(h, fours) if fours >= 16 else 1
        cdef Py_ssize_t own = fours if count > 1 else h  # the rows that the thread pool does not do
        cdef double x0, x1, x2, x3
        cdef double* x = &self.product[0]
        cdef double* a
        if panel.width >= 4:
            for i in range(h):
                self.product[i] = self.work[self.rows[rows + i]]
            while k + 4 <= panel.width:
                a = &self.L[panel.values + k * h + k]
                x0 = x[k]
                x1 = x[k + 1] - a[1] * x0
                x2 = x[k + 2] - a[2] * x0 - a[h + 2] * x1
                x3 = x[k + 3] - a[3] * x0 - a[h + 3] * x1 - a[2 * h + 3] * x2
                x[k + 1], x[k + 2], x[k + 3] = x1, x2, x3
                k += 4
                subtract_columns(own - k, a + 4, h, x0, x1, x2, x3, x + k)
            if count > 1:
                subtract_below(&self.L[panel.values], h, h, fours, x, count)
            for i in range(h):
                self.work[self.rows[rows + i]] = self.product[i]
        for i in range(k, panel.width):
            self.forward_column(panel, i)

    cdef void backward(self, Panel panel) noexcept nogil:
        cdef Py_ssize_t i, k = panel.width, h = panel.height, rows = panel.rows
        cdef double* x
        cdef double* a
        while k & 3:
            k -= 1
            self.backward_column(panel, k)
        if k == 0:
            return
        for i in range(h):
            self.product[i] = self.work[self.rows[rows + i]]
        cdef int count = panel_shares(h, k) if k >= 16 else 1
        cdef Py_ssize_t own = k if count > 1 else h
        if count > 1:
            subtract_above(&self.L[panel.values], h, h, k, &self.product[0], count)
        while k:
            k -= 4
            a, x = &self.L[panel.values + k * h + k], &self.product[k]
            subtract_dots(own - k - 4, a + 4, h, x + 4, x)
            x[2] = x[2] - a[2 * h + 3] * x[3]
            x[1] = x[1] - a[h + 3] * x[3] - a[h + 2] * x[2]
            x[0] = x[0] - a[3] * x[3] - a[2] * x[2] - a[1] * x[1]
        for i in range(panel.width):
            self.work[panel.first + i] = self.product[i]


cdef void clear_share(void* factor, int share, int count) noexcept nogil:
    (<Supernodal>factor).clear(share, count)


cdef void load_share(void* factor, int share, int count) noexcept nogil:
    (<Supernodal>factor).load_entries(share, count)


cdef void update_share(void* factor, int share, int count) noexcept nogil:
    (<Supernodal>factor).update_rows(share, count)


cdef void factor_share(void* factor, int share, int count) noexcept nogil:
    (<Supernodal>factor).factor_rows(share, count)


cdef inline void subtract_product(
    int height, int width, int depth, double* A, int A_height, double* B,
    double keep, double* C, int C_height,
) noexcept nogil:
    """C = keep·C − AB', all by columns, with B packed."""
    cdef double minus = -1
    dgemm("N", "T", &height, &width, &depth, &minus, A, &A_height, B, &width, &keep, C, &C_height)
