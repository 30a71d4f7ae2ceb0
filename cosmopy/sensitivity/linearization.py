"""The cones at a solution: the Jacobian of their projection, and whether it has a kink there."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from cosmopy.cones import Directions, Separable, make_batches
from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.problem.data import ConicData, bounds_of, objective_matrix
from cosmopy.problem.form import Point
from cosmopy.sensitivity import _solution
from cosmopy.sensitivity._equilibration import equilibrate
from cosmopy.sensitivity._units import pairing_units
from cosmopy.sensitivity.conditions import Conditions

#: Passes that find the units of A. They need only be right to a power of ten.
PASSES = 5
#: A kink within this many times the solution's estimated error may be where the solution is.
REACH = 3.0


class Linearization:
    """Takes the Jacobian at w = s − γy, where γ keeps the smaller of the two from being lost."""

    def __init__(self, data: ConicData, point: Point, threads: int | None) -> None:
        starts = [0, *accumulate([cone.size for cone in data.cones])]
        curved = {kind for kind in set(map(type, data.cones)) if not issubclass(kind, Separable)}
        places = [k for k, cone in enumerate(data.cones) if type(cone) in curved]
        self._blocks = np.array([starts[k : k + 2] for k in places], np.int32).reshape(-1, 2)
        self._batches = make_batches(
            [data.cones[k] for k in places], [starts[k] for k in places], threads
        )
        self._data, self._bounds = data, bounds_of(data)
        units, scales = pairing_units(_scales(data.A), data, self._bounds, point, self._blocks)
        #: The solution, moved so that s and y are exactly complementary.
        self.point = _, y, s = Point(point.x, point.y.copy(), point.s.copy())
        directions = Directions()
        directions.add_rows(_solution.settle_bounds(self._bounds, units, y, s))
        self.conditions = Conditions(data.P, data.A, directions, [], units, scales, bool(places))
        if self._batches:
            self._w = w = s - units * y
            for batch in self._batches:
                batch.project(w, s, 0.0)
                self.conditions.dense.extend(batch.linearize(w, s, directions))
            settled = y[self._bounds.rows]
            with np.errstate(invalid="ignore"):  # the s of a free row may be infinite
                y[:] = (s - w) / units
            y[self._bounds.rows] = settled

    def residuals(self) -> tuple[Vector, Vector]:
        """The right-hand side of Newton's step from `point` to the exact solution."""
        return _solution.residuals(self._data, self.point)

    def relative_length(self, step: Point) -> float:
        """Its largest entry over the solution's, of x and y in units where both are alike."""
        weights = np.concatenate([1 / self.conditions.scales, np.sqrt(self.conditions.units)])
        length, size = (np.abs(weights * np.concatenate(v[:2])).max() for v in (step, self.point))
        return float(length / size) if size else 0.0

    def first_kink(self, dy: Vector, ds: Vector) -> int | None:
        """The first row of a constraint that has a kink within reach of that step."""
        dy, ds = REACH * dy, REACH * ds
        row = _solution.first_weak_bound(self._bounds, self.point, dy, ds)
        if row < 0 and self._batches:
            step = ds - self.conditions.units * dy
            _solution.lengthen(self._blocks, self._w, step)
            bend = self._second_difference(step)
            if _solution.first_bent_block(self._blocks, step, bend) >= 0:
                # Mere curvature grows with the square of the step, and so cancels here.
                bend -= self._second_difference(2 * step) / 4
                row = _solution.first_bent_block(self._blocks, step, bend)
        return None if row < 0 else row

    def _second_difference(self, step: Vector) -> Vector:
        return (
            self._projection(self._w + step) + self._projection(self._w - step) - 2 * self.point.s
        )

    def _projection(self, w: Vector) -> Vector:
        s = np.zeros(len(w))
        for batch in self._batches:
            batch.project(w, s, 0.0)
        return s


def _scales(A: Csr) -> Vector:
    """The scales of A's columns and rows. An empty one has none, and gets zero."""
    m, n = A.shape
    scales = equilibrate(objective_matrix(None, n), A, np.zeros(m), np.ones(n + m), np.inf, PASSES)
    scales[n:] *= A.indptr[1:] > A.indptr[:-1]
    scales[:n] *= np.bincount(A.indices, minlength=n) > 0
    return scales
