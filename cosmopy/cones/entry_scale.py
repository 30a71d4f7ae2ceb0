"""A cone's entries, each on its own scale.

In a PSD block with entries from 1 to 1e14, a distance of 1 is rounding beside the largest, and yet
it may be all that matters. So a verdict measures each entry against a size of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cosmopy.cones._runs import put, rotate, spans
from cosmopy.linalg.arrays import Indices, Places, Vector

NO_ROWS = np.empty(0, np.intp)
#: A cone that is known only by its projection may curve sharply where an entry is below this share
#: of its largest, so no proof may use such an entry.
LEAST_SHARE = 1e-6


class Projection(Protocol):
    def project(self, w: Vector, s: Vector, error: float) -> None: ...


class Tails(NamedTuple):
    """Entry `rows[k]` is bounded by the product of `heads` to their `powers`, from `starts[k]`."""

    rows: Places
    starts: Places
    heads: Places
    powers: Vector


class EntryScale:
    """For cones of one kind. Its methods work in place, on vectors over all rows of the problem.

    This class knows only the projection. A subclass knows the cone's *heads*, which are the entries
    that cannot be negative, and its *tails*, which vanish with one of their heads.
    """

    heads = NO_ROWS
    #: Two rows of each cone that is measured in their sum and difference, both over √2.
    pairs = NO_ROWS, NO_ROWS

    def __init__(self, batch: Callable[[], Projection], starts: Indices, counts: Indices) -> None:
        """Cone k has `counts[k]` rows from `starts[k]` on. `batch` builds their projection."""
        self._make_batch, self.starts, self.counts = batch, starts, counts
        self.rows = spans(starts, counts)

    @property
    def free_heads(self) -> Places:
        """The heads that may grow without end while all other entries stay."""
        return self.heads

    @cached_property
    def tails(self) -> Tails:
        return Tails(NO_ROWS, NO_ROWS, NO_ROWS, np.empty(0))

    def project(self, v: Vector, dual: bool, slack: float | None = None) -> None:
        """Project onto the cones or their duals. A v within a given `slack` of them may stay."""
        found = np.empty(len(v))
        self._batch.project(-v if dual else v, found, 0.0)
        put(found, self.starts, self.counts, dual, v)

    def widen(self, sizes: Vector, dual: bool) -> None:
        """Turn the magnitudes of a point's entries into their sizes. A size of 0 demands a 0."""
        own, largest = sizes[self.rows], self.largest(sizes)
        sizes[self.rows] = np.where(own < LEAST_SHARE * largest, 0, largest)

    def pull(self, v: Vector, sizes: Vector, dual: bool) -> None:
        """Move v to the cones, by little in units of `sizes`."""
        self.project(v, dual)

    def contains(self, v: Vector, sizes: Vector, dual: bool, rounding: float) -> bool:
        """Whether v is in the cones, if each entry may move by about this share of its size."""
        moved, rows = v.copy(), self.rows
        self.pull(moved, sizes, dual)
        allowed = rounding * np.sqrt(self.counts).repeat(self.counts) * sizes[rows]
        return bool((np.abs(moved[rows] - v[rows]) <= allowed).all())

    def largest(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each of `rows`, the largest of these values in its cone."""
        offsets = self.counts.cumsum() - self.counts
        return np.maximum.reduceat(values[self.rows], offsets).repeat(self.counts)

    @cached_property
    def _batch(self) -> Projection:
        return self._make_batch()


class PowerScale(EntryScale):
    """For cones, and their duals, in which a product of powers of heads bounds each tail.

    To divide each head by a size, and each tail by that product of sizes, keeps such a cone.
    """

    def widen(self, sizes: Vector, dual: bool) -> None:
        rows, starts, heads, powers = self.tails
        if len(rows):
            sizes[rows] = np.multiply.reduceat(sizes[heads] ** powers, starts)

    def pull(self, v: Vector, sizes: Vector, dual: bool) -> None:
        scaled = np.divide(v, sizes, out=np.zeros(len(v)), where=sizes > 0)
        rotate(scaled, *self.pairs)
        self.project(scaled, dual)
        rotate(scaled, *self.pairs)
        v[self.rows] = scaled[self.rows] * sizes[self.rows]


class MeanScale(PowerScale):
    """For cones that begin with their heads, whose weighted geometric mean bounds the rest."""

    def __init__(
        self,
        batch: Callable[[], Projection],
        starts: Indices,
        counts: Indices,
        head_counts: Indices,
        powers: Vector,
        heads: Places | None = None,
    ) -> None:
        """`heads` is for cones in which they are not the first rows."""
        super().__init__(batch, starts, counts)
        self.heads = spans(starts, head_counts) if heads is None else heads
        self._head_counts, self._powers = head_counts, powers

    @cached_property
    def tails(self) -> Tails:
        heads, tails = self._head_counts, self.counts - self._head_counts
        is_head = np.zeros(self.rows[-1] + 1, bool)
        is_head[self.heads] = True
        lengths = heads.repeat(tails)
        places = spans((heads.cumsum(dtype=np.int32) - heads).repeat(tails), lengths)
        rows, starts = self.rows[~is_head[self.rows]], lengths.cumsum() - lengths
        return Tails(rows, starts, self.heads[places], self._powers[places])
