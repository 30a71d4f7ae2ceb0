"""The derivative of one solution, and its adjoint.

Differentiating Px + q + A'y = 0 and Ax + s = b gives the `Conditions`, with

    f = −(dP·x + dq + dA'·y)    and    g = db − dA·x.

Agrawal and others, "Differentiating through a cone program" (2019), have the method.
"""

from __future__ import annotations

import numpy as np

from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.linalg.blas import blas_limit
from cosmopy.optimality import _bounds
from cosmopy.problem.data import ConicData, view_of
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings, polishes
from cosmopy.sensitivity._patterns import both_products, symmetric_product
from cosmopy.sensitivity.choice import make_system
from cosmopy.sensitivity.gradient import Gradient
from cosmopy.sensitivity.linearization import Linearization

#: The relative residual of the Newton step that finds the solution's error.
ROUGH = 1e-2
#: A longer step, beside the solution, is not trusted.
LONGEST_STEP = 1e-2
#: The Jacobians are taken again, which doubles the cost, after a step longer than the first and
#: than the second times the tolerance of a solve that does not polish.
STALE, SURPRISE = 1e-6, 1000.0
#: A y that its cone moves by this share of its largest entry has not been completed.
INCOMPLETE = 1e-3


class Derivatives:
    """Factors the conditions at a solution once. It writes to neither the data nor the point."""

    def __init__(self, data: ConicData, point: Point, settings: Settings) -> None:
        self._data, self._point, self._threads = data, point, settings.threads
        asked = 0.0 if polishes(settings) else max(settings.eps_abs, settings.eps_rel)
        with blas_limit(self._threads, data.size):
            cones = Linearization(data, point, self._threads)
            if not settings.complete_dual and _differ(point.y, cones.point.y):
                raise RuntimeError(
                    "there is no derivative, since y is outside its cone; solve with "
                    "complete_dual=True"
                )
            moved = self._factor(cones)
            # Along a curved cone, small residuals allow an error as large as their square root.
            if cones.conditions.curved and moved > max(STALE, SURPRISE * asked):
                del self._system
                self._factor(Linearization(data, self._point, self._threads))

    def solution(self) -> tuple[Vector, Vector]:
        """x and y, after the Newton step if it was safe. Plain bounds still hold exactly."""
        x, y = map(np.copy, self._point[:2])
        _bounds.enforce(view_of(self._data), x)
        return x, y

    @property
    def doubt(self) -> str | None:
        """Why the last answer may not be the derivative."""
        if self._system.singular:
            return (
                "the solution is degenerate: x or y is not unique, or the linear system is too "
                "ill-conditioned to tell. The derivative is a least-squares answer"
            )
        if self._kink is not None:
            return (
                "the solution is degenerate, or too inexact to tell: the constraint at row "
                f"{self._kink} is weakly active. The derivative may hold on one side only"
            )
        if self._system.inexact:
            return (
                "the derivative may be inaccurate: its linear system could not be solved to full "
                "accuracy. Rescale the problem"
            )
        return None

    def forward(self, dP: Csr | None, dq: Vector, dA: Csr | None, db: Vector) -> Point:
        """dP is a lower triangle, as P is."""
        (x, y, _), f, g = self._point, -dq, db
        if dP is not None:
            f = f - symmetric_product(dP, x)
        if dA is not None:
            dAx, dAty = both_products(dA, x, y)
            f, g = f - dAty, g - dAx
        with blas_limit(self._threads, self._data.size):
            return self._solve(f, g)

    def adjoint(self, dx: Vector, dy: Vector, ds: Vector | None) -> Gradient:
        if ds is not None:
            dx = dx - both_products(self._data.A, dx, ds)[1]
        with blas_limit(self._threads, self._data.size):
            df, dg = self._system.solve(dx, dy)
        return Gradient(-df, dg if ds is None else dg + ds, self._point.x, self._point.y)

    def _factor(self, cones: Linearization) -> float:
        """Also takes Newton's step to the solution if that is safe, and returns its length."""
        self._system, self._kink = make_system(cones.conditions), None
        if self._system.singular:
            return 0.0
        step = self._solve(*cones.residuals(), ROUGH)
        self._kink, length = cones.first_kink(step.y, step.s), cones.relative_length(step)
        if self._kink is not None or not length < LONGEST_STEP:
            return 0.0
        self._point = Point(*map(np.add, cones.point, step))
        return length

    def _solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> Point:
        dx, dy = self._system.solve(f, g, tolerance)
        return Point(dx, dy, g - both_products(self._data.A, dx, np.zeros(len(g)))[0])


def _differ(y: Vector, moved: Vector) -> bool:
    return bool(np.abs(y - moved).max(initial=0) > INCOMPLETE * np.abs(y).max(initial=0))
