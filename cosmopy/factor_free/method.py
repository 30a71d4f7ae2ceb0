"""The factor-free method as a `Method`."""

from __future__ import annotations

import math

from cosmopy.acceleration import Anderson
from cosmopy.cones import Projector
from cosmopy.cones.threads import pool_size_for
from cosmopy.factor_free._epochs import Epochs
from cosmopy.factor_free._steps import EpochSteps
from cosmopy.factor_free._sweep import ENTRY_COST, ROW_COST
from cosmopy.factor_free.step_size import EPOCHS, StepSizes
from cosmopy.iteration.answers import Answers
from cosmopy.iteration.first_order import FirstOrderRun
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Trouble
from cosmopy.linalg.threads import thread_count
from cosmopy.problem._view import View
from cosmopy.problem.form import Point, StandardForm
from cosmopy.problem.settings import Settings
from cosmopy.transforms.chain import Chain

#: Threads share the products if those take this many predicted nanoseconds, and this part of a
#: step. Otherwise they are left to the projections.
SHARED_STEP, SHARED_PART = 50_000, 0.1


def products_cost(form: StandardForm) -> float:
    """The predicted nanoseconds of a step, without its projections."""
    entries = len(form.P.data) + len(form.A.data) - form.singletons
    return 2 * ENTRY_COST * entries + ROW_COST * (sum(form.A.shape) - form.singletons)


class FactorFree:
    """It solves the `form` of a chain, which its owner keeps up to date."""

    name, kkt_name = "factor_free", ""
    _answers: Answers

    def __init__(self, view: View, chain: Chain, settings: Settings) -> None:
        self.view, self._chain, self._settings = view, chain, settings
        form, threads, products = chain.form, settings.threads, products_cost(chain.form)
        self._projector = Projector(form.blocks, threads) if form.blocks else None
        #: The predicted nanoseconds of a step on the whole problem.
        self.step_cost = products + (self._projector.cost if self._projector else 0)
        shared = products > max(SHARED_STEP, SHARED_PART * self.step_cost)
        self._threads = thread_count(threads) if shared else pool_size_for(form.blocks, threads)
        self._epochs: Epochs | None = None

    def update(self, view: View, settings: Settings, deadline: float) -> bool:
        if view.data.P is not self.view.data.P or view.data.A is not self.view.data.A:
            self._epochs = None
        self.view, self._settings = view, settings
        return True

    def start(self, context: Context, point: Point | None) -> FactorFreeRun:
        chain = self._chain
        if self._epochs is None:
            self._epochs = Epochs(chain.form, chain.units, self._projector)
            self._answers = Answers(self._epochs, chain)
        if self._projector:
            self._projector.reset()
        start = chain.carry(point) if point else None
        rule = StepSizes(self._epochs, chain.form)
        return FactorFreeRun(context, self._epochs, rule, self._answers, start, self._threads)

    def is_halfway(self) -> bool:
        """Whether the last run has half of the digits that its tolerance asks for."""
        return (
            self._answers.best * math.sqrt(max(self._settings.eps_abs, self._settings.eps_rel)) <= 1
        )

    def take_factorizations(self) -> tuple[int, float]:
        return 0, 0.0

    def summary(self) -> dict[str, str]:
        return self._chain.summary()


class FactorFreeRun(FirstOrderRun):
    # It needs no room for more differences than come between two changes.
    _default_accelerator = Anderson(memory=EPOCHS)

    def __init__(
        self,
        context: Context,
        epochs: Epochs,
        rule: StepSizes,
        answers: Answers,
        start: Point | None,
        threads: int,
    ) -> None:
        super().__init__(context, answers, start, threads)
        self._rule, self._steps = rule, EpochSteps(context, answers, epochs, rule)

    def _advance(self) -> Trouble | None:
        self._driver = self._driver or self._new_driver(self._steps, self._rule.start(), True)
        self._driver.run()
        return self._answers.trouble
