"""Cones that the user has written."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones.base import Cone
from cosmopy.cones.checks import check_point
from cosmopy.cones.custom_jacobian import CustomJacobian
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Indices, Vector

#: A guess, in nanoseconds, at a projection written in NumPy: for the call and for each row.
CALL_COST, ROW_COST = 10_000.0, 10.0
#: A projection is tried on points of these sizes. It may be inexact by this share of them.
TRIAL_SIZES, TRIAL_ERROR = (1e-3, 1e18), 0.05


def projects_onto_a_cone(cone: Cone) -> bool:
    """Whether the projection scales with the point, as it must for a certificate to hold."""
    batch, found = CustomBatch([cone], np.zeros(1, np.int32)), np.empty((2, cone.size))
    for point in np.cos(np.arange(cone.size)) * [[1], [-1]]:
        for size, projected in zip(TRIAL_SIZES, found, strict=True):
            batch.project(size * point, projected, 0.0)
            projected /= size
        if np.linalg.norm(found[0] - found[1]) > TRIAL_ERROR * np.linalg.norm(point):
            return False
    return True


class CustomBatch:
    """Calls each cone's own `project` on a copy of its rows, and checks what comes back."""

    def __init__(self, cones: Sequence[Cone], starts: Indices) -> None:
        self._blocks = [
            (cone, slice(start, start + cone.size), f"the result of {type(cone).__name__}.project")
            for cone, start in zip(cones, starts.tolist(), strict=True)
        ]
        self.cost = sum(CALL_COST + ROW_COST * cone.size for cone in cones)

    def project(self, w: Vector, s: Vector, error: float) -> None:
        for cone, rows, name in self._blocks:
            point = w[rows].copy()
            if not np.isfinite(point).all():
                s[rows] = np.nan
                continue
            s[rows] = check_point(cone.project(point), point.size, name)
            # Beyond 1e150 squares overflow, which is the iteration's fault and not the cone's.
            if not np.isfinite(s[rows]).all() and np.abs(w[rows]).max() < 1e150:
                raise InputError(
                    f"{name} is not finite for the finite point {w[rows]}; it must handle every "
                    "point, the origin included"
                )

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        return [CustomJacobian(cone, rows.start, w[rows]) for cone, rows, _ in self._blocks]

    def reset(self) -> None:
        """Any state of a user's cone is the user's."""
