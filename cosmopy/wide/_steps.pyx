"""The wide method as the acceleration driver sees it."""

cimport cython
from libc.math cimport INFINITY

from cosmopy.iteration._steps cimport Steps
from cosmopy.wide._splitting cimport WideSplitting

from cosmopy.iteration.troubles import Trouble

# The errors allowed in a projection and in the linear step, as shares of the fixed-point residual.
cdef double PROJECTION_ACCURACY = 0.1, STEP_ACCURACY = 1e-4
# A check costs about an iteration. It waits until the residual says that the errors are within
# this factor of their target, but for at most so many iterations.
cdef double NEAR = 2, LONGEST_WAIT = 25


@cython.final
cdef class WideSteps(Steps):
    cdef WideSplitting splitting
    cdef object rule, pace
    cdef double evaluation_cost, check_below, checked_at, inspect_from

    def __init__(self, context, check, WideSplitting splitting, rule, pace, double cost):
        """`cost` is that of an evaluation without its linear step, in predicted nanoseconds."""
        Steps.__init__(self, context, check, True, True)
        self.splitting, self.rule, self.pace, self.evaluation_cost = splitting, rule, pace, cost

    def begin(self, warm_start):
        Steps.begin(self, warm_start)
        # The driver would empty the memory for an inspection, so `change` makes them.
        self.inspect_from, self.inspect_at = self.inspect_at, INFINITY
        self.change_at = self.check_below = INFINITY
        self.splitting.projection_error = self.splitting.step_error = 0

    def step_size(self):
        return self.rule.rho

    cdef double evaluate(self, double[::1] v, double[::1] f, double[::1] r) except? -1 with gil:
        cdef double residual = self.splitting.apply(v, f, r)
        self.budget.spent += self.evaluation_cost + self.splitting.linear_step.work
        self.splitting.linear_step.work = 0
        return residual

    cdef int finished(self, long long iteration, double residual) except -1 with gil:
        if not residual < INFINITY:
            self.check.trouble = Trouble.NO_LINEAR_STEP
            return True
        self.steps = iteration
        self.splitting.projection_error = PROJECTION_ACCURACY * residual
        self.splitting.step_error = STEP_ACCURACY * residual
        self.change_at = iteration if self.rule.is_due(iteration, residual) else INFINITY
        if residual > self.check_below and iteration < self.checked_at + LONGEST_WAIT:
            self.check_at = max(self.check_at, iteration + 1)
        cdef bint checks = (iteration >= min(self.check_at, self.change_at)
                            or self.budget.is_spent(self.tally.iterations))
        if checks or self.recording:
            self.splitting.write_point()
        cdef bint finished = Steps.finished(self, iteration, residual)
        if checks and not self.check.is_settled:
            self.checked_at = iteration
            self.check_below = NEAR * residual / self.check.target.in_norm(self.check.of_iterate)
        return finished

    cdef int change(self, long long iteration, double[::1] f) except -1 with gil:
        if iteration >= self.inspect_from and not self.check.has_verdict:
            self.inspect_from = iteration + self.inspect_interval
            self.check.inspect(self.steps, self.budget.deadline)
        self.splitting.mark()
        if self.eps and not self.check.has_verdict and self.check.trouble is None:
            self.check.trouble = self.pace.diagnose(iteration, self.budget.spent, self.check.best)
        target = max(self.check.target.absolute, self.check.target.relative)
        return self.rule.change(iteration, f.base, self.check.of_iterate, target)
