"""The entries of exponential cones on their own scale."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cosmopy.cones.entry_scale import EntryScale, Projection, Tails
from cosmopy.linalg.arrays import Indices, Places, Vector

#: (u, v, w) is in the dual cone if (-v, -u, e·w) is in the cone: the order, and the factors.
_ORDERS = np.array([[0], [1], [2]]), np.array([[1], [0], [2]])
_FACTORS = np.ones((3, 1)), np.array([[-1], [-1], [np.e]])


class ExponentialScale(EntryScale):
    def __init__(self, batch: Callable[[], Projection], starts: Indices, dual: bool) -> None:
        super().__init__(batch, starts, np.full(len(starts), 3, np.int32))
        self._dual, rows = dual, self.rows
        self.heads = rows[2::3].copy() if dual else np.concatenate([rows[1::3], rows[2::3]])

    @property
    def free_heads(self) -> Places:
        return self.rows[2::3].copy()

    @cached_property
    def tails(self) -> Tails:
        _, y, z = self._places(False)
        return Tails(y, np.arange(len(y)), z, np.ones(len(y)))

    def widen(self, sizes: Vector, dual: bool) -> None:
        x, y, z = self._places(dual)
        sizes[y] *= sizes[z] > 0
        sizes[x] = np.maximum(sizes[x], sizes[y])

    def pull(self, v: Vector, sizes: Vector, dual: bool) -> None:
        """One Newton step on x ≤ y·log(z/y), which is exact to first order in the distance."""
        places, factors = self._places(dual), _FACTORS[dual != self._dual]
        units = sizes[places] * np.abs(factors)
        point = v[places] * factors * (units > 0)
        point[1:] = np.maximum(point[1:], 0)
        curved = point[1:].all(axis=0)
        point[0, ~curved], point[1, ~curved] = np.minimum(point[0, ~curved], 0), 0
        (x, y, z), units = point[:, curved], units[:, curved]
        logarithm = np.log(z / y)
        slopes = np.array([np.ones(len(x)), 1 - logarithm, -y / z]) * units
        norms = np.hypot.reduce(slopes)
        point[:, curved] -= np.maximum(x - y * logarithm, 0) / norms * (slopes / norms) * units
        v[places] = point / factors

    @cached_property
    def _orders(self) -> list[Places]:
        return [self.starts + order for order in _ORDERS]

    def _places(self, dual: bool) -> Places:
        """The rows that play x, y and z, in the cones or in their duals."""
        return self._orders[dual != self._dual]
