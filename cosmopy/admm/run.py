"""One run of ADMM, which starts again when its iterates are not worth following."""

from __future__ import annotations

import math

from cosmopy.admm._steps import AdmmSteps
from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.recovery import Breakdown, Recovery
from cosmopy.admm.step_size import StepRule
from cosmopy.iteration.answers import Answers
from cosmopy.iteration.first_order import FirstOrderRun
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Remedy, Trouble
from cosmopy.problem.form import Point


class AdmmRun(FirstOrderRun):
    def __init__(
        self,
        context: Context,
        operator: AdmmOperator,
        rule: StepRule,
        answers: Answers,
        start: Point | None,
        threads: int,
    ) -> None:
        super().__init__(context, answers, start, threads)
        self._operator, self._rule, self._restarts = operator, rule, 0
        # More digits are for a problem on which the usual start has met with rounding.
        if start is None and operator.kkt.headroom > 1 and operator.variant.local_step_size:
            self._start = answers.costed_origin()
        self._recovery = Recovery(operator, rule, context, start is not None and rule.eager)
        self._steps = AdmmSteps(context, answers, operator, rule, self._recovery)

    def _advance(self) -> Trouble | None:
        self._operator.set_deadline(self._context.budget.deadline)
        try:
            while (trouble := self._iterate()) and (remedy := self._recovery.treat(trouble)):
                self._restart(remedy)
            return trouble
        except Breakdown:
            return Trouble.BREAKDOWN
        finally:
            self._operator.set_deadline(math.inf)

    def _iterate(self) -> Trouble | None:
        if self._driver is None:
            if self._warm_start and not self._rule.is_adapted():
                self._refit(self._start)
            if not self._operator.factored:
                self._recovery.factor()
            v = self._operator.start(self._start)
            self._driver = self._new_driver(self._steps, v, self._rule.eager)
        self._driver.run()
        return None if self._context.verifier.verdict else self._answers.trouble

    def _refit(self, *starts: Point) -> None:
        self._start, self._steps.refitted = self._rule.refit(starts), True

    def _restart(self, remedy: Remedy) -> None:
        """Each return to the best point takes more care than the last.

        A step size that does not suit may have thrown the iterates far off, or may have helped.
        """
        self._driver = None
        if remedy is Remedy.REFIT:
            self._refit(self._start, Point(*self._answers.points.best()))
            return
        if remedy is Remedy.COLD_START:
            self._start = self._answers.origin()
        else:
            self._start, self._restarts = Point(*self._answers.points.best()), self._restarts + 1
        self._rule.restart(self._restarts)
