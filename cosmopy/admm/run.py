"""One run of ADMM, as the acceleration driver sees it."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from cosmopy.acceleration import Safeguard, iterate
from cosmopy.admm.answers import Answers
from cosmopy.admm.operator import AdmmOperator, Breakdown
from cosmopy.admm.polishing import Budget
from cosmopy.admm.step_size import StepRule
from cosmopy.linalg.arrays import Vector
from cosmopy.optimality.verifier import Outcome, Verifier
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.problem.variant import Variant
from cosmopy.reporting.monitor import Monitor

#: The error allowed in a projection, as a share of the fixed-point residual.
PROJECTION_ACCURACY = 0.1
#: Rounding has spoilt the operator if, between two changes, the residual twice grows by this.
EXPANSION = 2.0
#: Or once by this. If it is then this far above its least value, the iterate is not worth keeping.
DIVERGENCE = 1e5
#: A pivot that was lost to rounding damps its direction, and is to blame if the residual stays
#: above this share between two changes. Less narrows the step size's range more often.
CREEP = 0.9
#: A warm start is given up for the origin if, from this iteration on, the errors have not fallen by
#: this factor in the latter half of the run.
WARM_PATIENCE, WARM_PROGRESS = 200, 0.9


class Run:
    """The operator with its schedule and its stopping rule."""

    def __init__(
        self,
        operator: AdmmOperator,
        rule: StepRule,
        answers: Answers,
        variant: Variant,
        monitor: Monitor,
        deadline: float,
    ) -> None:
        self._operator, self._rule, self._answers, self._monitor = operator, rule, answers, monitor
        self._settings = operator.settings
        self._deadline = deadline
        operator.set_deadline(deadline)
        self._inexact = bool(operator.form.blocks) and variant.inexact_projections
        self._status: Status | None = None
        self._budget: Budget | None = None
        self.evaluate = operator.splitting.evaluate

    def solve(self, warm_start: Point | None, verifier: Verifier) -> Outcome:
        """Iterate from a point of the standard form, or the origin, until there is a verdict."""
        m, n = self._operator.form.A.shape
        origin = Point(np.zeros(n), np.zeros(m), np.zeros(m))
        start, self._warm_start = warm_start or origin, warm_start
        self._on_trial = warm_start is not None and self._rule.eager
        self._operator.splitting.load(*start)
        self._verifier = verifier
        self._answers.begin(verifier, self._settings, cold=warm_start is None)
        try:
            self._iterate(start)
            setbacks = 0
            while self._status is None and verifier.verdict is None:
                if self._on_trial:
                    self._on_trial, start = False, origin
                else:
                    setbacks, start = setbacks + 1, Point(*self._answers.points.best())
                self._recover(start, setbacks)
        except KeyboardInterrupt:
            self._status = Status.INTERRUPTED
        except TimeoutError:
            if perf_counter() < self._deadline:
                raise
            self._status = Status.TIME_LIMIT_REACHED
        except Breakdown:
            self._status = Status.NUMERICAL_ERROR
        outcome = self._answers.settle(self._status or Status.NUMERICAL_ERROR)
        return outcome._replace(interrupted=True) if self._status is Status.INTERRUPTED else outcome

    def _recover(self, start: Point, setbacks: int) -> None:
        """The iterates have gone astray or overflowed. Start again, with more care each time."""
        if setbacks and not self._astray:
            self._operator.regularize()
        self._rule.reset()
        for _ in range(setbacks):
            self._rule.restrain()
        self._iterate(start)

    def _iterate(self, start: Point) -> None:
        operator, settings, counts = self._operator, self._settings, self._monitor.counts
        self._iteration_limit = settings.max_iter - counts.iterations
        self._check_at, self._growths = 0, 0
        self._first_residual = self._least_residual = self._residual = math.inf
        self._astray, self._progress = False, (0, math.inf)
        self.change_at = self._rule.first_change() if settings.adaptive_rho else math.inf
        self.inspect_at: float = settings.check_infeasibility
        safeguard = Safeguard(settings.safeguard, settings.safeguard_tol)
        v = operator.start(start)
        iterate(self, v, settings.accelerator, safeguard, counts, self._rule.eager)

    def finished(self, iteration: int, residual: float) -> bool:
        if self._verifier.aim is None or self._astray or not residual < math.inf:
            return True
        if self._first_residual == math.inf:
            self._first_residual = residual
        self._residual = residual
        if self._inexact:
            self._operator.splitting.projection_error = PROJECTION_ACCURACY * residual
        if self._monitor.recording:
            self._monitor.record(*self._answers.residual_norms(), residual)
        if iteration >= self._iteration_limit:
            self._status = Status.MAX_ITER_REACHED
        elif perf_counter() >= self._deadline:
            self._status = Status.TIME_LIMIT_REACHED
        last_chance = self._status is not None or (iteration >= self.change_at and self._rule.eager)
        if last_chance or iteration >= self._check_at:
            self._check_at = iteration + self._settings.check_termination
            errors = self._answers.check(iteration, residual, last_chance)
            if self._warm_start and self._verifier.aim:
                self._answers.check_start(self._warm_start)
            self._warm_start = None
            if self._monitor.watching and self._monitor.report(errors, residual, self._rule.rho):
                self._status = Status.INTERRUPTED
            if self._verifier.verdict and self._has_polished_enough():
                return True
        return self._status is not None

    def change(self, iteration: int, f: Vector) -> bool:
        self._watch(iteration)
        changed = self._rule.change(iteration, f, self._residual, self._answers.best)
        self._astray = self._astray or self._rule.has_failed()
        self.change_at = self._rule.next_change(iteration)
        self._first_residual = math.inf
        return changed

    def inspect(self, iteration: int) -> None:
        self.inspect_at = iteration + self._settings.check_infeasibility
        if self._verifier.verdict is None:
            self._answers.inspect(iteration)

    def _has_polished_enough(self) -> bool:
        if self._verifier.aim is None:
            return True
        self._budget = self._budget or Budget(self._operator, self._monitor.counts)
        return self._budget.is_spent()

    def _watch(self, iteration: int) -> None:
        """Notice when rounding or a warm start has led the iterates astray."""
        grew = self._residual > EXPANSION * self._first_residual
        self._growths = self._growths + 1 if grew else 0
        self._least_residual = min(self._least_residual, self._residual)
        if self._growths >= 2 or self._residual > DIVERGENCE * self._first_residual:
            self._astray = self._residual > DIVERGENCE * self._least_residual > 0
            self._rule.restrain()
        elif self._operator.kkt.repairs and self._residual > CREEP * self._first_residual:
            self._rule.restrain()
        if self._answers.best < WARM_PROGRESS * self._progress[1]:
            self._progress = iteration, self._answers.best
        elif self._on_trial and iteration >= max(WARM_PATIENCE, 2 * self._progress[0]):
            self._astray = True
