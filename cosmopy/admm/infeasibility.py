"""Detection of infeasibility and unboundedness."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from cosmopy.admm._certificates import NOISE, Multipliers, Ray
from cosmopy.admm.membership import Membership
from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.screening import Screen
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point

_Candidate: TypeAlias = Multipliers | Ray
_Projection: TypeAlias = Callable[[Vector], None]

#: A descent below this share of its terms may be rounding, and so may a move of a whole candidate.
ROUNDING = 1e-10
#: A feasible problem whose solution is far away looks infeasible until the iterates get there. So
#: until this iteration a certificate must cancel better, by a power of the share that has passed.
PATIENCE, STEEPNESS = 1500, 5
#: A candidate is projected and refined if its violation is below this share of its size.
PROMISING = 1e-2
#: Refinement goes on for this many solves, while each cuts the violation by this factor.
REFINEMENTS, PROGRESS = 4, 3.0
#: A violation must then fall to this share of the size: the least angle that is told from zero.
CANCELLED = 5e-14
#: It gets so many more solves, while each cuts it to this share. Less of either delays verdicts.
CANCELLATIONS, STALL = 50, 0.99
#: The ρ of a row that refinement is to leave alone, and of one that it is to move.
LOW, HIGH = 1e-10, 1e6
#: To look ahead along a curved path, the entries above this share of the largest grow by this
#: factor. It must be well above one over the tolerance, and leave the others some digits.
LARGE, AHEAD = 1e-2, 1e5
#: A candidate is given up if it still has sums that do not cancel after this many prunings.
PRUNINGS = 100


class Evidence(NamedTuple):
    """How near a candidate is to a proof. The kernels say what the fields are."""

    descent: float
    terms: float
    weighted: float
    violation: float
    size: float

    @property
    def error(self) -> float:
        """The violation, with the noise that it leaves out."""
        return self.violation + NOISE * self.size

    def descends(self) -> bool:
        return self.descent > ROUNDING * self.terms

    def within(self, violation: float) -> bool:
        return self.descends() and self.violation <= violation

    def spares(self, doubtful: float) -> bool:
        """Whether it does not ascend without this part of its descent.

        Nothing may be left: a weakly infeasible problem has only such near-certificates.
        """
        return doubtful <= self.descent + ROUNDING * self.terms

    def proves(self, eps: float, strictness: float) -> bool:
        """Whether it rules out all points up to 1/eps times the iterate, by real cancellation."""
        return self.within(eps * strictness * self.size) and self.weighted <= eps * self.descent


class Detector:
    """Looks for a certificate at the point that the operator evaluated last."""

    def __init__(self, operator: AdmmOperator, membership: Membership) -> None:
        self._operator, self._membership = operator, membership
        self._multipliers, self._ray = Multipliers(operator.splitting), Ray(operator.splitting)
        self._screen = Screen(operator.form)
        #: The last search's first candidate whose violation was within the tolerance of its size.
        self.near: Point | None = None

    def certificates(self, eps_primal: float, eps_dual: float, iteration: int) -> Iterator[Point]:
        """Those that hold for the standard form. The steps are tried first, then the iterate."""
        multipliers, ray, cones = self._multipliers, self._ray, self._membership
        strictness = min(iteration / PATIENCE, 1) ** STEEPNESS
        self.near = None
        for step in (True, False):
            # Refining either candidate overwrites the step.
            multipliers.take(step)
            ray.take(step)
            proves = self._proves(multipliers, cones.project_dual, eps_primal, strictness)
            if proves and self._multipliers_are_in_cones(eps_primal):
                point = _as_point(multipliers)
                if self._multipliers_are_sound(eps_primal):
                    yield point
            yield from self._rays(eps_dual, strictness)
        if self._operator.form.blocks and (test := Evidence(*ray.test())).within(
            eps_dual * test.size
        ):
            # A path such as (t², t) has no ray. Far ahead, its large entries dwarf the others.
            ray.take(False)
            ray.x[np.abs(ray.x) > LARGE * np.abs(ray.x).max()] *= AHEAD
            ray.find_slacks()
            yield from self._rays(eps_dual, strictness)

    def _rays(self, eps: float, strictness: float) -> Iterator[Point]:
        """The present candidate, if it is a certificate."""
        ray = self._ray
        if self._proves(ray, self._membership.project_primal, eps, strictness):
            point = _as_point(ray)
            if self._ray_is_sound(eps):
                yield point

    def _multipliers_are_in_cones(self, eps: float) -> bool:
        """Whether a second projection leaves them as they are, and still a proof.

        Of a point in the polar cone a projection leaves only rounding, which may point anywhere.
        Since a certificate has no scale, that could pass for one.
        """
        if not self._operator.form.blocks:
            return True
        candidate, before = self._multipliers, self._multipliers.rows.copy()
        self._membership.project_dual(candidate.rows)
        moved, test = np.abs(candidate.rows - before).max(), Evidence(*candidate.test())
        return moved <= ROUNDING * test.size and test.proves(eps, 1)

    def _multipliers_are_sound(self, eps: float) -> bool:
        """Whether they hold term by term. This uses the candidate up."""
        candidate, screen = self._multipliers, self._screen
        test = Evidence(*candidate.test())
        if self._operator.form.blocks and self._rests_on_doubt(test, eps):
            return False
        for _ in range(PRUNINGS):
            if not screen.prune_multipliers(candidate.rows, eps):
                return True
            if not Evidence(*candidate.test()).descends():
                break
        return False

    def _rests_on_doubt(self, test: Evidence, eps: float) -> bool:
        """Whether they ascend without the entries in doubt, or without what cancels those too."""
        candidate, screen, whole = self._multipliers, self._screen, self._multipliers.rows.copy()
        doubtful = screen.doubtful_multipliers(whole, test.error)
        if not test.spares(screen.doubtful_descent_of_multipliers(whole, doubtful, test.error)):
            return True
        if not whole[doubtful].any():
            return False
        candidate.rows[doubtful] = 0
        for _ in range(PRUNINGS):
            if not screen.prune_multipliers(candidate.rows, eps):
                break
        descent = Evidence(*candidate.test()).descent
        candidate.rows[:] = whole
        return descent < -ROUNDING * test.terms

    def _ray_is_sound(self, eps: float) -> bool:
        """Whether it holds term by term. This uses the candidate up."""
        candidate, screen = self._ray, self._screen
        test = Evidence(*candidate.test())
        if not test.spares(screen.doubtful_descent_of_ray(candidate.x, test.error)):
            return False
        for _ in range(PRUNINGS):
            if not screen.prune_ray(candidate.x, candidate.rows, eps):
                return True
            candidate.find_slacks()
            self._membership.project_primal(candidate.rows)
            if not Evidence(*candidate.test()).descends():
                break
        return False

    def _proves(
        self, candidate: _Candidate, project: _Projection, eps: float, strictness: float
    ) -> bool:
        """A candidate that lacks only strictness is cut down to its large entries and refined on
        those, with a factorisation of its own. A true one then cancels to rounding."""
        operator = self._operator
        test = _refine(candidate, project, eps, strictness)
        if test is None or not test.within(eps * test.size):
            return False
        self.near = self.near or _as_point(candidate)
        if not test.proves(eps, 1):
            return False
        if test.proves(eps, strictness) and self._cancels(candidate, eps):
            return True
        if not len(operator.form.lower):
            return False
        rho, weight = operator.rho.copy(), operator.primal_weight
        # A ray shrinks the weight, and then the rounding in Px would outweigh its rows.
        low, high = LOW * weight, HIGH * max(weight, 1)
        candidate.select(math.sqrt(test.violation * test.size), low, high, rho)
        with operator.trial(rho) as sound:
            test = _refine(candidate, project, eps, strictness) if sound else None
            return bool(test and test.proves(eps, strictness) and self._cancels(candidate, eps))

    def _cancels(self, candidate: _Candidate, eps: float) -> bool:
        """Without blocks, a true certificate cancels exactly. What refinement cannot take from its
        violation may be the angle between rows that do meet, far away."""
        if self._operator.form.blocks:
            return True
        test = Evidence(*candidate.test())
        for _ in range(CANCELLATIONS):
            if test.violation <= CANCELLED * test.size:
                return test.proves(eps, 1)
            candidate.refine()
            before, test = test, Evidence(*candidate.test())
            if test.violation * before.size > STALL * before.violation * test.size:
                break
        return False


def _as_point(candidate: _Candidate) -> Point:
    """A copy, with zeros for the parts that this kind of certificate lacks."""
    x, rows, zero = candidate.x.copy(), candidate.rows.copy(), np.zeros(len(candidate.rows))
    return Point(x, zero, rows) if isinstance(candidate, Ray) else Point(x, rows, zero)


def _refine(
    candidate: _Candidate, project: _Projection, eps: float, strictness: float
) -> Evidence | None:
    """The test of the candidate in its cones, once it proves or stops improving.

    None if it is too far from a proof to be worth a projection.
    """
    test = Evidence(*candidate.test())
    allowed = PROMISING * test.size
    for left in reversed(range(REFINEMENTS + 1)):
        if not test.within(PROMISING * test.size):
            return None
        project(candidate.rows)
        test = Evidence(*candidate.test())
        if not left or test.proves(eps, strictness) or not test.within(allowed):
            break
        allowed = test.violation / PROGRESS
        candidate.refine()
        test = Evidence(*candidate.test())
    return test
