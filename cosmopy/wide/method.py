"""The wide method as a `Method`, and the problems that it takes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cosmopy.cones import Projector
from cosmopy.cones.threads import pool_size_for
from cosmopy.iteration.answers import Answers
from cosmopy.iteration.first_order import FirstOrderRun
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Trouble
from cosmopy.linalg.blas import blas_limit
from cosmopy.problem._view import View
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.transforms.chain import Chain
from cosmopy.wide._linear_step import LinearStep
from cosmopy.wide._memory import LongMemory
from cosmopy.wide._splitting import WideSplitting
from cosmopy.wide._steps import WideSteps
from cosmopy.wide.choice import factored_step, newton_step
from cosmopy.wide.pace import Pace
from cosmopy.wide.pieces import Pieces
from cosmopy.wide.step_size import StepSizes

#: The differences in the default accelerator, at 8 bytes for each row. More saves few iterations.
MEMORY = 30
#: Predicted nanoseconds of an iteration beside its projection: fixed, and for each row of a block.
CALL_COST, ROW_COST = 40_000.0, 25.0
#: The method is tried if a solve with a matrix step size would cost so many of its iterations.
LEAST_ITERATIONS = 400
#: A step of Newton's method may cost this multiple of the rest of an iteration, and a linear step
#: without bounds the second. Dearer systems are left to ADMM and to the method without a factor.
NEWTON_SHARE, FACTORED_SHARE = 1.0, 10.0


def wide_method(
    view: View, chain: Chain, settings: Settings, matrix_cost: Callable[[], float]
) -> Wide | None:
    """None if the settings or the problem leave it to ADMM, whose `matrix_cost` it must beat."""
    automatic = settings.wide == "auto"
    asks_for_admm = settings.kkt_solver != "auto" or not settings.adaptive_rho
    if not (settings.wide and chain.variant.may_try_others) or (automatic and asks_for_admm):
        return None
    rival = matrix_cost() if automatic else math.inf
    if rival < LEAST_ITERATIONS * CALL_COST:
        return None
    projector = Projector(chain.form.blocks, settings.threads)
    if rival < LEAST_ITERATIONS * _iteration_cost(projector):
        return None
    return Wide(view, chain, settings, projector, rival)


def _iteration_cost(projector: Projector) -> float:
    return CALL_COST + ROW_COST * projector.size + projector.cost


class Wide:
    """It solves the `form` of a chain, which its owner keeps up to date."""

    name, kkt_name = "wide", ""
    pieces: Pieces
    rule: StepSizes
    #: It is None if the problem that it was last set up for does not suit the method.
    linear_step: LinearStep | None = None
    _set_up_for: ConicData | None = None

    def __init__(
        self, view: View, chain: Chain, settings: Settings, projector: Projector, rival: float
    ) -> None:
        """`rival` is the predicted nanoseconds of ADMM's solve."""
        self.view, self.chain, self.projector, self.rival = view, chain, projector, rival
        self.threads = pool_size_for(chain.form.blocks, settings.threads)
        self._settings = settings

    def set_up(self, deadline: float) -> bool:
        """Take up the form's present values. False if a linear step would cost too much."""
        if self._set_up_for is not self.chain.data:
            with blas_limit(self._settings.threads, self.chain.data.size):
                self._restate(deadline)
            self._set_up_for = self.chain.data
        return self.linear_step is not None

    def _restate(self, deadline: float) -> None:
        form, cost = self.chain.form, _iteration_cost(self.projector)
        step: LinearStep | None = None
        if len(form.P.data) == len(form.q):
            pieces = Pieces(form, exact=True)
            step = newton_step(pieces, NEWTON_SHARE * cost, deadline)
        if step is None:
            pieces = Pieces(form, exact=False)
            worth = min(FACTORED_SHARE * cost, self.rival / LEAST_ITERATIONS - cost)
            forced = self._settings.wide is True
            step = factored_step(pieces, form.P, math.inf if forced else worth, deadline)
        inequalities = len(pieces.state_bounds[0])
        if self._set_up_for is None or self.rule.inequalities != inequalities:
            self.rule = StepSizes(form, inequalities, self._settings.rho)
        self.pieces, self.linear_step = pieces, step

    def update(self, view: View, settings: Settings, deadline: float) -> bool:
        self.view = view
        return True

    def start(self, context: Context, point: Point | None) -> WideRun:
        self.projector.reset()
        if point is None:
            self.rule.reset()
        return WideRun(context, self, self.chain.carry(point) if point else None)

    def take_factorizations(self) -> tuple[int, float]:
        if (step := self.linear_step) is None:
            return 0, 0.0
        taken, step.factorizations, step.seconds = (step.factorizations, step.seconds), 0, 0.0
        return taken

    def summary(self) -> dict[str, str]:
        rows = f"{len(self.pieces.g)} equalities; {self.rule.inequalities} inequalities left out"
        return self.chain.summary() | {"linear step": rows}


class _LongMemories:
    def for_run(self, size: int) -> LongMemory:
        return LongMemory(size, MEMORY)


class WideRun(FirstOrderRun):
    _default_accelerator = _LongMemories()

    def __init__(self, context: Context, method: Wide, start: Point | None) -> None:
        chain, pieces, settings = method.chain, method.pieces, context.verifier.settings
        assert method.linear_step
        splitting = WideSplitting(
            chain.form, chain.units, pieces, method.linear_step, method.projector, settings.alpha
        )
        super().__init__(context, Answers(splitting, chain), start, method.threads)
        s, y, multipliers = pieces.carry(self._start)
        splitting.set_multipliers(multipliers)
        self._v = method.rule.start(splitting, settings, s, y)
        pace, cost = Pace(method.rival, context.budget.spent), _iteration_cost(method.projector)
        self._steps = WideSteps(context, self._answers, splitting, method.rule, pace, cost)

    def best(self) -> Point | None:
        """A matrix step size does better from the origin than from near the cones' boundary."""
        return None if self._answers.trouble is Trouble.OUTPACED else super().best()

    def _advance(self) -> Trouble | None:
        self._driver = self._driver or self._new_driver(self._steps, self._v, True)
        with np.errstate(over="ignore", invalid="ignore"):  # the residual tells of an overflow
            self._driver.run()
        if self._answers.trouble is Trouble.OUTPACED:
            self._answers.offer_best()  # the verifier keeps it, in case ADMM runs out of time
        return None if self._context.verifier.verdict else self._answers.trouble
