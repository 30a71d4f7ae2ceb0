"""Simpler problems, each of whose certificates of infeasibility is one of the caller's problem."""

from __future__ import annotations

from math import inf

import numpy as np
import scipy.sparse as sp

from cosmopy.cones import (
    Box,
    Cone,
    DualExponentialCone,
    DualPowerCone,
    ExponentialCone,
    PowerCone,
    Separable,
    ZeroCone,
    with_rows,
)
from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.problem.data import ConicData, bounds_of, objective_matrix

#: A multiplier below this share of the largest of its block is taken to tend to zero. A wrong
#: guess only makes the relaxation feasible.
VANISHING = 1e-3

_FIRST, _SECOND = Box([0, -inf, -inf], [inf] * 3), Box([-inf, 0, -inf], [inf] * 3)
#: The closure of what a cone leaves of its other entries, if the entry with this index is free.
_SHADOWS: dict[type, dict[int, Box]] = {
    ExponentialCone: {2: _SECOND},
    DualExponentialCone: {2: Box([-inf] * 3, [0, inf, inf])},
    PowerCone: {0: _SECOND, 1: _FIRST},
    DualPowerCone: {0: _SECOND, 1: _FIRST},
}


def for_multipliers(data: ConicData, y: Vector) -> ConicData:
    """The constraints alone, less the curved parts in which the multipliers y are dying out."""
    n = len(data.q)
    cones = tuple(_shadow(cone, np.abs(y[rows])) for cone, rows in with_rows(data.cones))
    return ConicData(objective_matrix(None, n), np.zeros(n), data.A, data.b, cones)


def for_rays(data: ConicData) -> ConicData:
    """Minimise q'x over the directions that the cones recede in. Px = 0 follows as further rows."""
    (m, n), bounds = data.A.shape, bounds_of(data)
    lower, upper = np.zeros(m), np.zeros(m)
    lower[bounds.rows[np.isinf(bounds.lower)]] = -inf
    upper[bounds.rows[np.isinf(bounds.upper)]] = inf
    cones = [
        Box(lower[rows], upper[rows]) if isinstance(cone, Separable) else cone
        for cone, rows in with_rows(data.cones)
    ]
    triangle = data.P.to_scipy()
    A = Csr.from_scipy(sp.vstack([data.A.to_scipy(), triangle + sp.tril(triangle, -1).T], "csr"))
    return ConicData(objective_matrix(None, n), data.q, A, np.zeros(m + n), (*cones, ZeroCone(n)))


def _shadow(cone: Cone, magnitudes: Vector) -> Cone:
    for index, box in _SHADOWS.get(type(cone), {}).items():
        if magnitudes[index] <= VANISHING * magnitudes.max():
            return box
    return cone
