cimport cython
from cpython.object cimport PyObject

from cosmopy.cones._metric cimport Metric
from cosmopy.iteration._iterate cimport Iterate
from cosmopy.kkt._kernel cimport Kernel


@cython.final
cdef class Splitting(Iterate):
    # Where the eliminated rows start.
    cdef Py_ssize_t scalar
    cdef double alpha, alpha_x, x_weight
    cdef public double barrier
    cdef bint weighted, projected
    cdef object projector, block_w, block_s
    cdef Kernel kkt

    # The metrics, and the items of that tuple, which can be read without the GIL.
    cdef tuple held
    cdef PyObject** metrics
    cdef Py_ssize_t metric_count

    # The step size, with its inverse and the factors between a state and w.
    cdef double[::1] rho, per_rho, weight, per_weight

    # Of the point evaluated last: w, the primal residual, and the step (Δx, Δy) from there.
    cdef double[::1] w, primal, step
    # Whether a correction has taken the place of those two.
    cdef bint corrected
    # On the blocks: the point's s̃ = Ts and ỹ = T⁻ᵀy after `adapt`, and whether they still hold.
    cdef double[::1] scaled_s, scaled_y
    cdef bint adapted
    # On the metrics' rows: their right-hand side and, if they are eliminated, AΔx + `primal`.
    cdef double[::1] right_side, next_primal
    cdef public double projection_error

    cdef double apply(self, const double[::1] v, double[::1] f, double[::1] r) except? -1 nogil
    cdef bint is_brief(self) noexcept
    cdef int write_state(self, double[::1] v, bint follow) except -1 nogil
    cdef int split(self, const double[::1] v) except -1 nogil
    cdef int project_blocks(self) except -1 nogil
    cdef void clip(self, const double[::1] v) noexcept nogil
    cdef void smooth(self, const double[::1] v) noexcept nogil
    cdef void residuals(self) noexcept nogil
    cdef int solve(self) except -1 nogil
    cdef double advance(self, const double[::1] v, double[::1] f, double[::1] r) except -1 nogil
    cdef int write_step(self, double[::1] dx, double[::1] dy) except -1 nogil
    cdef int write_right_side(self, Metric metric) except -1 nogil
    cdef void copy_blocks(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
