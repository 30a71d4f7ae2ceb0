"""The stopping rule. It is compiled because a small problem applies it every few microseconds."""

cimport cython
from libc.math cimport INFINITY, fabs

# Keeps a ratio finite when the absolute tolerance and a scale are both zero.
cdef double TINY = 1e-300
# The share of the objective that may be owed to P's being indefinite. At a far saddle it is 1. Less
# refuses problems whose constraints keep x from following the concave direction.
cdef double NOTICEABLE = 0.1


@cython.final
cdef class Errors:
    """The ∞-norm of each residual beside the largest of its terms, and the three terms of the gap.

    Those are x'Px, q'x, and b'y plus the boxes' support function.
    """

    @property
    def objective(self):
        return 0.5 * self.quadratic + self.linear

    @property
    def gap(self):
        return fabs(self.quadratic + self.linear + self.support)

    @property
    def concavity(self):
        return self.harmless_concavity()

    def accuracy(self, bint residuals_only):
        """The least tolerance that they meet, if it is both the absolute and the relative one."""
        return Tolerance(1, 1, residuals_only).ratio(self)

    cdef void add_constant(self, double constant) noexcept nogil:
        """Add a constant to the objective, which keeps the gap."""
        self.linear += constant
        self.support -= constant

    cdef double gap_scale(self) noexcept nogil:
        return max(fabs(self.quadratic), fabs(self.linear), fabs(self.support))

    cdef double harmless_concavity(self) noexcept nogil:
        """How indefinite P may be, as a share of its diagonal, before this objective shows it."""
        return NOTICEABLE * (1 + self.gap_scale()) / (self.diagonal + TINY)


@cython.final
cdef class Tolerance:
    """Bounds of the form absolute + relative · (largest term)."""

    def __init__(self, double absolute, double relative, bint residuals_only=False):
        self.absolute, self.relative = absolute + TINY, relative
        self.residuals_only = residuals_only

    cdef double bound(self, double scale) noexcept nogil:
        return self.absolute + self.relative * scale

    def gap_bound(self, Errors errors not None):
        return self.bound(errors.gap_scale())

    def row_bound(self, Errors errors not None):
        """What a row whose terms are all tiny may miss by."""
        return min(self.bound(errors.primal_scale), max(self.absolute, self.relative))

    def ratio(self, Errors errors not None):
        """The largest ratio of an error to its bound: at most 1 at a solution, and never NaN."""
        return self.worst(errors)

    def normwise(self, Errors errors not None):
        """The same for the errors in norm alone."""
        return self.in_norm(errors)

    cdef double worst(self, Errors errors) noexcept nogil:
        return max(self.in_norm(errors), errors.componentwise / max(self.absolute, self.relative))

    cdef double in_norm(self, Errors errors) noexcept nogil:
        cdef double primal = (errors.primal + errors.primal_rounding) / self.bound(
            errors.primal_scale)
        cdef double dual = (errors.dual + errors.dual_rounding) / self.bound(errors.dual_scale)
        cdef double gap = (fabs(errors.quadratic + errors.linear + errors.support)
                           + errors.gap_rounding) / self.bound(errors.gap_scale())
        if not primal + dual + gap >= 0:
            return INFINITY
        if self.residuals_only:
            return max(primal, dual)
        return max(primal, dual, gap, errors.dual_cone / self.bound(errors.dual_cone_scale))
