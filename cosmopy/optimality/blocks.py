"""A problem's cones other than bounds, as the tests of acceptance see them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosmopy.cones import _runs, make_entry_scales
from cosmopy.cones.entry_scale import NO_ROWS
from cosmopy.linalg._sparse_products import Rows
from cosmopy.linalg.arrays import Places, Vector
from cosmopy.optimality._blocks import rotated_entries
from cosmopy.problem.data import ConicData

_NOTHING = NO_ROWS, NO_ROWS, np.empty(0, np.int32), NO_ROWS, NO_ROWS


class Blocks:
    """The entry scales of all cones. They measure vectors that have been through `rotated`."""

    def __init__(self, data: ConicData) -> None:
        self.scales = scales = make_entry_scales(data.cones, data.A)
        parts = [(g.rows, g.heads, g.starts + g.counts, *g.pairs) for g in scales]
        #: `ends` is where the rows of each cone end, in their order.
        self.rows, self.heads, self.ends, *self._pairs = _merged(parts)
        #: The rotated matrix. Where two entries cancel, it stores a zero.
        self.A = data.A
        if len(self._pairs[0]):
            self.A = data.A._replace(data=rotated_entries(data.A, *self._pairs))
        self.A_rows = Rows(self.A)

    @property
    def free_heads(self) -> Places:
        return _joined([scale.free_heads for scale in self.scales])

    def project(self, v: Vector, dual: bool, slack: float | None = None) -> None:
        """Project a vector that is not rotated onto the cones, or onto their duals, in place."""
        for scale in self.scales:
            scale.project(v, dual, slack)

    def are_near(self, u: Vector, v: Vector, share: float) -> bool:
        """Whether they differ in each cone by at most this share of v's largest entry there."""
        return all(_runs.are_near(u, v, scale.starts, scale.counts, share) for scale in self.scales)

    def largest(self, magnitudes: Vector) -> Vector:
        """For each row, the largest of these in its cone, or 0 if it is in none."""
        largest = np.zeros(len(magnitudes))
        for scale in self.scales:
            _runs.spread_largest(magnitudes, scale.starts, scale.counts, largest)
        return largest

    def rotated(self, v: Vector) -> Vector:
        """A copy of a vector over the rows, with the scales' pairs rotated, or rotated back."""
        v = v.copy()
        if len(self._pairs[0]):
            _runs.rotate(v, *self._pairs)
        return v

    def rotated_magnitudes(self, v: Vector) -> Vector:
        """The sums of the magnitudes of the terms in `rotated(v)`."""
        v = self.rotated(np.abs(v))
        v[self._pairs[1]] = v[self._pairs[0]]
        return v

    def widened(self, magnitudes: Vector, dual: bool) -> Vector:
        """The size of each entry of a point in the cones, or in their duals."""
        sizes = magnitudes.copy()
        for scale in self.scales:
            scale.widen(sizes, dual)
        return sizes

    def tails_of(self, heads: Places) -> Places:
        """The rows that vanish if these do."""
        marked, found = np.zeros(self.A.shape[0], bool), []
        marked[heads] = True
        for scale in self.scales:
            rows, starts, above, powers = scale.tails
            if len(rows):
                found.append(rows[np.logical_or.reduceat(marked[above] & (powers > 0), starts)])
        return _joined(found)


def _merged(parts: Sequence[tuple[NDArray[Any], ...]]) -> Sequence[NDArray[Any]]:
    if len(parts) == 1:
        return parts[0]
    rows, heads, ends, *pairs = map(np.concatenate, zip(_NOTHING, *parts, strict=True))
    ends.sort()
    return rows, heads, ends, *pairs


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else np.concatenate([NO_ROWS, *parts])
