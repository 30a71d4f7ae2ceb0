from cosmopy.iteration._points cimport Points
from cosmopy.optimality._termination cimport Errors, Tolerance
from cosmopy.transforms._error_map cimport ErrorMap


cdef class TerminationCheck:
    cdef readonly Points points
    cdef bint has_blocks, full_promise, has_affine_point
    cdef ErrorMap error_map
    #: Why the run cannot go on as it is, or None.
    cdef public object trouble

    # The verifier's tolerance and its last target; whether it has a verdict, and a final one.
    cdef Tolerance tolerance
    cdef readonly Tolerance target
    cdef bint has_verdict, is_settled
    #: The least ratio of the errors in norm to their tolerances so far.
    cdef readonly double best
    #: That of the point that is kept, and what it was when the target was set.
    cdef readonly double kept, kept_at_target
    #: About the best accuracy that rounding allows, or 0 if nobody has asked.
    cdef public double attainable
    cdef long long keep_from
    cdef double look_below
    # For the iterate and the affine point: the ratio or the iteration that earns a claim.
    cdef double retry_below[2]
    cdef double retry_at[2]
    # The errors of either at the last check, and which was better.
    cdef Errors of_iterate, of_affine
    cdef bint affine_leads

    cdef int examine(self, long long iteration, double residual, bint last_chance) except -1 nogil
    cdef double measure(self, long long iteration, bint affine, Errors errors) except? -1 nogil
    cdef int consider(self, long long iteration, bint affine, double ratio) except -1 nogil
    cdef int claim(self, long long iteration, bint affine, double ratio) except -1 nogil
    cdef int project_affine(self) except -1 nogil
    cdef void write_errors(self, bint affine, Errors errors) noexcept nogil
    cdef void set_target(self, Tolerance target) noexcept
    cpdef int follow_verifier(self) except -1
