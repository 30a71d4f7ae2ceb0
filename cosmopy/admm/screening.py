"""What gives away a false certificate whose norms are those of a true one.

A feasible problem whose solution is huge has such near-certificates. docs/method.md has examples.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from cosmopy.admm import _pruning
from cosmopy.cones import DualExponentialCone, DualPowerCone, ExponentialCone, PowerCone
from cosmopy.linalg._sparse_products import Rows
from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.problem.form import StandardForm

#: In a curved cone, an entry v lets another be as large as √v. Entries up to this multiple of
#: that are in doubt, but none beyond this share of the largest. More doubt delays true verdicts.
DOUBT, DOUBT_LIMIT = 10.0, 1e-2
#: For the multipliers of these cones: pairs of entries where the second is zero if the first is.
#: It can be far larger than the root of the first.
DEPENDENT: dict[type, list[tuple[int, int]]] = {
    ExponentialCone: [(2, 0)],
    DualExponentialCone: [(2, 1)],
    PowerCone: [(0, 2), (1, 2)],
    DualPowerCone: [(0, 2), (1, 2)],
}


class Screen:
    def __init__(self, form: StandardForm) -> None:
        self._form, self._P, self._A = form, Rows(form.P), Rows(form.A)
        self._groups = np.append(np.arange(len(form.lower), dtype=np.int32), form.offsets)

    def prune_multipliers(self, y: Vector, share: float) -> bool:
        """Zero what feeds the sums in A'y that do not cancel; say whether there were any."""
        return _pruning.prune_multipliers(self._A, self._groups, share, y, len(self._form.q))

    def prune_ray(self, x: Vector, s: Vector, share: float) -> bool:
        """Zero what feeds the sums in Px and Ax + s that do not cancel; say whether any did not."""
        return _pruning.prune_ray(self._P, self._A, self._groups, share, x, s)

    def doubtful_multipliers(self, y: Vector, error: float) -> Indices:
        """The rows of blocks whose multipliers may exist only by an error of this size."""
        first = len(self._form.lower)
        magnitudes = np.abs(y[first:])
        # An entry in doubt acts as an error in the next cone.
        for _ in range(2):
            doubtful = self._doubtful_in_blocks(magnitudes, error)
            error = max(error, magnitudes[doubtful].max(initial=0))
        return (first + np.flatnonzero(doubtful)).astype(np.int32)

    def doubtful_descent_of_multipliers(self, y: Vector, doubtful: Indices, error: float) -> float:
        """The descent from those rows, and from the bounded ones that may only cancel them."""
        form = self._form
        bounded, error = y[: len(form.lower)], np.abs(y[doubtful]).max(initial=error)
        rows = np.flatnonzero((np.abs(bounded) < DOUBT * error) & (bounded != 0))
        bounds = np.where(bounded[rows] > 0, form.lower[rows], form.upper[rows])
        return float((bounds - form.b[rows]) @ bounded[rows] - form.b[doubtful] @ y[doubtful])

    def doubtful_descent_of_ray(self, x: Vector, error: float) -> float:
        """The descent from entries of a ray that enter a block, and may exist only by an error."""
        form, size = self._form, np.abs(x).max()
        doubtful = np.zeros(len(x), bool)
        doubtful[form.A.indices[form.A.indptr[form.offsets[0]] :]] = True
        doubtful &= np.abs(x) < min(DOUBT * math.sqrt(error * size), DOUBT_LIMIT * size)
        return -float(form.q[doubtful] @ x[doubtful])

    def _doubtful_in_blocks(self, magnitudes: Vector, error: float) -> NDArray[np.bool_]:
        offsets = self._form.offsets
        starts = offsets[:-1] - offsets[0]
        sizes = np.repeat(np.maximum.reduceat(magnitudes, starts), np.diff(offsets))
        doubtful = magnitudes < np.minimum(DOUBT * np.sqrt(error * sizes), DOUBT_LIMIT * sizes)
        for cone, start in zip(self._form.blocks, starts, strict=True):
            for cause, effect in DEPENDENT.get(type(cone), ()):
                doubtful[start + effect] |= magnitudes[start + cause] <= DOUBT * error
        return doubtful
