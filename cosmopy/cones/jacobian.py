"""What a cone offers whose Jacobian D is dense, and so is never written out."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cosmopy.linalg.arrays import Indices, Vector


class Eigenbasis(Protocol):
    """The eigenvectors of D whose eigenvalue d is below 1, in a number of slots for each cone."""

    #: Which slots hold such a vector, with a row for each cone.
    held: NDArray[np.bool_]
    #: d/(1 − d) for each slot that does.
    compliances: Vector

    def rotate(self, v: Vector, cones: Indices | slice) -> Vector:
        """The coordinates of each row of v, in the slots of its cone."""

    def unrotate(self, coordinates: Vector) -> Vector:
        """The transpose of `rotate` on all cones, for coordinates that are zero in empty slots."""


class DenseJacobian(Protocol):
    """The Jacobians of some cones of one size. `dual` asks about I − D in place of D."""

    #: Each cone's first row.
    starts: Indices
    size: int
    #: Predicted nanoseconds: for each cone in `reflect`, and to find an eigenbasis.
    cost: float
    basis_cost: float

    @property
    def compliances(self) -> Vector:
        """A typical compliance κ for each cone."""

    def reflect(self, v: Vector) -> Vector:
        """(2D − I)v with a row of v for each cone, where D is taken at s − κy."""

    def ranks(self, dual: bool) -> NDArray[np.intp]:
        """For each cone, at most how many vectors its eigenbasis holds."""

    def basis(self, dual: bool) -> Eigenbasis: ...
