"""The barrier that smooths the projections until a run converges quickly.

A hard projection tells a row nothing until it meets its bound. Where many rows are all but active,
the right ones are then found one neighbour at a time. With a logarithmic barrier of weight μ in
the place of a cone, each pair has s·y = μ, and every row feels its bound from afar. The operator is
still nonexpansive, and μ is one more of its parameters. It falls with the square of the residual,
and is zero while the residual falls quickly by itself.
"""

from __future__ import annotations

import math

#: μ is at most this share of the mean square of the residual. More follows the central path of an
#: interior-point method, which is steady, and slower than ADMM at its best.
SHARE = 0.15
#: It is multiplied by this power of the rate at which the residual falls from change to change,
#: and is zero up to this rate. A lower power smooths more of the runs that would not need it.
POWER, FAST = 4, 0.25
#: The rate that a run is taken to have before it has shown one.
FIRST_RATE = 0.35


class Barrier:
    """The state of one run."""

    def __init__(self) -> None:
        self._floor, self._rate = 0.0, FIRST_RATE

    def advance(self, floor: float) -> float:
        """μ for a change at which the residual has this root mean square."""
        if self._floor:
            self._rate = math.sqrt(self._rate * min(floor / self._floor, 1))
        self._floor = floor
        return SHARE * self._rate**POWER * floor * floor if self._rate > FAST else 0.0
