"""One evaluation of the ADMM operator, in a few fused passes over preallocated buffers.

The state is v = (x, w), with s = Π(w) and y = R(s - w) for the step size R. An evaluation solves

    [P + σI   A' ] [Δx]     [Px + q + A'y]
    [A      -R⁻¹] [Δy] = - [Ax + s - b  ]       F(v) = (x + αΔx, w - αR⁻¹Δy).

F is nonexpansive in the norm σ‖x‖² + w'Rw. When `weighted`, the state holds (√σ·x, √R·w), so
that this is the Euclidean norm that the accelerator works in. x then takes the step Δx without α,
which only multiplies the tiny weight of ‖x‖² in that norm by α.

R is a scalar ρ on each bounded row and each block, unless a `Metric` makes it ρT'T. The state then
holds Tw. Singleton rows and those of a `SchurMetric` are eliminated from the system by hand.

With a `barrier`, Π is the proximal operator of a smooth function that tends to the cone's indicator.
"""

cimport cython
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.math cimport sqrt

import numpy as np

from cosmopy.cones._metric cimport Metric, SchurMetric
from cosmopy.linalg._smoothing cimport bump
from cosmopy.kkt._kernel cimport PythonKernel
from cosmopy.linalg._sparse_products cimport add_row, row_dot

# A pass over fewer rows ends before a rival thread could wake to take the GIL.
cdef Py_ssize_t FEW_ROWS = 4000


