"""Successive over-relaxation on the rows of V, each of which stays on the unit sphere or ball.

At a relaxation of 1 and with no couplings it is the mixing method of Wang, Chang and Kolter.
The rows of a frame move together, and stay orthonormal.
"""

cimport cython
from libc.math cimport sqrt

import numpy as np

from cosmopy.linalg._simd cimport LANES, lanes, load, splat, store, vectorized
from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.low_rank._rows cimport add, combine, dot, inverse_root, orthonormalise

# A frame is drawn to where it is by this share of its gradient, which may lack full rank.
cdef double PROXIMAL = 1e-4


@cython.final
cdef class Sweeps:
    """A state has the rows of V, and then a scaled multiplier u for each coupling.

    Its width is a multiple of eight.
    """

    cdef Rows C, W
    cdef const double[::1] floors, radii
    # For each coupling: V'a - z + u, where z is the point of its sphere that V'a is drawn to.
    cdef double[:, ::1] pulls, targets
    cdef const Py_ssize_t[::1] starts
    cdef double[::1] row
    # For the frame in hand: its gradient and its next place, and three small square matrices.
    cdef double[:, ::1] frames, squares
    cdef Py_ssize_t n, width
    cdef double penalty

    def __init__(self, C, W, const double[::1] floors, const double[::1] radii,
                 const Py_ssize_t[::1] starts, Py_ssize_t width):
        """`starts` has the first row of each frame, and then the number of rows."""
        cdef Py_ssize_t side = np.diff(starts).max(initial=1)
        if width <= 0 or width % 8:
            raise ValueError(f"the width must be a positive multiple of 8, not {width}")
        self.C, self.W, self.n, self.width = Rows(C), Rows(W), C.shape[0], width
        self.floors, self.radii = floors, radii
        self.pulls, self.targets = np.empty((2, radii.shape[0], width))
        self.row, self.starts = np.empty(width), starts
        self.frames, self.squares = np.empty((2, side * width)), np.empty((3, side * side))

    def run(self, double[:, ::1] state, Py_ssize_t sweeps, double relaxation, double penalty,
            double step):
        """Sweep in place. After each sweep the multipliers move by `step` times their residuals."""
        cdef Py_ssize_t sweep
        if state.shape[0] != self.n + self.radii.shape[0] or state.shape[1] != self.width:
            raise ValueError("the state has the wrong shape")
        self.penalty = penalty
        with nogil:
            self.start_pulls(state)
            for sweep in range(sweeps):
                relax_rows(self, state, relaxation)
                relax_frames(self, state, relaxation)
                self.move_multipliers(state, step)

    cdef void start_pulls(self, double[:, ::1] state) noexcept nogil:
        cdef Py_ssize_t i, k, p
        for k in range(self.radii.shape[0]):
            for p in range(self.width):
                self.pulls[k, p] = state[self.n + k, p]
        for i in range(self.n):
            for p in range(self.W.indptr[i], self.W.indptr[i + 1]):
                add(&self.pulls[self.W.indices[p], 0], self.W.data[p], &state[i, 0], self.width)
        for k in range(self.radii.shape[0]):
            self.find_target(k)

    cdef void move_multipliers(self, double[:, ::1] state, double step) noexcept nogil:
        cdef Py_ssize_t k, p
        cdef double move
        for k in range(self.radii.shape[0]):
            add(&self.pulls[k, 0], 1, &self.targets[k, 0], self.width)
            self.find_target(k)
            for p in range(self.width):
                move = step * (self.pulls[k, p] - state[self.n + k, p])
                state[self.n + k, p] += move
                self.pulls[k, p] += move

    cdef inline void find_target(self, Py_ssize_t k) noexcept nogil:
        """The pull holds V'a + u. The best z for it, on the sphere or ball, is taken off."""
        cdef Py_ssize_t p
        cdef double length = sqrt(dot(&self.pulls[k, 0], &self.pulls[k, 0], self.width))
        cdef double scale = self.radii[k] / length if length > 0 else 0
        cdef double curvature = self.penalty + self.floors[self.n + k]
        if curvature > 0:
            scale = min(scale, self.penalty / curvature)
        for p in range(self.width):
            self.targets[k, p] = scale * self.pulls[k, p]
            self.pulls[k, p] -= self.targets[k, p]


