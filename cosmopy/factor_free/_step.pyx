"""One step of linearised ADMM, which is PDHG, in one fused pass over each of two matrices.

The state is z = (x, y). With diagonal step sizes T and Σ, the step S takes it to

    x⁺ = clip(x - T(Px + q + A'y)),      y⁺ = Π(y + Σ(A(2x⁺ - x) - b)),

where Π projects onto the dual cones. If T⁻¹ ⪰ P + A'ΣA, this is a proximal-point step, and so its
reflection 2S - I is nonexpansive. Halpern's iteration pulls that reflection towards an anchor.
"""

cimport cython

import numpy as np

from cosmopy.factor_free._sweep cimport WINDOW, multiply_window, windows_of
from cosmopy.linalg._thread_pool cimport Range, fork, shares
from cosmopy.linalg._simd cimport vectorized

cdef extern from *:
    # Nothing else points to what a function writes through this, so its loop can be vectorised.
    ctypedef double* output "double* __restrict"

cdef enum:
    MOST_SHARES = 64


@cython.final
cdef class Step:
    def __init__(self, Sweep columns, Sweep rows, const double[::1] q, projector):
        """`columns` is [P, A'] and `rows` is A, whose last rows are those of the `projector`.

        Its owner writes the point, the anchor and the step sizes. `low` and `high` get the bounds
        on x, those on ΣAx for the bounded rows, and Σb for the blocks.
        """
        self.columns, self.rows, self.q, self.projector = columns, rows, q, projector
        self.size = columns.layout.height + rows.layout.height
        self.blocks = projector.size if projector else 0
        self.cost = columns.cost + rows.cost + (projector.cost if projector else 0)
        cdef double[:, ::1] vectors = np.zeros((7, self.size + 1))
        self.vectors, self.projected = vectors, np.zeros(self.blocks)
        self.block_w = np.asarray(vectors[2, self.size - self.blocks : self.size])
        self.block_s = self.projected.base
        self.at = Arrays(
            columns.layout, rows.layout, rows.layout.height - self.blocks,
            NULL, &vectors[0, 0], &vectors[1, 0], &vectors[2, 0],
            &vectors[3, 0], &vectors[4, 0], &vectors[5, 0], &vectors[6, 0], 0)
        if q.shape[0]:
            self.at.q = &q[0]

    cdef int take(self, double pull) except -1 nogil:
        """Go to (1 - pull)(2S(z) - z) + pull·anchor, or with `PLAIN` to S(z)."""
        cdef Py_ssize_t first = self.size - self.blocks
        self.at.pull = pull
        fork(primal_task, &self.at, shares(self.columns.cost, MOST_SHARES))
        fork(dual_task, &self.at, shares(self.rows.cost, MOST_SHARES))
        if self.blocks:
            self.project_blocks()
            finish_blocks(&self.at, first, self.blocks, &self.projected[0], self.at.next + first)
        self.at.z, self.at.next = self.at.next, self.at.z
        return 0

    cdef int project_blocks(self) except -1 with gil:
        self.projector.project(self.block_w, self.block_s)
        return 0


cdef void primal_task(void* step, int share, int count) noexcept nogil:
    primal_pass(<Arrays*>step, windows_of(&(<Arrays*>step).columns, share, count))


cdef void dual_task(void* step, int share, int count) noexcept nogil:
    dual_pass(<Arrays*>step, windows_of(&(<Arrays*>step).rows, share, count))


cdef vectorized primal_pass(const Arrays* step, Range part) noexcept nogil:
    cdef double[WINDOW + 1] sums
    cdef Py_ssize_t start, count
    for start from part.start <= start < part.stop by WINDOW:
        count = min(<Py_ssize_t>WINDOW, part.stop - start)
        multiply_window(&step.columns, start, step.z, sums, False)
        move_variables(step, start, count, sums, step.ahead + start, step.next + start)


cdef vectorized dual_pass(const Arrays* step, Range part) noexcept nogil:
    cdef double[WINDOW + 1] sums
    cdef Py_ssize_t start, count, bounded, first
    for start from part.start <= start < part.stop by WINDOW:
        count, first = min(<Py_ssize_t>WINDOW, part.stop - start), step.columns.height + start
        bounded = min(max(step.bounded - start, 0), count)
        multiply_window(&step.rows, start, step.ahead, sums, False)
        move_bounded(step, first, bounded, sums, step.next + first)
        begin_blocks(step, first + bounded, count - bounded, sums + bounded,
                     step.ahead + first + bounded)


cdef inline void move_variables(const Arrays* step, Py_ssize_t first, Py_ssize_t count,
                                const double* sums, output ahead, output out) noexcept nogil:
    cdef Arrays at = step[0]
    cdef Py_ssize_t i, j
    cdef double x
    for i in range(count):
        j = first + i
        x = at.z[j] - at.sizes[j] * (at.q[j] + sums[i])
        x = min(max(x, at.low[j]), at.high[j])
        ahead[i], out[i] = 2 * x - at.z[j], successor(x, at.z[j], at.anchor[j], at.pull)


cdef inline void move_bounded(const Arrays* step, Py_ssize_t first, Py_ssize_t count,
                              const double* sums, output out) noexcept nogil:
    """`low` and `high` hold the bounds on ΣAx, so a row between them gets exactly y = 0."""
    cdef Arrays at = step[0]
    cdef Py_ssize_t i, j
    cdef double y
    for i in range(count):
        j = first + i
        y = at.z[j] + at.sizes[j] * sums[i]
        y -= min(max(y, at.low[j]), at.high[j])
        out[i] = successor(y, at.z[j], at.anchor[j], at.pull)


cdef inline void begin_blocks(const Arrays* step, Py_ssize_t first, Py_ssize_t count,
                              const double* sums, output w) noexcept nogil:
    """Write w = Σ(b - Ax) - y. By Moreau's identity, y⁺ is its projection less itself."""
    cdef Arrays at = step[0]
    cdef Py_ssize_t i
    for i in range(count):
        w[i] = at.low[first + i] - at.z[first + i] - at.sizes[first + i] * sums[i]


cdef vectorized finish_blocks(const Arrays* step, Py_ssize_t first, Py_ssize_t count,
                              const double* projected, output out) noexcept nogil:
    cdef Arrays at = step[0]
    cdef Py_ssize_t i, j
    for i in range(count):
        j = first + i
        out[i] = successor(projected[i] - at.ahead[j], at.z[j], at.anchor[j], at.pull)


cdef inline double successor(double new, double old, double anchor, double pull) noexcept nogil:
    cdef double reflected = 2 * new - old
    return new if pull == PLAIN else reflected + pull * (anchor - reflected)
