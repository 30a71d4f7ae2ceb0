"""The sentence that tells a person why a solve ended, and what to try next."""

from __future__ import annotations

import math

import numpy as np

from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status

#: These name neither the primal nor the dual, since a file's problem may be the dual of ours.
_VERDICTS = {
    Status.SOLVED: "The point meets the tolerances.",
    Status.PRIMAL_INFEASIBLE: "There is no solution, as the certificate in y proves; "
    "look at the rows where it is not zero.",
    Status.DUAL_INFEASIBLE: "There is no solution, as the ray in x proves; "
    "look at the variables where it is not zero.",
}
#: Why a run ended without a verdict, and the remedy.
_STOPS = {
    Status.STALLED: ("Progress stopped", "rescale the problem, or loosen the tolerances"),
    Status.MAX_ITER_REACHED: ("The iteration limit was reached", "raise max_iter"),
    Status.TIME_LIMIT_REACHED: ("The time limit was reached", "raise time_limit"),
    Status.INTERRUPTED: ("The solve was interrupted", "start from this point to go on"),
    Status.NUMERICAL_ERROR: ("The linear solvers broke down", "rescale the problem"),
}
#: A point with a larger entry is taken for the cause of a stall, as its squares lose all digits.
HUGE = 1e8
#: Rounding is taken for the cause if it explains this share of an error that is below `NEAR`.
#: Iterates that run off towards a certificate have much rounding too, but larger errors.
ROUNDING_SHARE, NEAR = 0.1, 1e-2


def message(status: Status, accuracy: float, outcome: Outcome | None = None) -> str:
    """The `outcome` of a run tells of the likely cause."""
    if status in _VERDICTS:
        return _VERDICTS[status]
    stop, remedy = _STOPS[status]
    at = f"{stop} at an accuracy of {accuracy:.1e}"
    if not (outcome and outcome.errors):
        return f"{at}; {remedy}."
    if outcome.radius == math.inf:
        return (
            f"{stop}; the signs of its data show that the problem has no solution, "
            "but no certificate meets the tolerance."
        )
    stalled = status is Status.STALLED
    if stalled and accuracy <= min(outcome.errors.attainable / ROUNDING_SHARE, NEAR):
        return (
            f"{at}, because of rounding in sums whose terms reach {outcome.errors.cancelling:.0e}; "
            "shift or rescale the data so that less cancels, or loosen the tolerances."
        )
    if outcome.radius:
        radius = 10.0 ** math.floor(math.log10(outcome.radius))
        return (
            f"{stop}, and a solution, if there is one, has a 1-norm of over {radius:.0e}; "
            "check that the model is feasible and bounded, and rescale it."
        )
    if outcome.near_ray:
        return (
            f"{stop}, and the objective falls along a ray that is all but feasible; "
            "check that the model is bounded, and rescale it."
        )
    return f"{at}, probably because {_guess(outcome.point)}." if stalled else f"{at}; {remedy}."


def _guess(point: Point) -> str:
    """Why a run has stalled at this point, and the remedy."""
    x, y = (np.abs(v).max(initial=0) for v in point[:2])
    if x > max(y, HUGE):
        return f"x reaches {x:.0e}; choose units in which it is smaller"
    if y > HUGE:
        return f"y reaches {y:.0e}; look for huge costs, and for constraints that leave no interior"
    return f"the problem is ill-conditioned; {_STOPS[Status.STALLED][1]}"
