cimport cython

from cosmopy.linalg._sparse_products cimport Rows
from cosmopy.optimality._residuals cimport Residuals
from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View


@cython.final
cdef class Componentwise:
    cdef Rows P, A
    cdef const double[::1] D
    # Constraint c has the rows from starts[c] to starts[c + 1]. Its norm is its `largest` entry in
    # AD, but infinite for rounding noise, and negative if it has no bound.
    cdef int[::1] starts
    cdef double[::1] largest, norms
    cdef Py_ssize_t count
    # Whether it has the variables' units. Without them no error has a floor.
    cdef bint has_floors
    # Each constraint's distance from the boundary that its multipliers belong to, on its own scale.
    cdef double[::1] slacks
    cdef View view
    # The largest entry of DPD, and the least size that the data gives to x/D.
    cdef double curvature, least_x
    # Each column's residual, and the sum of its terms' magnitudes.
    cdef double[::1] residuals, terms
    # How much of that sum cancels within Px.
    cdef double[::1] cancelled
    # Px + q, less what the multipliers of the variable's own bounds take up. Then the steepest of
    # those that reaches the column.
    cdef double[::1] slopes
    # Of the point being measured: the sizes of x/D and of D times the objective's gradient, what
    # `LEAST_SLOPE` allows, the sum of the objective's terms, and Σ|y'r| over the constraints.
    cdef double x_size, gradient_size, least_gradient, objective_terms, weighted
    # The largest of the gap and the two sums of weighted residuals.
    cdef double objective_miss
    # Σ|y|·(each row's terms), and Σ|y|·(the larger of its |s| and |b|).
    cdef double weighted_terms, weighted_sides

    cdef double mean_curvature(self) noexcept nogil
    cdef void take_units(self, const double[::1] D) noexcept nogil
    cdef void take_vectors(self, const unsigned char[::1] noise) noexcept nogil
    cdef void size_up_constraint(self, Py_ssize_t c, double lower, double upper) noexcept nogil
    cdef double measure(self, const double[::1] x, const double[::1] y, const double[::1] s,
                        Residuals products, Errors errors, double negligible,
                        double *strict) noexcept nogil
    cdef void add_objective(self, const double[::1] x, Residuals products) noexcept nogil
    cdef double row_error(self, const double[::1] y, const double[::1] s, Residuals products,
                          double scale) noexcept nogil
    cdef void spread_slopes(self, const double[::1] y, Residuals products,
                            double known) noexcept nogil
    cdef inline bint carry_slope(self, Py_ssize_t c, const double[::1] y) noexcept nogil
    cdef inline double force(self, Py_ssize_t j, Residuals products) noexcept nogil
    cdef double column_error(self, Residuals products, double scale) noexcept nogil
    cdef double complementarity_error(self, const double[::1] y, double error) noexcept nogil
    cdef double objective_error(self, const double[::1] x, Errors errors) noexcept nogil
    cdef double strict_error(self, const double[::1] x, Residuals products, Errors errors,
                             bint entrywise) noexcept nogil
