"""The rule for the couplings' penalty. Too little oscillates, and too much slows the sweeps."""

from __future__ import annotations

import math

import numpy as np

from cosmopy.low_rank.operator import Estimate

#: The first penalty, in units of C's rows.
FIRST = 10.0
#: The least iterations between two looks at the penalty, and the factor by which it then moves.
INTERVAL, FACTOR = 4, 2.0
#: The penalty keeps the couplings' violation between these multiples of the gradient.
BALANCE = 0.005, 0.2
#: A violation above this, in units of C's rows, is an oscillation. Its penalty is not tried again.
OSCILLATION = 3e-3
#: The penalty is not lowered while the gradient falls by this factor from one look to the next.
QUICK = 5.0
#: Nor below this multiple of a multiplier, under which the penalty could not hold its sphere.
MARGIN = 2.0
#: It stays within this factor of the first, so that an infeasible problem stalls in finite numbers.
RANGE = 1e4


class PenaltyRule:
    def __init__(self, scale: float) -> None:
        self._scale, self.value = scale, FIRST * scale
        self._least = self.value / RANGE

    def restart(self) -> None:
        self.value = max(self.value, FIRST * self._scale)
        self._look_at, self._gradient = INTERVAL, math.inf

    def wants_change(self, iteration: int, estimate: Estimate) -> bool:
        """Whether it has moved `value`."""
        if iteration < self._look_at or not len(estimate.zeta):
            return False
        old, slow = self.value, QUICK * estimate.gradient > self._gradient
        self._look_at, self._gradient = iteration + max(INTERVAL, iteration // 8), estimate.gradient
        low, high = (share * estimate.gradient for share in BALANCE)
        oscillates = estimate.violation > OSCILLATION * self._scale
        if oscillates or estimate.violation > high:
            self.value = min(old * FACTOR, RANGE * FIRST * self._scale)
            self._least = self.value if oscillates else self._least
        elif slow and estimate.violation < low:
            least = max(self._least, MARGIN * np.abs(estimate.zeta).max())
            self.value = old / FACTOR if old / FACTOR >= least else old
        return self.value != old
