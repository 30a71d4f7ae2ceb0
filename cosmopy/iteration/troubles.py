"""Everything that can go wrong in a solve, and what is done about it."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import TypeAlias

from cosmopy.reporting.monitor import Monitor


class Trouble(Enum):
    """Each value is what the log says."""

    DIVERGENCE = "the iterates have diverged"
    OVERFLOW = "the iterates have overflowed"
    BREAKDOWN = "the factorisation has broken down"
    DAMPED = "the factorisation has lost many pivots"
    LOST_PIVOTS = "the Schur complement has lost pivots"
    ILL_CONDITIONED = "the Schur complement is ill-conditioned"
    OVERSTRETCHED = "the matrix step size is costing pivots"
    USELESS_FACTOR = "the matrix step size has ruined the factor"
    SLOW = "the step size has stopped helping"
    STALE_STEP_SIZE = "the last step size does not suit this problem"
    STALE_START = "the warm start leads nowhere"
    SADDLE = "the low-rank factor is at a saddle point"
    SEARCH_FAILED = "the search has found no solution"
    NO_LINEAR_STEP = "the linear step cannot meet the equalities and inequalities"
    OUTPACED = "a matrix step size promises to be quicker"
    TRANSFORM = "a transform has spoilt the answers"
    BARELY_INFEASIBLE = "the problem is infeasible by less than the tolerance"
    STALL = "the errors have stopped falling"


class Remedy(Enum):
    RESTART = "the run goes back to its best point, with a narrower range of step sizes"
    COLD_START = "the run goes back to the origin"
    INFLATE = "its diagonal grows"
    RAISE_SIGMA = "sigma grows"
    STURDIER_SOLVER = "another linear solver takes over"
    SQUARE_ROOT = "its square root is factored instead"
    HOLD = "it stretches no further"
    FREEZE = "it stays at its first value for a while"
    REFIT = "it is fitted to the warm start anew"
    WIDEN = "it gets more columns"
    PERTURB = "it is shaken"
    PRECISION = "ADMM starts again, with presolve and with twice the digits"
    DROP_TRANSFORM = "the problem is set up without it"
    MEND = "its bounds move by that much"
    HAND_OVER = "the next method takes over"


#: The remedies are tried in order, and the first that applies is used. A run has those that keep
#: its method going. The loop in `methods/` has those that need a new set-up or another method.
REMEDIES: dict[Trouble, tuple[Remedy, ...]] = {
    Trouble.DIVERGENCE: (Remedy.COLD_START, Remedy.RESTART),
    Trouble.OVERFLOW: (
        Remedy.COLD_START,
        Remedy.RAISE_SIGMA,
        Remedy.STURDIER_SOLVER,
        Remedy.HAND_OVER,
    ),
    Trouble.BREAKDOWN: (
        Remedy.INFLATE,
        Remedy.RAISE_SIGMA,
        Remedy.STURDIER_SOLVER,
        Remedy.HAND_OVER,
    ),
    Trouble.DAMPED: (Remedy.RAISE_SIGMA,),
    Trouble.LOST_PIVOTS: (Remedy.INFLATE,),
    Trouble.ILL_CONDITIONED: (Remedy.SQUARE_ROOT,),
    Trouble.OVERSTRETCHED: (Remedy.HOLD,),
    Trouble.USELESS_FACTOR: (Remedy.COLD_START, Remedy.RESTART),
    Trouble.SLOW: (Remedy.PRECISION, Remedy.FREEZE),
    Trouble.STALE_STEP_SIZE: (Remedy.REFIT,),
    Trouble.STALE_START: (Remedy.COLD_START,),
    Trouble.SADDLE: (Remedy.WIDEN, Remedy.PERTURB, Remedy.HAND_OVER),
    Trouble.SEARCH_FAILED: (Remedy.HAND_OVER,),
    Trouble.NO_LINEAR_STEP: (Remedy.HAND_OVER,),
    Trouble.OUTPACED: (Remedy.HAND_OVER,),
    Trouble.TRANSFORM: (Remedy.DROP_TRANSFORM,),
    Trouble.BARELY_INFEASIBLE: (Remedy.MEND,),
    Trouble.STALL: (Remedy.HAND_OVER,),
}

#: Carries out a remedy, and says whether it applied.
Cure: TypeAlias = Callable[[Remedy], bool]


def treat(trouble: Trouble, cure: Cure, monitor: Monitor) -> Remedy | None:
    """Use the first remedy that applies, and log it."""
    for remedy in REMEDIES[trouble]:
        if cure(remedy):
            monitor.note(f"{trouble.value}, so {remedy.value}")
            return remedy
    return None
