"""Successive over-relaxation on the rows of V, each of which stays on the unit sphere or ball.

At a relaxation of 1 and with no couplings it is the mixing method of Wang, Chang and Kolter.
"""

cimport cython
from libc.math cimport sqrt

import numpy as np

from cosmopy.linalg._simd cimport LANES, lanes, load, splat, store, total, vectorized
from cosmopy.linalg._sparse_products cimport Rows


@cython.final
cdef class Sweeps:
    """A state has the rows of V, and then a scaled multiplier u for each coupling.

    Its width is a multiple of eight.
    """

    cdef Rows C, W
    cdef const double[::1] floors, radii
    # For each coupling: V'a - z + u, where z is the point of its sphere that V'a is drawn to.
    cdef double[:, ::1] pulls, targets
    cdef double[::1] row
    cdef Py_ssize_t n, width
    cdef double penalty

    def __init__(self, C, W, const double[::1] floors, const double[::1] radii, Py_ssize_t width):
        if width <= 0 or width % 8:
            raise ValueError(f"the width must be a positive multiple of 8, not {width}")
        self.C, self.W, self.n, self.width = Rows(C), Rows(W), C.shape[0], width
        self.floors, self.radii = floors, radii
        self.pulls, self.targets = np.empty((2, radii.shape[0], width))
        self.row = np.empty(width)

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
            self.aim(k)

    cdef void move_multipliers(self, double[:, ::1] state, double step) noexcept nogil:
        cdef Py_ssize_t k, p
        cdef double move
        for k in range(self.radii.shape[0]):
            add(&self.pulls[k, 0], 1, &self.targets[k, 0], self.width)
            self.aim(k)
            for p in range(self.width):
                move = step * (self.pulls[k, p] - state[self.n + k, p])
                state[self.n + k, p] += move
                self.pulls[k, p] += move

    cdef inline void aim(self, Py_ssize_t k) noexcept nogil:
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
    cdef Py_ssize_t i, k, p, c, width = self.width
    cdef double* g = &self.row[0]
    cdef double* v
    cdef double weight, own, length, curvature, scale
    cdef lanes first, second, entry
    for i in range(self.n):
        v = &state[i, 0]
        for c from 0 <= c < width by 2 * LANES:
            first = second = splat(0)
            for p in range(self.C.indptr[i], self.C.indptr[i + 1]):
                entry, k = splat(self.C.data[p]), self.C.indices[p]
                first = first + entry * load(&state[k, c])
                second = second + entry * load(&state[k, c + LANES])
            store(g + c, first)
            store(g + c + LANES, second)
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


cdef inline double dot(const double* x, const double* y, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t c
    cdef lanes sums = splat(0)
    for c from 0 <= c < size by LANES:
        sums = sums + load(x + c) * load(y + c)
    return total(sums)


cdef inline void add(double* y, double a, const double* x, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t c
    for c from 0 <= c < size by LANES:
        store(y + c, load(y + c) + splat(a) * load(x + c))


cdef inline void combine(double* y, double b, double a, const double* x,
                         Py_ssize_t size) noexcept nogil:
    """y ← by + ax."""
    cdef Py_ssize_t c
    for c from 0 <= c < size by LANES:
        store(y + c, splat(b) * load(y + c) + splat(a) * load(x + c))
