"""The two theorems as algorithms: Grone's completion of Y, and Agler's split of S."""

from __future__ import annotations

import math

import numpy as np

from cosmopy.linalg.arrays import Vector
from cosmopy.transforms.chordal._blocks import Blocks
from cosmopy.transforms.chordal.layout import Layout, Rows
from cosmopy.transforms.chordal.tree import CliqueTree, index_arrays

#: The rounding error allowed for in a factorisation, per unit of side and of the largest entry.
ROUNDING = 16 * float(np.finfo(float).eps)
#: The share by which the shift exceeds the least one. More loosens the bound, and leaves the
#: shifted cliques better conditioned.
MARGIN = 0.05
#: A completion is checked by a Cholesky factorisation unless its margin is this many times the
#: rounding error. Less saves side³/3 flops more often.
SAFE_RATIO = 1e3
#: Entries whose squares are representable.
SMALLEST, LARGEST = 1e-150, 1e150


class CliqueBlocks:
    """The matrices that the cliques' rows of a decomposed vector stand for."""

    def __init__(self, tree: CliqueTree, layout: Layout, address: Rows) -> None:
        self._arrays = (
            *index_arrays(tree.members),
            tree.overlap,
            layout.parts,
            layout.start,
            layout.above,
        )
        self._first_row = layout.start[0]
        self._address = address
        roots = np.flatnonzero(tree.parent < 0)
        self._largest_tree = int(np.add.reduceat(tree.sides - tree.overlap, roots).max())

    def shift(self, y: Vector) -> float:
        """A δ just large enough that every block of y plus δI is safely positive definite."""
        rounding = self._rounding(y)
        if not 0 < rounding < math.inf:
            return rounding
        return (1 + MARGIN) * Blocks(*self._arrays).least_shift(y, rounding) + rounding

    def complete(self, y: Vector, out: Vector) -> float:
        """Fill in the original rows `out` so that Y + δI ⪰ 0, and return δ.

        The blocks of y must agree where they overlap. The caller writes the pattern afterwards.
        """
        shift, rounding, blocks = self.shift(y), self._rounding(y), Blocks(*self._arrays)
        verify = MARGIN * shift < SAFE_RATIO * rounding
        while 0 < shift < math.inf and not blocks.complete(
            y, shift, verify, self._largest_tree, self._address, out
        ):
            shift *= 4
        return shift

    def split(self, s: Vector) -> tuple[Vector, Vector]:
        """Semidefinite blocks that sum to s, and by row what each copy passed to its parent.

        s is zero on the copies. Where it is not semidefinite the blocks fall short by a shift.
        """
        shift, blocks = self._rounding(s), Blocks(*self._arrays)
        while 0 < shift < math.inf:
            parts, passed = s.copy(), np.zeros(len(s))
            if blocks.split(parts, shift, passed):
                return parts, passed
            shift *= 10
        return s, np.zeros(len(s))

    def _rounding(self, v: Vector) -> float:
        """Zero if the blocks are zero, and infinite if they cannot be factored at all."""
        largest = float(np.abs(v[self._first_row :]).max())
        if not largest < LARGEST:
            return math.inf
        return ROUNDING * self._largest_tree * max(largest, SMALLEST) if largest else 0.0