@cython.final
cdef class Splitting(Iterate):
    def __init__(self, form, units, rho, bint weighted):
        """Keeps views of the arrays of `form` and of `rho`, which may change before a `rebase`."""
        Iterate.__init__(self, form, units)
        self.rho, self.weighted = rho, weighted
        cdef double[:, ::1] limits = np.zeros((2, self.bounded)), rows = np.zeros((10, self.m))
        self.lower, self.upper = limits[0], limits[1]
        self.w, self.primal, self.b, self.per_rho = rows[0], rows[1], rows[2], rows[3]
        self.weight, self.per_weight = rows[4], rows[5]
        self.scaled_s, self.scaled_y = rows[6], rows[7]
        self.right_side, self.next_primal = rows[8], rows[9]

    def use(self, metrics, projector):
        """Use these metrics, and this projector for the blocks that are not eliminated."""
        self.held, self.projector, self.adapted = tuple(metrics), projector, False
        self.metrics, self.metric_count = PySequence_Fast_ITEMS(self.held), len(self.held)
        self.scalar = self.bounded
        if projector is not None:
            self.scalar += projector.size
            self.block_w = np.asarray(self.w[self.bounded:self.scalar])
            self.block_s = np.asarray(self.s[self.bounded:self.scalar])
        # Eliminated rows get Δy = R(AΔx + p), in which a large R magnifies the rounding of AΔx.
        self.rounds_steps = self.scalar < self.m

    def connect(self, kkt):
        """Use this linear solver."""
        self.kkt, self.step = getattr(kkt, "kernel", None) or PythonKernel(kkt), kkt.vector

    def evaluate(self, const double[::1] v, double[::1] f, double[::1] r):
        """Write f = F(v) and r = v - f, and return ‖r‖."""
        return self.apply(v, f, r)

    cdef double apply(self, const double[::1] v, double[::1] f, double[::1] r) except? -1 nogil:
        if not self.projected:
            self.split(v)
        self.projected = self.corrected = False
        self.residuals()
        self.solve()
        return self.advance(v, f, r)

    def project(self, const double[::1] v):
        """Make the point that of the state v. The next evaluation must be of that point."""
        if self.is_brief():
            self.split(v)
        else:
            with nogil:
                self.split(v)
        self.projected = True

    cdef bint is_brief(self) noexcept:
        """Whether a pass over the rows should keep the GIL."""
        return self.m < FEW_ROWS and not self.metric_count

    cdef int split(self, const double[::1] v) except -1 nogil:
        cdef Py_ssize_t i, k
        self.adapted = False
        self.clip(v)
        if self.projector is not None:
            self.project_blocks()
        if self.bounded < self.m:
            for k in range(self.metric_count):
                (<Metric>self.metrics[k]).project(self.w, self.s)
                (<Metric>self.metrics[k]).smooth(self.w, self.s, self.rho)
            for i in range(self.bounded, self.scalar):
                self.y[i] = self.rho[i] * (self.s[i] - self.w[i])
            for k in range(self.metric_count):
                (<Metric>self.metrics[k]).leave(self.s, self.y)
        return 0

    cdef int project_blocks(self) except -1 with gil:
        self.projector.project(self.block_w, self.block_s, self.projection_error)
        return 0

    cdef void clip(self, const double[::1] v) noexcept nogil:
        cdef Py_ssize_t i, n = self.n
        cdef double per_weight = 1 / self.x_weight
        for i in range(n):
            self.x[i] = v[i] * per_weight
        # As one loop, these would have too many arrays for the compiler to vectorise it.
        for i in range(self.bounded):
            self.s[i] = min(max(v[n + i] * self.per_weight[i], self.lower[i]), self.upper[i])
        for i in range(self.bounded):
            self.y[i] = self.rho[i] * (self.s[i] - v[n + i] * self.per_weight[i])
        if self.barrier:
            self.smooth(v)
        for i in range(self.bounded, self.scalar):
            self.w[i] = v[n + i] * self.per_weight[i]
        for i in range(self.scalar, self.m):
            self.s[i] = v[n + i]

    cdef void smooth(self, const double[::1] v) noexcept nogil:
        """Add the barrier's push from either bound. On an equality the two cancel."""
        cdef Py_ssize_t i, n = self.n
        cdef double push, mu = self.barrier
        for i in range(self.bounded):
            push = (bump(v[n + i] - self.weight[i] * self.lower[i], mu)
                    - bump(v[n + i] - self.weight[i] * self.upper[i], mu))
            self.s[i] += push * self.per_weight[i]
            self.y[i] += push * self.weight[i]

    cdef void residuals(self) noexcept nogil:
        """Write Ax + s - b into `primal`, and -(Px + q + A'y) into the head of `step`."""
        cdef Py_ssize_t i
        self.P.multiply_symmetric(self.x, self.Px)
        self.A.multiply_both(self.x, self.y, self.Ax, self.Aty)
        for i in range(self.n):
            self.step[i] = -(self.Px[i] + self.q[i] + self.Aty[i])
        for i in range(self.m):
            self.primal[i] = self.Ax[i] - self.b[i] + self.s[i]

    cdef int solve(self) except -1 nogil:
        """Solve the linear system for the right-hand side that `residuals` wrote."""
        cdef Py_ssize_t i, k, n = self.n, first = self.singletons
        for i in range(first):
            self.step[self.A.indices[i]] -= self.A.data[i] * self.rho[i] * self.primal[i]
        for i in range(self.scalar - first):
            self.step[n + i] = -self.primal[first + i]
        for k in range(self.metric_count):
            self.write_right_side(<Metric>self.metrics[k])
        self.kkt.substitute()
        if self.scalar < self.m:
            for i in range(self.scalar, self.m):
                self.next_primal[i] = row_dot(self.A, i, self.step) + self.primal[i]
        return 0

    cdef int write_right_side(self, Metric metric) except -1 nogil:
        """With p the primal residual, rows TA have -Tp. Eliminated ones add -A'Rp to x's part."""
        cdef Py_ssize_t i, shift = self.n - self.singletons
        for i in range(metric.start, metric.stop):
            self.right_side[i] = -self.primal[i]
        if metric.eliminated:
            (<SchurMetric>metric).apply_step(self.right_side)
            for i in range(metric.start, metric.stop):
                add_row(self.A, i, self.right_side[i], self.step)
        else:
            metric.apply(self.right_side)
            for i in range(metric.start, metric.stop):
                self.step[shift + i] = self.right_side[i]
        return 0

    cdef double advance(self, const double[::1] v, double[::1] f, double[::1] r) except -1 nogil:
        cdef Py_ssize_t i, k, n = self.n, first = self.singletons, size = self.n + self.m
        cdef double alpha = self.alpha, along_x = -self.alpha_x * self.x_weight
        cdef double even = 0, odd = 0
        for i in range(n):
            r[i] = along_x * self.step[i]
        for i in range(first):
            r[n + i] = alpha * self.weight[i] * (
                self.A.data[i] * self.step[self.A.indices[i]] + self.primal[i])
        for i in range(first, self.scalar):
            r[n + i] = alpha * self.weight[i] * self.per_rho[i] * self.step[n - first + i]
        for i in range(self.scalar, self.m):
            r[n + i] = self.next_primal[i]
        for k in range(self.metric_count):
            if (<Metric>self.metrics[k]).eliminated:
                (<Metric>self.metrics[k]).apply(r[n:])
        for i in range(n + self.scalar, size):
            r[i] *= alpha
        for i in range(size):
            f[i] = v[i] - r[i]
        for i in range(size // 2):
            even += r[2 * i] * r[2 * i]
            odd += r[2 * i + 1] * r[2 * i + 1]
        if size % 2:
            even += r[size - 1] * r[size - 1]
        return sqrt(even + odd)

    cdef int last_step(self, double[::1] dx, double[::1] dy) except -1 nogil:
        if self.corrected:
            self.corrected = False
            self.residuals()
            self.solve()
        return self.write_step(dx, dy)

    cdef int correct(self, const double[::1] dual, const double[::1] primal, double[::1] dx,
                     double[::1] dy) except -1 nogil:
        cdef Py_ssize_t i
        self.corrected = True
        for i in range(self.n):
            self.step[i] = -dual[i]
        for i in range(self.m):
            self.primal[i] = 0 if primal is None else primal[i]
        self.solve()
        self.write_step(dx, dy)
        return True

    cdef int write_step(self, double[::1] dx, double[::1] dy) except -1 nogil:
        """Write Δx and Δy of the last solve."""
        cdef Py_ssize_t i, k, first = self.singletons
        for i in range(self.n):
            dx[i] = self.step[i]
        for i in range(first):
            dy[i] = self.rho[i] * (self.A.data[i] * self.step[self.A.indices[i]] + self.primal[i])
        for i in range(first, self.scalar):
            dy[i] = self.step[self.n + i - first]
        for i in range(self.scalar, self.m):
            dy[i] = self.next_primal[i]
        for k in range(self.metric_count):
            if (<Metric>self.metrics[k]).eliminated:
                (<SchurMetric>self.metrics[k]).apply_step(dy)
            else:
                (<Metric>self.metrics[k]).apply_transpose(dy)
        return 0

    def add_singletons(self, double[::1] diagonal):
        """Add what the singleton rows bring to the diagonal of the system."""
        cdef Py_ssize_t i
        for i in range(self.singletons):
            diagonal[self.A.indices[i]] += self.rho[i] * self.A.data[i] * self.A.data[i]

    def adapt(self, double floor, double limit, double schur_limit):
        """Let each metric follow the point that was split last. A `rebase` must come next."""
        cdef Py_ssize_t i
        cdef Metric metric
        self.copy_blocks(self.bounded, self.scalar)
        for metric in self.held:
            with nogil:
                if metric.eliminated:
                    metric.adapt(self.scaled_s, self.scaled_y, self.rho, floor, schur_limit)
                else:
                    metric.enter(self.scaled_s, self.scaled_y)
                    metric.adapt(self.scaled_s, self.scaled_y, self.rho, floor, limit)
                    for i in range(metric.start, metric.stop):
                        self.s[i], self.y[i] = self.scaled_s[i], self.scaled_y[i]
                    metric.leave(self.s, self.y)
        self.adapted = True

    cdef void copy_blocks(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(start, stop):
            self.scaled_s[i], self.scaled_y[i] = self.s[i], self.y[i]

    def rebase(self, double sigma, double alpha, double[::1] v, bint follow=True):
        """Take up the present data and parameters, and write the state of the point (x, y, s).

        Each bounded row gets its s as its origin. An active row then has w = -y/ρ exactly,
        where w = s - y/ρ would lose y to rounding at a large ρ. Without `follow`, an inactive row
        gets 0: an origin that is rarely renewed would keep the rounding of an s that was once huge.
        """
        self.alpha = alpha
        self.alpha_x = 1 if self.weighted else alpha
        self.x_weight = sqrt(sigma) if self.weighted else 1
        if self.is_brief():
            self.write_state(v, follow)
        else:
            with nogil:
                self.write_state(v, follow)

    cdef int write_state(self, double[::1] v, bint follow) except -1 nogil:
        cdef Py_ssize_t i, k, n = self.n
        for i in range(self.bounded):
            if self.s[i] <= self.lower[i]:
                self.origin[i], self.s[i] = self.given_lower[i], 0
            elif self.s[i] >= self.upper[i]:
                self.origin[i], self.s[i] = self.given_upper[i], 0
            elif follow:
                self.origin[i], self.s[i] = self.origin[i] + self.s[i], 0
            else:
                self.origin[i], self.s[i] = 0, self.origin[i] + self.s[i]
            self.lower[i] = self.given_lower[i] - self.origin[i]
            self.upper[i] = self.given_upper[i] - self.origin[i]
        for i in range(self.m):
            self.b[i] = self.given_b[i] - self.origin[i]
        # The eliminated rows keep what `adapt` wrote, which is more accurate than Ts.
        self.copy_blocks(self.bounded, self.scalar if self.adapted else self.m)
        for k in range(self.metric_count):
            if not (self.adapted and (<Metric>self.metrics[k]).eliminated):
                (<Metric>self.metrics[k]).enter(self.scaled_s, self.scaled_y)
        for i in range(self.scalar):
            self.per_rho[i] = 1 / self.rho[i]
            self.weight[i] = sqrt(self.rho[i]) if self.weighted else 1
            self.per_weight[i] = 1 / self.weight[i]
        for i in range(n):
            v[i] = self.x_weight * self.x[i]
        for i in range(self.bounded):
            v[n + i] = self.weight[i] * (self.s[i] - self.y[i] * self.per_rho[i])
        for i in range(self.bounded, self.scalar):
            v[n + i] = self.weight[i] * (self.scaled_s[i] - self.scaled_y[i] * self.per_rho[i])
        for i in range(self.scalar, self.m):
            v[n + i] = self.scaled_s[i] - self.scaled_y[i]
        self.adapted = False
        return 0

    def load(self, const double[::1] x, const double[::1] y, const double[::1] s):
        """Make this the point. A `rebase` must follow."""
        cdef Py_ssize_t i
        Iterate.load(self, x, y, s)
        self.projected = self.adapted = False
        self.origin[:] = 0
        self.b[:] = self.given_b
        for i in range(self.bounded):
            self.lower[i], self.upper[i] = self.given_lower[i], self.given_upper[i]
