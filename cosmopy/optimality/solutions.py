"""The errors of a claimed solution in the entries of its blocks."""

from __future__ import annotations

import numpy as np

from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.optimality._componentwise import are_within, worst_share
from cosmopy.optimality._solutions import OwnScale
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.optimality.blocks import Blocks
from cosmopy.optimality.signs import BlockSigns
from cosmopy.problem._view import View
from cosmopy.problem.form import Point

#: A projection leaves this share of a block's largest entry in each of the others.
ROUNDING = 16 * np.finfo(float).eps


class BlockScale(OwnScale):
    def __init__(self, view: View, blocks: Blocks, margin: float, negligible: float) -> None:
        super().__init__(view, BlockSigns(view, blocks, margin), blocks.ends, negligible)
        self._blocks = blocks

    def begin(self, view: View, noise: Flags | None) -> None:
        super().begin(view, noise)
        self._b = self._blocks.rotated(view.data.b)

    def pull_multipliers(self, point: Point, tolerance: Tolerance | None, errors: Errors) -> Errors:
        """Move y into the cones on each entry's own scale, if that lowers the point's `errors`."""
        blocks, y = self._blocks, self._blocks.rotated(point.y)
        sizes = blocks.widened(np.abs(y), dual=True)
        for scale in blocks.scales:
            scale.pull(y, sizes, dual=True)
        y = blocks.rotated(y)
        other = self.errors(point._replace(y=y), tolerance, pulled=True)
        if not other.accuracy(False) < errors.accuracy(False):
            return errors
        point.y[:] = y
        return other

    def entry_error(self, x: Vector, s: Vector, known: float) -> float:
        """The worst residual of an entry over its own size, or 0 if a `known` one covers it."""
        blocks = self._blocks
        residuals, own = self.kernel.rows(blocks.A_rows, self._b, x, blocks.rotated(s))
        if are_within(residuals, own, blocks.rows, known):  # what follows only raises the sizes
            return 0.0
        if own.max() == np.inf:  # nothing gives x a size, so any will do
            return 0.0
        largest = blocks.largest(own)
        # A constant zero has no size of its own. `widened` gives it one, unless it is a head.
        empty = blocks.heads[own[blocks.heads] == 0]
        own[empty] = largest[empty]
        sizes = np.maximum(own, blocks.widened(own, dual=False))
        return worst_share(residuals - ROUNDING * largest, sizes, blocks.rows)
