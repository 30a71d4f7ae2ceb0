"""COSMO's rule: one scalar ρ, which balances the primal and the dual residual."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.step_size import _rules
from cosmopy.iteration.troubles import Remedy, Trouble
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point

# COSMO's values, which the paper's preset freezes.
#: An equality's ρ, as a multiple of the others'. More meets it sooner, and conditions worse.
EQUALITY_FACTOR = 1e3
#: A change by less than this factor is not worth a factorisation.
TOLERANCE = 5.0
#: ρ stays within this factor of 1, which keeps the linear solves accurate.
LIMIT = 1e6
#: Iterations between changes. Fewer follow the residuals sooner, and wipe the accelerator's memory.
INTERVAL = 40


class BalancedRule:
    eager = False

    def __init__(self, operator: AdmmOperator) -> None:
        self._operator = operator
        self._proposal = np.empty(len(operator.rho))
        self.reset()

    def reset(self) -> None:
        self._set(self._operator.settings.rho)

    def restart(self, count: int) -> None:
        self.reset()

    def is_adapted(self) -> bool:
        return self.rho != self._operator.settings.rho

    def refit(self, starts: Sequence[Point]) -> Point:
        """One scalar has nothing to learn from a point."""
        return starts[0]

    def adopt(self, rho: Vector) -> None:
        """One scalar has no use for those of single rows."""

    def first_change(self, refitted: bool = False) -> float:
        return self.next_change(0)

    def is_narrowed(self) -> bool:
        return False

    def is_on_course(self) -> bool:
        """One scalar leaves the progress to the iteration."""
        return False

    def diagnose(self, residual: float, error_ratio: float) -> Trouble | None:
        return None

    def cure(self, remedy: Remedy) -> bool:
        """A scalar step size has no extremes to give up."""
        return False

    def change(self, iteration: int, f: Vector, residual: float) -> bool:
        splitting = self._operator.splitting
        splitting.project(f)
        rho = min(max(self.rho * _rules.imbalance(splitting), 1 / LIMIT), LIMIT)
        if not max(rho / self.rho, self.rho / rho) > TOLERANCE:
            return False
        self._set(rho)
        return True

    def next_change(self, iteration: int) -> float:
        interval = self._operator.settings.adaptive_rho_interval or INTERVAL
        return (iteration // interval + 1) * interval

    def _set(self, rho: float) -> None:
        self.rho = rho
        _rules.fill(self._operator.splitting, self._proposal, rho, EQUALITY_FACTOR * rho)
        self._operator.set_step_size(self._proposal, 1.0)
