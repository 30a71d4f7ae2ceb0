"""The remedies that keep ADMM going."""

from __future__ import annotations

from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.step_size import StepRule
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Remedy, Trouble, treat

#: After a breakdown σ grows by this factor. A larger σ only slows ADMM.
SIGMA_GROWTH = 1e3
#: A solve with more digits takes about so many factorisations. It may cost as much as has been
#: spent in vain, and so many nanoseconds more.
PRECISION_CYCLES, PRECISION_ALLOWANCE = 60, 2e7


class Breakdown(ArithmeticError):
    """No remedy has led to a factor."""


class Recovery:
    """Those of one run."""

    def __init__(
        self, operator: AdmmOperator, rule: StepRule, context: Context, on_trial: bool
    ) -> None:
        self._operator, self._rule, self._context = operator, rule, context
        #: Whether the run follows a warm start, which it gives up at the first sign of trouble.
        self.on_trial = on_trial

    def treat(self, trouble: Trouble) -> Remedy | None:
        return treat(trouble, self._cure, self._context.monitor)

    def factor(self) -> None:
        """Renew the operator's factor, with whatever remedies that takes."""
        while (trouble := self._operator.factor()) and self.treat(trouble):
            pass
        if trouble is Trouble.BREAKDOWN:
            raise Breakdown

    def _cure(self, remedy: Remedy) -> bool:
        operator = self._operator
        match remedy:
            case Remedy.COLD_START:
                applies, self.on_trial = self.on_trial, False
                return applies
            case Remedy.RESTART | Remedy.REFIT:
                return True
            case Remedy.PRECISION:
                worth = (PRECISION_ALLOWANCE + self._context.budget.spent) / PRECISION_CYCLES
                return operator.affords_precision(worth) and self._context.cure(remedy)
            case Remedy.INFLATE:
                return operator.inflate()
            case Remedy.RAISE_SIGMA:
                return operator.raise_sigma(SIGMA_GROWTH)
            case Remedy.STURDIER_SOLVER:
                return operator.use_sturdier_solver()
        return self._rule.cure(remedy)
