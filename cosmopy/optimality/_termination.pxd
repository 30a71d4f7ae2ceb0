cimport cython


@cython.final
cdef class Errors:
    cdef public double primal, primal_scale, dual, dual_scale, quadratic, linear, support
    # How far y may lie outside the dual cones, and its norm. Zero unless cones were split.
    cdef public double dual_cone, dual_cone_scale
    # The largest error relative to its own terms. Only the verifier measures it.
    cdef public double componentwise
    # What rounding may hide in each error. It counts against the tolerance.
    cdef readonly double primal_rounding, dual_rounding, gap_rounding
    # About the least accuracy that float64 allows here, and the size of the terms that cancel.
    cdef readonly double attainable, cancelling
    # ΣPᵢᵢxᵢ², of which x'Px is what the entries off the diagonal leave.
    cdef readonly double diagonal
    # Whether the main error is only the doubt about the small multipliers of a block.
    cdef readonly bint wants_pull

    cdef double gap_scale(self) noexcept nogil
    cdef double harmless_concavity(self) noexcept nogil
    cdef void add_constant(self, double constant) noexcept nogil


@cython.final
cdef class Tolerance:
    cdef double absolute, relative
    cdef bint residuals_only

    cdef double bound(self, double scale) noexcept nogil
    cdef double in_norm(self, Errors errors) noexcept nogil
    cdef double worst(self, Errors errors) noexcept nogil
