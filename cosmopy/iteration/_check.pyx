"""The check of every few iterations: whether a point is worth the verifier's time."""

from libc.math cimport INFINITY, pow, sqrt

# The affine point is measured once the squared fixed-point residual, which is about its gap, is
# within this multiple of the gap's tolerance. Higher finds it sooner, and measures it more often.
cdef double NEAR = 1e3
# After a miss by the factor e, the next look waits for the residual to fall by e to this power.
cdef double RETRY = 0.25
# A point that passes in norm but fails the verifier is tried again at the latest when the
# iterations have grown by this factor. Sooner stops earlier, and verifies more often in vain.
cdef double RETRY_GROWTH = 1.1


cdef class TerminationCheck:
    """Examines the point that the operator evaluated last, and keeps the best that it has seen.

    It needs the GIL only for what its subclass `Answers` provides: `_verifier`, `_claim`, and
    `_project_affine` if there are blocks.
    """

    def __init__(self, iterate, bint has_blocks, bint full_promise):
        self.points, self.of_iterate, self.of_affine = Points(iterate), Errors(), Errors()
        self.has_blocks, self.full_promise = has_blocks, full_promise

    def reset(self, ErrorMap error_map not None, bint cold):
        self.error_map, self.tolerance, self.trouble = error_map, self._verifier.tolerance, None
        self.best = self.kept = INFINITY
        self.attainable = 0
        self.has_verdict = self.is_settled = False
        # Relative errors are at most about 1 at the origin, so it would beat far better points.
        self.keep_from = cold and self.full_promise
        self.set_target(self.tolerance)
        self.points.keep(False)
        self.follow_verifier()

    cdef int examine(self, long long iteration, double residual, bint last_chance) except -1 nogil:
        """Look for a solution, at the better point first."""
        cdef double ratio = self.measure(iteration, False, self.of_iterate), affine = INFINITY
        cdef bint near = (last_chance or residual <= self.look_below) and (
            residual * residual <= NEAR * self.target.bound(self.of_iterate.gap_scale()))
        # An iterate that passes is often far less accurate than its affine point.
        if self.has_affine_point and (ratio <= 1 or near):
            self.points.find_affine(self.target)
            if self.has_blocks:
                self.project_affine()
            affine = self.measure(iteration, True, self.of_affine)
            self.look_below = residual / pow(max(min(affine, 1e8), 2), RETRY)
        self.affine_leads = affine < ratio
        if not self.consider(iteration, self.affine_leads, min(ratio, affine)):
            self.consider(iteration, not self.affine_leads, max(ratio, affine))
        return 0

    cdef double measure(self, long long iteration, bint affine, Errors errors) except? -1 nogil:
        """Write a point's errors in norm, and return their ratio to the target."""
        self.write_errors(affine, errors)
        cdef double ratio = self.tolerance.in_norm(errors)
        if ratio < self.kept and iteration >= self.keep_from:
            self.kept = ratio
            self.points.keep(affine)
        self.best = min(self.best, ratio)
        return self.target.in_norm(errors)

    cdef int consider(self, long long iteration, bint affine, double ratio) except -1 nogil:
        """Claim the point if it has earned that, and say whether it has met the target."""
        if ratio <= (1 if iteration >= self.retry_at[affine] else self.retry_below[affine]):
            return self.claim(iteration, affine, ratio)
        return False

    cdef int claim(self, long long iteration, bint affine, double ratio) except -1 with gil:
        errors = self.of_affine if affine else self.of_iterate
        cdef double miss = self._claim(affine, errors, in_cones=affine)
        # Try again when the errors have fallen half of the way that is missing.
        self.retry_below[affine] = ratio / sqrt(min(max(miss, 1), 1e4))
        self.retry_at[affine] = RETRY_GROWTH * iteration + 4 if self.full_promise else INFINITY
        return self.follow_verifier()

    cdef int project_affine(self) except -1 with gil:
        self._project_affine()
        return 0

    def errors(self, bint affine):
        """A point's errors in norm, about as they are in the caller's problem."""
        errors = Errors()
        self.write_errors(affine, errors)
        return errors

    def residual_norms(self):
        """The 2-norms of the iterate's primal and dual residual, as the caller would name them."""
        norms = self.points.residual_norms()
        return norms[::-1] if self.error_map.exchanges else norms

    cdef void write_errors(self, bint affine, Errors errors) noexcept nogil:
        self.points.measure(affine, errors)
        self.error_map.undo(errors)

    cdef void set_target(self, Tolerance target) noexcept:
        self.target, self.look_below, self.kept_at_target = target, INFINITY, self.kept
        self.retry_below[0] = self.retry_below[1] = 1
        self.retry_at[0] = self.retry_at[1] = 0

    cpdef int follow_verifier(self) except -1:
        """Take note of what the verifier made of an offer, and say whether its target has moved."""
        target = self._verifier.target
        self.has_verdict, self.is_settled = self._verifier.verdict is not None, target is None
        if target is self.target:
            return False
        if target is not None:
            self.set_target(target)
        return True
