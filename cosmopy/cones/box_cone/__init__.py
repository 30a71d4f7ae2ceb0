"""SCS's box cone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cosmopy.cones._directions import Directions
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.box_cone import _projection
from cosmopy.cones.checks import check_bounds
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.linalg.arrays import Indices, Vector

#: SCS takes a bound of magnitude 1e15 or more for no bound.
LARGEST_BOUND = float(np.nextafter(1e15, 0))


@dataclass(frozen=True, init=False, eq=False)
class BoxCone(BatchedCone):
    """(t, s) with t·lower ≤ s ≤ t·upper and t ≥ 0: the `bl` and `bu` of a dict of cones."""

    lower: Vector
    upper: Vector

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low, high = check_bounds(lower, upper, ("cones['bl']", "cones['bu']"), LARGEST_BOUND)
        self.__dict__.update(lower=low, upper=high, size=low.size + 1)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BoxCone):
            return NotImplemented
        return np.array_equal(self.lower, other.lower) and np.array_equal(self.upper, other.upper)

    def __hash__(self) -> int:
        return hash((BoxCone, self.size))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.lower, self.upper)

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _BoxBatch(cones, starts)


class _BoxBatch:
    """A dict of cones has only one box, so a loop in Python will do."""

    def __init__(self, cones: Sequence[BoxCone], starts: Indices) -> None:
        self._blocks = [
            (cone, slice(start, start + cone.size))
            for cone, start in zip(cones, starts.tolist(), strict=True)
        ]
        self.cost = 10.0 * sum(cone.size for cone in cones)
        self.reset()

    def project(self, w: Vector, s: Vector, error: float) -> None:
        for i, (cone, rows) in enumerate(self._blocks):
            _projection.project(cone.lower, cone.upper, self._heights[i], w[rows], s[rows])
            self._heights[i] = s[rows.start]

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        """The rows that are clipped follow the height, which is free unless it is zero."""
        for cone, rows in self._blocks:
            height, moved = s[rows.start], (s[rows] - w[rows])[1:]
            clipped = np.flatnonzero((moved != 0) | (cone.lower == cone.upper))
            slopes = np.where(moved > 0, cone.lower, cone.upper)[clipped]
            held = (rows.start + np.append(0, clipped + 1)).astype(np.int32)
            directions.add_rows(held, None, np.append(1.0, slopes) if height > 0 else None)
        return []

    def reset(self) -> None:
        self._heights = [1.0] * len(self._blocks)
