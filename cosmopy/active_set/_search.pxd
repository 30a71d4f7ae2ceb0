cimport cython

from cosmopy.active_set._elimination cimport Elimination
from cosmopy.active_set._factors cimport Factors
from cosmopy.iteration._budget cimport Budget
from cosmopy.problem._view cimport View


@cython.final
cdef class Search:
    cdef View view
    cdef Elimination elimination
    cdef Factors factors
    # Ruiz's passes for a proximal term's units, and the objective's unit that they have found.
    cdef Py_ssize_t passes
    cdef double cost
    # Whether a search with no elimination is affordable, and whether the factors are sound.
    cdef bint may_keep_all, factored
    cdef Py_ssize_t n, m, equalities
    cdef double sparse_operations, size
    # For each variable. `weight` is 1/`units`, and the last four are workspace.
    cdef double[::1] x, centre, shift, units, weight, d, z, r, w
    # For the equilibration.
    cdef double[::1] work
    cdef const int[::1] offsets
    # For each place in the working set: its row, its multiplier, and the sign that this must have.
    cdef double[::1] y, sign
    cdef int[::1] working
    # For each row: one over its length in those units, and its state.
    cdef double[::1] per_length
    cdef int[::1] state
    #: The rows that the last search added and removed.
    cdef readonly Py_ssize_t steps
    #: Whether P is convex, provided that it could be factored.
    cdef readonly bint convex
    #: Whether P itself has a Cholesky factor.
    cdef bint definite
    # The row that the last search could not make hold, or -1.
    cdef Py_ssize_t conflicting
    cdef bytes last_multipliers

    cdef int factor(self) except -1 nogil
    cdef int factor_reduced(self) except -1 nogil
    cdef bint is_slight(self, double share) noexcept nogil
    cdef bint factor_shifted(self, double share) noexcept nogil
    cdef inline double diagonal(self, Py_ssize_t j) noexcept nogil
    cdef inline double product(self, Py_ssize_t row) noexcept nogil
    cdef inline void add_row(self, Py_ssize_t row, double weight) noexcept nogil
    cdef void express(self) noexcept nogil
    cdef void express_row(self, Py_ssize_t row) noexcept nogil
    cdef void combine(self, Py_ssize_t first) noexcept nogil
    cdef int solve(self, const unsigned char[::1] ignored, const double[::1] x,
                   const double[::1] y, Budget budget) except -1 nogil
    cdef void write(self, double[::1] x, double[::1] y) noexcept nogil
    cdef void prepare(self, const unsigned char[::1] ignored, const double[::1] x,
                      const double[::1] y) noexcept nogil
    cdef int search(self, Budget budget) except -1 nogil
    cdef int must_stop(self, Budget budget) except -1 nogil
    cdef inline double target(self, Py_ssize_t row, double sign) noexcept nogil
    cdef void find_gradient(self) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void release(self) noexcept nogil
    cdef Py_ssize_t most_violated(self) noexcept nogil
    cdef bint enforce(self, Py_ssize_t row) noexcept nogil
    cdef double find_direction(self, Py_ssize_t row) noexcept nogil
    cdef inline void move(self, double step) noexcept nogil
    cdef void admit(self, Py_ssize_t row, double sign) noexcept nogil
    cdef inline void join(self, Py_ssize_t row, double sign, double y) noexcept nogil
    cdef void leave(self, Py_ssize_t place) noexcept nogil
