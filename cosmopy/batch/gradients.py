"""The adjoints of a batch: compiled where a solution is regular, and else one by one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from cosmopy.batch._kernels import Differentiator
from cosmopy.batch.solutions import Solutions
from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.problem.data import check_data
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.sensitivity import Derivatives, Gradient


def adjoints(
    solutions: Solutions,
    wanted: Flags,
    weights: tuple[Vector, Vector, Vector],
    known: Mapping[int, Derivatives],
) -> tuple[Gradient, dict[int, str]]:
    """The gradients of the `wanted` members, which are solved, and the doubts about them.

    The others get NaN. The `weights` are dx, dy and ds. Some members' factors may be `known`.
    """
    x, y, s = solutions.x, solutions.y, solutions.s
    found = Gradient(np.full(x.shape, np.nan), np.full(y.shape, np.nan), x.copy(), y.copy())
    pending, doubts = wanted.astype(np.uint8), {}
    if solutions.searched.any():
        solutions.run_kernel(partial(Differentiator, solutions, weights, *found[:2], pending))

    def differentiate(k: int, settings: Settings) -> None:
        derivatives = known.get(k) or Derivatives(
            check_data(*solutions.members.problem(k)), Point(x[k], y[k], s[k]), settings
        )
        own = derivatives.adjoint(*(part[k] for part in weights))
        found.dq[k], found.db[k], found.x[k], found.y[k] = own.dq, own.db, own.x, own.y
        if derivatives.doubt:
            doubts[k] = derivatives.doubt

    solutions.run_each(pending, differentiate)
    return found, doubts
