"""The factor-free method as the acceleration driver sees it. Its iteration is a whole epoch."""

cimport cython
from libc.math cimport INFINITY

from cosmopy.factor_free._epochs cimport Epochs
from cosmopy.iteration._steps cimport Steps

# Until the errors are within this multiple of their target, the point is measured only at a change.
cdef double NEAR = 100
# What a change costs, with its check, in steps without a working set and without projections.
cdef double CHANGE_STEPS = 30


@cython.final
cdef class EpochSteps(Steps):
    cdef Epochs epochs
    cdef object rule

    def __init__(self, context, check, Epochs epochs, rule):
        Steps.__init__(self, context, check, True, True)
        self.epochs, self.rule, self.check_interval = epochs, rule, 1
        self.inspect_interval = 4 * rule.epochs_per_change(INFINITY)

    def begin(self, warm_start):
        Steps.begin(self, warm_start)
        self.change_at = self.rule.epochs_per_change(0) - 1

    def step_size(self):
        return self.rule.primal_weight

    cdef double evaluate(self, double[::1] v, double[::1] f, double[::1] r) except? -1 nogil:
        self.steps += self.epochs.length
        return self.epochs.apply(v, f, r, self.budget)

    cdef int finished(self, long long iteration, double residual) except -1 nogil:
        if iteration and self.check.target.in_norm(self.check.of_iterate) > NEAR:
            self.check_at = iteration + 1
        return Steps.finished(self, iteration, residual)

    cdef int change(self, long long iteration, double[::1] f) except -1 with gil:
        self.rule.change(self.steps, f.base)
        self.budget.spent += CHANGE_STEPS * (self.epochs.columns.cost + self.epochs.rows.cost)
        self.change_at = iteration + self.rule.epochs_per_change(self.steps)
        return True
