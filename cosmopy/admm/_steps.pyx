"""ADMM as the acceleration driver sees it: an evaluation, and a change of the step size."""

cimport cython
from libc.math cimport INFINITY

from cosmopy.admm._splitting cimport Splitting
from cosmopy.iteration._steps cimport Steps, count

from cosmopy.iteration.troubles import Trouble

# The error allowed in a projection, as a share of the fixed-point residual.
cdef double PROJECTION_ACCURACY = 0.1
# The iterates have diverged by rounding if the residual has grown by the first factor since the last
# change, which a nonexpansive operator cannot do, and is the second factor above its least value.
cdef double EXPANSION = 2.0, DIVERGENCE = 1e5
# With twice the digits no remedy is left, and a run has stalled after so many idle iterations.
cdef double LAST_PATIENCE = 4000


@cython.final
cdef class AdmmSteps(Steps):
    cdef object operator, rule, recovery
    cdef Splitting splitting
    cdef bint inexact, affine_point
    # The fixed-point residual: the first since a change, and the least at a change.
    cdef double first_residual, least_residual
    cdef double iteration_cost
    #: Whether the step size has been fitted to the start.
    cdef public bint refitted

    def __init__(self, context, check, operator, rule, recovery):
        variant = operator.variant
        Steps.__init__(self, context, check, rule.eager, variant.full_promise)
        self.operator, self.rule, self.recovery = operator, rule, recovery
        self.splitting, self.affine_point = operator.splitting, variant.affine_point
        if operator.kkt.headroom > 1:
            self.patience = LAST_PATIENCE
        self.inexact = self.check.has_blocks and variant.inexact_projections

    def begin(self, warm_start):
        Steps.begin(self, warm_start)
        adaptive = self.operator.settings.adaptive_rho
        self.change_at = count(self.rule.first_change(self.refitted)) if adaptive else INFINITY
        self.first_residual = self.least_residual = INFINITY
        self.follow_operator()

    def step_size(self):
        return self.rule.rho

    cdef double evaluate(self, double[::1] v, double[::1] f, double[::1] r) except? -1 nogil:
        self.budget.spent += self.iteration_cost
        return self.splitting.apply(v, f, r)

    cdef int finished(self, long long iteration, double residual) except -1 nogil:
        self.steps = self.tally.iterations
        if self.first_residual == INFINITY:
            self.first_residual = residual
        if self.inexact:
            self.splitting.projection_error = PROJECTION_ACCURACY * residual
        return Steps.finished(self, iteration, residual)

    cdef int change(self, long long iteration, double[::1] f) except -1 with gil:
        rule, recovery = self.rule, self.recovery
        if self.always_reports:
            self.tally.publish()
        self.watch()
        trouble = rule.diagnose(self.residual, self.check.best)
        if trouble is Trouble.SLOW and recovery.on_trial:
            trouble = Trouble.STALE_START
        # These two need a new start, which the run makes.
        if trouble is Trouble.STALE_STEP_SIZE or trouble is Trouble.STALE_START:
            self.check.trouble = trouble
        if self.check.trouble is not None:
            return False
        if trouble is Trouble.SLOW:
            self.check.note_rounding()
        if trouble is not None:
            recovery.treat(trouble)
        cdef bint changed = rule.change(iteration, f.base, self.residual)
        if changed:
            self.renew_factor(f.base)
        self.change_at = count(rule.next_change(iteration))
        self.horizon = self.change_at - iteration if rule.is_on_course() else INFINITY
        self.first_residual = INFINITY
        self.follow_operator()
        return changed

    cdef int renew_factor(self, f) except -1:
        operator = self.operator
        if operator.is_ill_conditioned:
            self.recovery.treat(Trouble.ILL_CONDITIONED)
        self.recovery.factor()
        operator.write_state(f)
        self.budget.spent += <double>operator.change_cost
        if operator.promoted and operator.has_useless_factor:
            self.check.trouble = Trouble.USELESS_FACTOR
        return 0

    cdef int follow_operator(self) except -1:
        """Copy what is read without the GIL, and what a change of the operator may have moved."""
        self.iteration_cost = self.operator.iteration_cost
        # With a scalar ρ on a PSD block that point is no better, and it costs two projections.
        self.check.has_affine_point = self.affine_point and not self.operator.promotable
        return 0

    cdef int watch(self) except -1:
        """Notice when rounding has made the iterates diverge."""
        self.least_residual = min(self.least_residual, self.residual)
        if self.residual > DIVERGENCE * self.least_residual > 0:
            if self.residual > EXPANSION * self.first_residual:
                self.check.trouble = Trouble.DIVERGENCE
        return 0
