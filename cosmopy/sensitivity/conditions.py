"""The linearised optimality conditions, and what is asked of a way to solve them."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from cosmopy.cones import DenseJacobian, Directions
from cosmopy.linalg.arrays import Csr, Indices, Vector


class Conditions(NamedTuple):
    """P·dx + A'·dy = f and A·dx + ds = g, where ds = D·dw and γ·dy = ds − dw.

    The cones' Jacobian D is in `directions`, apart from its `dense` parts. `units` is γ.
    With its columns times `scales` and its rows over √γ, the entries of A are near 1.
    """

    P: Csr
    A: Csr
    directions: Directions
    dense: list[DenseJacobian]
    units: Vector
    scales: Vector
    #: Whether any cone is more than bounds on its rows.
    curved: bool


class System(Protocol):
    """The map from (f, g) to (dx, dy). It is symmetric, and so serves the adjoint too."""

    @property
    def singular(self) -> bool:
        """Whether `solve` gives a least-squares answer."""

    @property
    def inexact(self) -> bool:
        """Whether the last `solve` without a tolerance fell short of its accuracy."""

    def solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> tuple[Vector, Vector]:
        """As exactly as it can, or to a relative `tolerance` in the residual."""


class WrappedSystem:
    """The base of a `System` that solves by way of another, and is as good as that one."""

    _inner: System

    @property
    def singular(self) -> bool:
        return self._inner.singular

    @property
    def inexact(self) -> bool:
        return self._inner.inexact


def rows_of(jacobian: DenseJacobian) -> Indices:
    """The rows of A, in a row for each cone."""
    return np.add.outer(jacobian.starts, np.arange(jacobian.size, dtype=np.int32))


def extended(P: Csr, diagonal: Vector) -> Csr:
    """P with more variables, which have these curvatures and no other entries."""
    n, side = P.shape[0], P.shape[0] + len(diagonal)
    new = np.arange(n, side, dtype=np.int32)
    indptr = np.concatenate([P.indptr, new + (len(P.data) + 1 - n)])
    indices, values = np.concatenate([P.indices, new]), np.concatenate([P.data, diagonal])
    return Csr((side, side), indptr, indices, values)
