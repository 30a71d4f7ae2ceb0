"""The search for rough certificates of infeasibility and unboundedness."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from cosmopy.iteration._certificates import Multipliers, Ray
from cosmopy.iteration._iterate import Iterate
from cosmopy.iteration.membership import Membership
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point

_Candidate: TypeAlias = Multipliers | Ray

#: A descent below this share of its terms may be rounding, and so may a violation.
ROUNDING = 1e-10
#: A candidate is projected and refined if its violation is below this share of its size.
PROMISING = 1e-2
#: It is worth the verifier's time below this share.
NEAR = 1e-4
#: Refinement goes on for this many solves, while each cuts the violation by this factor.
REFINEMENTS, PROGRESS = 4, 3.0
#: To look ahead along a curved path, the entries above this share of the largest grow by this
#: factor. It must be well above one over the tolerance, and leave the others some digits.
LARGE, AHEAD = 1e-2, 1e5


class Evidence(NamedTuple):
    """How near a candidate is to a proof. The kernels say what the fields are."""

    descent: float
    terms: float
    weighted: float
    violation: float
    size: float

    def within(self, violation: float) -> bool:
        return self.descent > ROUNDING * self.terms and self.violation <= violation


class Detector:
    """Looks for candidates at the point that the operator evaluated last."""

    def __init__(self, iterate: Iterate, membership: Membership, curved: bool) -> None:
        self._membership, self._curved = membership, curved
        self._multipliers, self._ray = Multipliers(iterate), Ray(iterate)

    def candidates(self) -> Iterator[Point]:
        """Those of the standard form that rule out the iterate: from the steps, then from it."""
        multipliers, ray, cones = self._multipliers, self._ray, self._membership
        for step in (True, False):
            multipliers.take(step)
            ray.take(step)
            yield from _refined(multipliers, cones.project_dual)
            yield from _refined(ray, cones.project_primal)
        if self._curved and (test := Evidence(*ray.test())).within(NEAR * test.size):
            # A path such as (t², t) has no ray. Far ahead, its large entries dwarf the others.
            ray.take(False)
            ray.x[np.abs(ray.x) > LARGE * np.abs(ray.x).max()] *= AHEAD
            ray.find_slacks()
            yield from _refined(ray, cones.project_primal)


def _refined(candidate: _Candidate, project: Callable[[Vector], None]) -> Iterator[Point]:
    """A copy of the candidate in its cones, once it stops improving, if it is then near a proof."""
    test = Evidence(*candidate.test())
    allowed = PROMISING * test.size
    for left in reversed(range(REFINEMENTS + 1)):
        if not test.within(PROMISING * test.size):
            return
        project(candidate.rows)
        test = Evidence(*candidate.test())
        if not (left and test.violation and test.within(allowed) and candidate.refine()):
            break
        allowed = test.violation / PROGRESS
        test = Evidence(*candidate.test())
    # An iterate that has run far off magnifies even a violation of the order of rounding.
    rules_out = test.weighted <= test.descent or test.within(ROUNDING * test.size)
    if test.within(NEAR * test.size) and rules_out:
        x, rows, zero = candidate.x.copy(), candidate.rows.copy(), np.zeros(len(candidate.rows))
        yield Point(x, zero, rows) if isinstance(candidate, Ray) else Point(x, rows, zero)
