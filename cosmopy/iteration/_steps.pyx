"""A first-order method as the acceleration driver sees it, but for its operator and step size.

The usual iteration needs no GIL. An inspection, a claim and a report do.
"""

from libc.math cimport INFINITY

from cosmopy.iteration.troubles import Trouble
from cosmopy.problem.result import Status

# A run has stalled if its errors have not fallen by this factor in so many steps. Fewer end it
# sooner, and give up on problems whose iterates creep along an edge.
cdef double PROGRESS = 0.9, PATIENCE = 40_000
# Errors in norm below this, or below what is attainable, are all but rounding, and then
# it waits only so long.
cdef double ROUNDING = 1e-13, ROUNDING_PATIENCE = 1000


cdef class Steps(Operator):
    """The stopping rule of one run. A subclass has `evaluate`, `change` and `step_size`."""

    def __init__(self, context, TerminationCheck check, bint eager, bint may_stall):
        monitor, settings = context.monitor, context.verifier.settings
        self.budget, self.check, self.monitor, self.eager = context.budget, check, monitor, eager
        self.recording, self.always_reports = monitor.recording, monitor.sees_every_check
        self.watched, self.reported_glances = monitor.watching, -1
        self.check_interval = count(settings.check_termination)
        self.inspect_interval = count(settings.check_infeasibility)
        self.progress, self.patience = ProgressTracker(PROGRESS), PATIENCE
        self.eps = max(settings.eps_abs, settings.eps_rel) if may_stall else 0

    def begin(self, warm_start):
        """Comes before each new driver. A `warm_start` may be a solution as it stands."""
        self.warm_start, self.check.trouble = warm_start, None
        self.check_at, self.inspect_at = 0, self.inspect_interval
        self.horizon = self.residual = INFINITY

    cdef int finished(self, long long iteration, double residual) except -1 nogil:
        if self.check.is_settled or self.check.trouble is not None:
            return True
        if not residual < INFINITY:
            return self.give_up(True)
        self.residual = residual
        if self.recording:
            self.record()
        cdef bint spent = self.budget.is_spent(self.tally.iterations)
        cdef bint last = spent or (iteration >= self.change_at and self.eager)
        if not last and iteration < self.check_at:
            return False
        self.check_at = iteration + self.check_interval
        self.check.examine(iteration, residual, last)
        if self.warm_start is not None:
            self.check_start()
        if self.always_reports or (self.watched and self.reported_glances < self.budget.glances):
            self.report()
        if self.check.is_settled or self.check.trouble is not None or self.budget.status is not None:
            return True
        return self.give_up(False) if self.has_stalled() else self.budget.ends_turn(
            self.check.has_verdict)

    cdef int inspect(self, long long iteration) except -1 with gil:
        self.inspect_at = iteration + self.inspect_interval
        if not self.check.has_verdict:
            self.check.inspect(self.steps, self.budget.deadline)
        return 0

    cdef bint has_stalled(self) noexcept nogil:
        cdef double idle = self.progress.note(self.steps, self.check.best)
        cdef bint exact = self.progress.record * self.eps <= max(ROUNDING, self.check.attainable)
        return self.eps > 0 and idle >= (ROUNDING_PATIENCE if exact else self.patience)

    cdef int give_up(self, bint overflow) except -1 with gil:
        self.check.trouble = Trouble.OVERFLOW if overflow else Trouble.STALL
        return True

    cdef int check_start(self) except -1 with gil:
        if not self.check.is_settled:
            self.check.check_start(self.warm_start)
        self.warm_start = None
        return 0

    cdef int record(self) except -1 with gil:
        self.tally.publish()
        self.monitor.record(*self.check.residual_norms(), self.residual)
        return 0

    cdef int report(self) except -1 with gil:
        self.tally.publish()
        self.reported_glances = self.budget.glances
        errors = self.check.of_affine if self.check.affine_leads else self.check.of_iterate
        if self.monitor.report(errors, self.residual, self.step_size()):
            self.budget.status = Status.INTERRUPTED
        return 0
