"""The primal weight, which multiplies σ and the limits of ρ.

Those limits suit an x and a y of like size. The weight follows ‖y‖/‖x‖ where that is far from 1.
"""

from __future__ import annotations

from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.step_size import _rules
from cosmopy.linalg.arrays import Vector

#: It stays while ‖y‖/‖x‖ is within this factor of it, since the limits leave that much room.
BAND = 1e4
#: The most that it moves at once, and in all. More also follows iterates that are running away.
STEP, LIMIT = 1e3, 1e15
#: Before this iteration the iterates say little about the size of the solution.
DELAY = 20
#: If x's step and the rows at the bottom of ρ's range are this share of the residual, σ and that
#: bottom hold x back, and the weight falls by this factor. If the rows at the top are, y is held
#: back, and it rises. More reaches a far solution sooner, and lets a transient move the limits.
HELD_BACK, RELEASE = 0.5, 10.0


def next_weight(
    operator: AdmmOperator, f: Vector, residual: float, limits: tuple[float, float], slow: bool
) -> float:
    """The weight that frees x or y from the present `limits` of ρ, as far as their sizes allow."""
    old = wanted = operator.primal_weight
    of_x, of_y = _rules.held_residuals(operator.splitting, f, *limits)
    if of_x > HELD_BACK * residual:
        wanted = old / RELEASE
    elif of_y > HELD_BACK * residual and slow:
        wanted = old * RELEASE
    primal, dual = _rules.magnitudes(operator.splitting)
    if not (primal > 0 and dual > 0):
        return old
    ratio = dual / primal
    new = min(max(wanted, ratio / BAND), ratio * BAND)
    return min(max(new, old / STEP, 1 / LIMIT), old * STEP, LIMIT)
