"""One run of the low-rank method, as the acceleration driver sees it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

from cosmopy.acceleration import Driver, Safeguard
from cosmopy.iteration._progress import ProgressTracker
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Remedy, Trouble, treat
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.blas import blas_limit
from cosmopy.low_rank.answers import Answers
from cosmopy.low_rank.factors import Factors
from cosmopy.low_rank.layout import Matrix
from cosmopy.low_rank.operator import LowRankOperator
from cosmopy.low_rank.penalty import PenaltyRule
from cosmopy.optimality._termination import Errors
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.form import Point
from cosmopy.problem.result import Builder, Status

#: From a condensed point and its factors: the whole x, and what builds the whole y and s.
Expansion: TypeAlias = Callable[[Point, tuple[Matrix, ...]], tuple[Vector, Builder, Builder]]

#: A proof is first tried when the gradient is this multiple of the shift, and again when it has
#: fallen by the second factor. Trying sooner saves sweeps, and wastes factorisations.
FIRST_TRY, RETRY = 4.0, 4.0
#: The most by which one refusal of the verifier shrinks the shift.
MOST_CAUTION = 1e3
#: This many failures from one start show a saddle point, or a factor that is too narrow.
FAILURES = 3
#: So does a gradient that has not halved in the last two thirds of at least so many iterations.
PATIENCE = 150
#: The new starts at one width before the method gives up.
PERTURBATIONS = 2
#: The plain steps after such a start. They leave a saddle point, which the accelerator seeks.
PLAIN_STEPS = 40


class LowRankRun:
    """A `Run`, and the operator with its schedule and its stopping rule."""

    def __init__(
        self,
        context: Context,
        operator: LowRankOperator,
        answers: Answers,
        factors: Factors,
        y: Vector | None,
        expand: Expansion,
    ) -> None:
        """It starts from about y."""
        self._budget, self._verifier, self._monitor = context[:3]
        self._operator, self._answers, self._factors = operator, answers, factors
        self._settings, self._expand = self._verifier.settings, expand
        self._penalty, self._perturbations = PenaltyRule(operator.scale), 0
        #: The share of the predicted shift that the verifier accepts.
        self._caution = 1.0
        self.change_at = self.inspect_at = math.inf
        with blas_limit(self._settings.threads):
            self._start(factors.first(y), 0)
            self._estimate = operator.estimate()

    def advance(self) -> Trouble | None:
        settings, budget = self._settings, self._budget
        safeguard = Safeguard(settings.safeguard, settings.safeguard_tol)
        with blas_limit(settings.threads):
            while True:
                counts = self._monitor.counts
                Driver(self, self._v, settings.accelerator, safeguard, counts, True).run()
                if budget.status or self._verifier.verdict:
                    return None
                if budget.must_yield(False):
                    self._start(self._estimate.V, 0)
                    return None
                if not treat(Trouble.SADDLE, self._cure, self._monitor):
                    return Trouble.SADDLE

    def best(self) -> Point:
        with blas_limit(self._settings.threads):
            point = self._answers.unproved_point(self._estimate, in_cones=False)
            x, y, s = self._expand(point, self._answers.factors_of(point))
            return Point(x, y(), s())

    def outcome(self, status: Status) -> Outcome:
        answers, verifier = self._answers, self._verifier
        with blas_limit(self._settings.threads):
            outcome = verifier.verdict or verifier.give_up(
                status, answers.unproved_point(self._estimate, in_cones=True)
            )
            factors = answers.factors_of(outcome.point)
            x, y, s = self._expand(outcome.point, factors)
        return outcome._replace(point=outcome.point._replace(x=x), factors=factors, builders=(y, s))

    def _cure(self, remedy: Remedy) -> bool:
        V = self._estimate.V
        if remedy is Remedy.WIDEN and self._factors.lacks_room(V):
            self._start(self._factors.widened(V), 0)
        elif remedy is Remedy.PERTURB and self._perturbations < PERTURBATIONS:
            self._perturbations += 1
            self._start(self._factors.perturbed(V), PLAIN_STEPS)
        else:
            return False
        return True

    def _start(self, V: Matrix, plain_steps: int) -> None:
        self._v = self._operator.start(V)
        self._check_at, self._plain_steps = 0, plain_steps
        self.change_at = 0 if plain_steps else math.inf
        self._penalty.restart()
        self._operator.set_penalty(self._penalty.value, self._v)
        self._try_below, self._failures, self._progress = FIRST_TRY, 0, ProgressTracker()

    def evaluate(self, v: Vector, f: Vector, r: Vector) -> float:
        self._budget.spent += self._operator.cost
        return self._operator.evaluate(v, f, r)

    def finished(self, iteration: int, residual: float) -> bool:
        budget, monitor = self._budget, self._monitor
        due = budget.must_stop(monitor.counts.iterations) or iteration >= self._check_at
        if not (due or monitor.recording):
            return False
        estimate = self._operator.estimate()
        if not estimate.gradient + estimate.violation < math.inf:
            return True
        errors = self._answers.errors(estimate)
        if monitor.recording:
            monitor.record(errors.primal, errors.dual, residual)
        if not due:
            return False
        self._estimate, self._check_at = estimate, iteration + self._settings.check_termination
        if monitor.watching and monitor.report(errors, residual, self._operator.penalty):
            budget.status = Status.INTERRUPTED
        if budget.status in (None, Status.MAX_ITER_REACHED):
            self._look_for_solution(errors)
        if self._settings.adaptive_rho and self._penalty.wants_change(iteration, estimate):
            self.change_at = iteration
        return (
            budget.status is not None
            or self._verifier.target is None
            or budget.must_yield(self._verifier.verdict is not None)
            or self._has_stalled(iteration)
        )

    def change(self, iteration: int, f: Vector) -> bool:
        """The driver takes plain steps for as long as a change is due."""
        changed = self._penalty.value != self._operator.penalty
        self._operator.set_penalty(self._penalty.value, f)
        self.change_at = iteration if iteration < self._plain_steps else math.inf
        return changed

    def inspect(self, iteration: int) -> None:
        """Never due. An infeasible problem stalls, and ADMM finds its certificate."""

    def _look_for_solution(self, errors: Errors) -> None:
        answers, estimate, verifier = self._answers, self._estimate, self._verifier
        if (target := verifier.target) is None:
            return
        shift = self._caution * answers.shift(errors, target)
        if not (
            estimate.gradient < self._try_below * shift
            and answers.couplings_hold(errors, target)
            and estimate.least_ritz_value() > -shift
        ):
            return
        if proved := answers.offer(verifier, estimate, shift, self._budget.deadline):
            miss = target.ratio(proved)
            self._caution /= min(2 * miss, MOST_CAUTION) if miss > 1 else 1
        if verifier.target is not target:
            self._try_below, self._failures = FIRST_TRY, 0
            return
        self._try_below = estimate.gradient / shift / RETRY
        self._failures += 1
        narrow = not proved and self._factors.lacks_room(estimate.V)
        if narrow or verifier.verdict or not self._try_below:
            self._failures = FAILURES

    def _has_stalled(self, iteration: int) -> bool:
        error = max(self._estimate.gradient, self._estimate.violation)
        idle = self._progress.idle(iteration, error)
        return self._failures >= FAILURES or PATIENCE <= iteration <= 1.5 * idle
