"""A problem in the terms that the checks and the other solvers need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import cosmopy as c
from cosmopy.linalg.arrays import Vector

#: The cones that are not linear, in the order in which SCS wants their rows.
CURVED = (
    c.SecondOrderCone,
    c.PSDCone,
    c.ComplexPSDCone,
    c.ExponentialCone,
    c.DualExponentialCone,
    c.PowerCone,
    c.DualPowerCone,
)
INFINITE_BOUND = 9e19


class Answer(NamedTuple):
    """What a solver says, with cosmopy's statuses, signs and order of rows."""

    status: str
    iterations: int
    x: Vector
    y: Vector
    s: Vector


class Instance:
    """Minimise ½x'Px + q'x with Ax + s = b, lower ≤ s[linear] ≤ upper, and the `curved` cones.

    P is full. Each curved cone comes with its rows; a PSD cone's are listed as its upper triangle.
    """

    def __init__(self, problem: c.Problem) -> None:
        self.q, self.b = np.asarray(problem.q, float), np.asarray(problem.b, float)
        if not np.all(abs(self.b) <= INFINITE_BOUND):
            raise ValueError("the race takes an infinite bound in a Box, but not in b")
        self.A, self.cones = sp.csc_matrix(problem.A, dtype=float), problem.cones
        P = sp.csc_matrix((len(self.q),) * 2 if problem.P is None else problem.P, dtype=float)
        if not (sp.triu(P, 1).count_nonzero() and sp.tril(P, -1).count_nonzero()):
            P = sp.csc_matrix(P + P.T - sp.diags(P.diagonal()))
        self.P = P

        self.curved: list[tuple[c.Cone, np.ndarray]] = []
        lower, upper = np.full((2, len(self.b)), np.nan)
        stop = 0
        for cone in self.cones:
            rows = np.arange(stop, stop := stop + cone.size)
            if isinstance(cone, c.Box):
                lower[rows], upper[rows] = cone.lower, cone.upper
            elif isinstance(cone, c.ZeroCone | c.NonnegativeCone):
                lower[rows], upper[rows] = 0, 0 if isinstance(cone, c.ZeroCone) else np.inf
            elif type(cone) not in CURVED:
                raise ValueError(f"the race cannot check a {type(cone).__name__}")
            elif isinstance(cone, c.PSDCone) and cone.triangle == "lower":
                self.curved.append((cone, rows[np.argsort(lower_by_columns(cone.side))]))
            elif cone.size:
                self.curved.append((cone, rows))
        self.curved.sort(key=lambda pair: CURVED.index(type(pair[0])))
        self.linear = np.flatnonzero(~np.isnan(lower))
        self.lower, self.upper = lower[self.linear], upper[self.linear]

    def of_kind(self, *kinds: type) -> list:
        return [cone for cone, _ in self.curved if isinstance(cone, kinds)]

    def slack(self, x: Vector) -> Vector:
        """b - Ax, moved to within the bounds."""
        s = self.b - self.A @ x
        s[self.linear] = np.clip(s[self.linear], self.lower, self.upper)
        return s


class Stacked:
    """An instance without boxes: its equalities, then its inequalities, then the curved cones."""

    def __init__(self, instance: Instance, lower_triangles: bool = False) -> None:
        self._instance = instance
        linear, lower, upper = instance.linear, instance.lower, instance.upper
        equal = lower == upper
        below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
        self.equalities, self.inequalities = int(equal.sum()), int(below.sum() + above.sum())
        curved = [
            rows[lower_by_columns(cone.side)]
            if lower_triangles and isinstance(cone, c.PSDCone)
            else rows
            for cone, rows in instance.curved
        ]
        self._rows = np.concatenate([linear[equal], linear[below], linear[above], *curved])
        self._curved = slice(self.equalities + self.inequalities, None)
        self._signs, bounds = np.ones(len(self._rows)), np.zeros(len(self._rows))
        self._signs[self.equalities + below.sum() : self._curved.start] = -1
        bounds[: self._curved.start] = np.r_[lower[equal], lower[below], upper[above]]
        self.A = sp.csc_matrix(instance.A.tocsr()[self._rows])
        self.A.data *= self._signs[self.A.indices]
        self.b = self._signs * (instance.b[self._rows] - bounds)

    def answer(self, status: str, iterations: int, x: Vector, y: Vector, s: Vector) -> Answer:
        """A point of this form, as one of the instance."""
        x, y, s = map(np.asarray, (x, y, s))
        slack = self._instance.slack(x)
        slack[self._rows[self._curved]] = s[self._curved]
        multipliers = np.bincount(self._rows, self._signs * y, len(slack))
        return Answer(status, iterations, x, multipliers, slack)


def lower_by_columns(side: int) -> np.ndarray:
    """For each entry of the lower triangle by columns, its place in the upper one by columns."""
    small, large = np.triu_indices(side)
    return large * (large + 1) // 2 + small
