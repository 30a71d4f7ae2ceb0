"""The Jacobian of a user's cone: its own, or differences of its projection."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from cosmopy.cones.base import Cone
from cosmopy.cones.checks import check_point, check_reals
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Indices, Vector

#: The step of the differences, as a share of the point's largest entry. A longer one crosses more
#: kinks, and a shorter one magnifies the projection's rounding.
STEP = 1e-6
#: An eigenvalue this near to 0 or 1 is taken to be so. It covers the noise of the differences.
NOISE = 1e-8
#: How far a cone's own Jacobian may be from symmetric, with eigenvalues from 0 to 1.
TOLERANCE = 1e-6
#: Steps of the search for an eigenvalue outside. More find one that is nearer.
POWER_STEPS = 10
#: The most rows for differences, which then take 3.2 GB and 40,000 projections.
MOST_ROWS = 20_000
#: Predicted nanoseconds for each entry in a product, and for each side³ in an eigendecomposition.
ENTRY_COST, EIGEN_COST = 0.5, 0.3


class CustomJacobian:
    """A `DenseJacobian` for one cone."""

    def __init__(self, cone: Cone, start: int, w: Vector) -> None:
        self.starts, self.size = np.array([start], np.int32), len(w)
        self._matrix: Any = _own(cone, w) if hasattr(cone, "jacobian") else _differences(cone, w)
        self.compliances = np.ones(1)
        self.cost = ENTRY_COST * self._matrix.size
        self.basis_cost = EIGEN_COST * self.size**3

    def reflect(self, v: Vector) -> Vector:
        return 2 * (self._matrix @ v[0]) - v

    def ranks(self, dual: bool) -> NDArray[np.intp]:
        return np.array([self.size])

    def basis(self, dual: bool) -> _Basis:
        matrix = self._matrix.toarray() if sp.issparse(self._matrix) else self._matrix
        values, vectors = np.linalg.eigh(matrix)
        return _Basis(1 - values if dual else values, vectors)


class _Basis:
    def __init__(self, values: Vector, vectors: Vector) -> None:
        held = values < 1 - NOISE
        self._vectors, values = vectors.compress(held, axis=1), values[held]
        self.held = np.ones((1, len(values)), bool)
        self.compliances = np.where(values < NOISE, 0, values / (1 - values))

    def rotate(self, v: Vector, cones: Indices | slice) -> Vector:
        return v @ self._vectors

    def unrotate(self, coordinates: Vector) -> Vector:
        return coordinates @ self._vectors.T


def _own(cone: Any, w: Vector) -> Any:
    name = f"the result of {type(cone).__name__}.jacobian"
    matrix = cone.jacobian(w.copy())
    if sp.issparse(matrix):
        matrix = sp.csr_array(matrix)
        matrix.data = entries = check_reals(matrix.data, name)
    else:
        matrix = entries = check_reals(matrix, name)
    if matrix.shape != (len(w), len(w)):
        raise InputError(f"{name} must have the shape {len(w), len(w)}, not {matrix.shape}")
    if not np.isfinite(entries).all():
        raise InputError(f"{name} is not finite for the finite point {w}")
    v = np.random.default_rng(0).standard_normal(len(w))
    for _ in range(POWER_STEPS):
        v = (2 * (matrix @ v) - v) / (np.linalg.norm(v) or 1.0)
    if abs(matrix - matrix.T).max() > TOLERANCE or np.linalg.norm(v) > 1 + TOLERANCE:
        raise InputError(
            f"{name} is not the Jacobian of a projection, which is symmetric and has its "
            "eigenvalues between 0 and 1"
        )
    return (matrix + matrix.T) / 2


def _differences(cone: Cone, w: Vector) -> Vector:
    name = type(cone).__name__
    if len(w) > MOST_ROWS:
        raise InputError(
            f"{name} has {len(w):,} rows, and differences of a projection are limited to "
            f"{MOST_ROWS:,}; give it a method jacobian(v) that returns a sparse matrix"
        )
    step, matrix = STEP * (np.abs(w).max() or 1.0), np.zeros((len(w), len(w)))
    for row in range(len(w)):
        for sign in (1, -1):
            point = w.copy()
            point[row] += sign * step
            matrix[row] += sign * check_point(
                cone.project(point), len(w), f"the result of {name}.project"
            )
    if not np.isfinite(matrix).all():
        raise InputError(f"the result of {name}.project is not finite near the finite point {w}")
    return (matrix + matrix.T) / (4 * step)