cdef vectorized relax_rows(Sweeps self, double[:, ::1] state, double relaxation) noexcept nogil:
    cdef Py_ssize_t i, k, p, width = self.width
    cdef double* g = &self.row[0]
    cdef double* v
    cdef double weight, own, length, curvature, scale
    for i in range(self.starts[0]):
        v = &state[i, 0]
        multiply_row(self, i, &state[0, 0], g)
        own = 0
        for p in range(self.W.indptr[i], self.W.indptr[i + 1]):
            k = self.W.indices[p]
            weight = self.penalty * self.W.data[p]
            add(g, weight, &self.pulls[k, 0], width)
            own += weight * self.W.data[p]
        if own:
            add(g, -own, v, width)
        # The best row is -g/curvature: on the sphere, unless a slack lets it lie inside.
        length = sqrt(dot(g, g, width))
        curvature = max(length, self.floors[i] + own)
        if curvature > 0:
            combine(g, -relaxation / curvature, 1 - relaxation, v, width)
        else:
            combine(g, 0, 1, v, width)
        scale = sqrt(dot(g, g, width))
        if scale == 0 and curvature == length:
            g[0] = 1
        scale = 1 / scale if scale > 1 or (scale > 0 and curvature == length) else 1
        for p in range(self.W.indptr[i], self.W.indptr[i + 1]):
            k = self.W.indices[p]
            add(&self.pulls[k, 0], scale * self.W.data[p], g, width)
            add(&self.pulls[k, 0], -self.W.data[p], v, width)
        combine(v, 0, scale, g, width)


cdef vectorized relax_frames(Sweeps self, double[:, ::1] state, double relaxation) noexcept nogil:
    cdef Py_ssize_t f, i, p, first, side, width = self.width
    cdef double* G = &self.frames[0, 0]
    for f in range(self.starts.shape[0] - 1):
        first, side = self.starts[f], self.starts[f + 1] - self.starts[f]
        # The frame's own term in a penalty is constant, so the cost is linear in the frame.
        add_to_pulls(self, first, side, -1, &state[0, 0])
        for i in range(side):
            multiply_row(self, first + i, &state[0, 0], G + i * width)
            for p in range(self.W.indptr[first + i], self.W.indptr[first + i + 1]):
                add(G + i * width, self.penalty * self.W.data[p],
                    &self.pulls[self.W.indices[p], 0], width)
        move_frame(self, &state[first, 0], G, side, relaxation)
        add_to_pulls(self, first, side, 1, &state[0, 0])


cdef inline void move_frame(Sweeps self, double* V, double* G, Py_ssize_t side,
                            double relaxation) noexcept nogil:
    """The best frame is the polar factor of -G, which is -(GG')^(-1/2)·G."""
    cdef Py_ssize_t i, j, width = self.width, size = side * self.width
    cdef double* moved = &self.frames[1, 0]
    cdef double* gram = &self.squares[0, 0]
    cdef double* root = &self.squares[1, 0]
    cdef double length = sqrt(dot(G, G, size))
    combine(G, -1 / length if length > 0 else 0, PROXIMAL, V, size)
    for i in range(side):
        for j in range(i + 1):
            gram[i * side + j] = gram[j * side + i] = dot(G + i * width, G + j * width, width)
    inverse_root(gram, &self.squares[2, 0], root, side)
    for i in range(side):
        for j in range(width):
            moved[i * width + j] = (1 - relaxation) * V[i * width + j]
        for j in range(side):
            add(moved + i * width, relaxation * root[i * side + j], G + j * width, width)
    if orthonormalise(moved, side, width):
        combine(V, 0, 1, moved, size)


cdef inline void add_to_pulls(Sweeps self, Py_ssize_t first, Py_ssize_t side, double sign,
                              const double* V) noexcept nogil:
    cdef Py_ssize_t i, p
    for i in range(first, first + side):
        for p in range(self.W.indptr[i], self.W.indptr[i + 1]):
            add(&self.pulls[self.W.indices[p], 0], sign * self.W.data[p], V + i * self.width,
                self.width)


cdef inline void multiply_row(Sweeps self, Py_ssize_t i, const double* V, double* g) noexcept nogil:
    """g ← row i of CV."""
    cdef Py_ssize_t c, p, width = self.width
    cdef const double* other
    cdef lanes first, second, entry
    for c from 0 <= c < width by 2 * LANES:
        first = second = splat(0)
        for p in range(self.C.indptr[i], self.C.indptr[i + 1]):
            entry, other = splat(self.C.data[p]), V + self.C.indices[p] * width + c
            first = first + entry * load(other)
            second = second + entry * load(other + LANES)
        store(g + c, first)
        store(g + c + LANES, second)
