"""How long a run may go on after it has met the tolerance."""

from __future__ import annotations

from cosmopy.acceleration import StepCounts
from cosmopy.admm.operator import AdmmOperator

#: Polishing may add this share to the work of the solve, and so many predicted nanoseconds, which
#: nobody waits for. More of either sharpens more of the slow problems, and slows them further.
SHARE, ALLOWANCE = 0.5, 3e6


class Budget:
    """Counts predicted work and never reads a clock, so that runs repeat."""

    def __init__(self, operator: AdmmOperator, counts: StepCounts) -> None:
        self._operator, self._counts = operator, counts
        self._evaluations = self._changes = 0
        self._left = SHARE * self._new_work() + ALLOWANCE

    def is_spent(self) -> bool:
        self._left -= self._new_work()
        return self._left < 0

    def _new_work(self) -> float:
        """The work since the last call. Its price can change with the step size."""
        operator, counts = self._operator, self._counts
        work = (counts.evaluations - self._evaluations) * operator.iteration_cost
        work += (counts.operator_changes - self._changes) * operator.change_cost
        self._evaluations, self._changes = counts.evaluations, counts.operator_changes
        return work
