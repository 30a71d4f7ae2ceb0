"""What ADMM asks of a step size that is a matrix.

The step size R = ρT'T is a scalar one on s̃ = Ts and ỹ = T⁻ᵀy. If T maps a cone onto itself, the
cone's own projection serves. The linear system takes T in one of two ways: it holds the rows TA
of a `Metric`, and the product A'RA of a `SchurMetric`.
"""


cdef class Metric:
    """T on all cones of one kind, which own the rows from `start` to `stop`.

    `count` of them have a T, and the others keep the identity. Each method gets vectors over all
    rows, and works in place on its own. The scalar ρ of each cone belongs to the operator.
    """

    def __cinit__(self):
        self.headroom = 1

    def __init__(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t count):
        self.start, self.stop, self.count = start, stop, count

    cdef int project(self, const double[::1] w, double[::1] s) except -1 nogil:
        """s ← the projection of w onto the images of the cones under T.

        Only a metric whose T changes the cones has this. It says so by a `projection_cost`, in
        predicted nanoseconds.
        """
        return 0

    cdef void smooth(self, const double[::1] w, double[::1] s,
                     const double[::1] rho) noexcept nogil:
        """Add to s, which is the projection of w, what the `barrier` adds. `leave` may instead."""

    cdef int enter(self, double[::1] s, double[::1] y) except -1 nogil:
        """s ← Ts and y ← T⁻ᵀy."""
        raise NotImplementedError

    cdef int leave(self, double[::1] s, double[::1] y) except -1 nogil:
        """s ← T⁻¹s and y ← T'y."""
        raise NotImplementedError

    cdef int apply(self, double[::1] u) except -1 nogil:
        """u ← Tu."""
        raise NotImplementedError

    cdef int apply_transpose(self, double[::1] u) except -1 nogil:
        """u ← T'u."""
        raise NotImplementedError

    cdef int adapt(self, double[::1] s, double[::1] y, const double[::1] rho, double floor,
                   double limit) except -1 nogil:
        """Change T so that √ρ·s̃ and ỹ/√ρ shrink towards `floor`, and rewrite s̃ and ỹ for it.

        T and its inverse may stretch by about `limit` in all, or rounding spoils the solves.
        """
        raise NotImplementedError

    def reset(self):
        """Go back to the first T."""
        raise NotImplementedError

    def row_pattern(self):
        """The CSR index arrays of its rows of TA, with room for every T."""
        raise NotImplementedError

    def write_rows(self, values):
        """Write the entries of TA on that pattern. The values of A may have changed."""
        raise NotImplementedError


cdef class SchurMetric(Metric):
    """A metric whose TA is too dense to hold, so that its rows are eliminated from the system.

    That is expensive, and its cones have a scalar step size until the rule promotes them. From then
    on T includes ρ, so R = T'T. It also projects, since it adapts by what a projection finds:

    - `leave` gets s̃ − ỹ in the place of s̃, and first splits that into s̃ and ỹ.
    - `adapt` goes by the pair that was split last, and only writes its two vectors.

    `promote` takes the place of `reset`, and `schur_pattern` and `add_schur` that of the rows.
    `adapt` keeps `condition` near T's condition number, and `weakest` near R's least eigenvalue.
    """

    def __cinit__(self):
        self.eliminated = True

    cdef int apply_step(self, double[::1] u) except -1 nogil:
        """u ← Ru."""
        self.apply(u)
        return self.apply_transpose(u)

    def costs(self):
        """The `SchurCosts`, which are known before a promotion."""
        raise NotImplementedError

    def promote(self, rho):
        """Allocate T, and make R the scalar step sizes of the rows."""
        raise NotImplementedError

    def schur_pattern(self, P):
        """The CSR index arrays of the lower triangle of P + A'RA."""
        raise NotImplementedError

    def add_schur(self, P, H):
        """Write P + A'RA into the values of H, which has that pattern."""
        raise NotImplementedError

    def apply_to_columns(self, columns, out):
        """Apply T to each row of the matrix `columns`, which spans only this metric's rows."""
        raise NotImplementedError
