"""The cones as one block-diagonal matrix, and the maps between its entries and the rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemm

from cosmopy.cones import Cone, NonnegativeCone, PSDCone
from cosmopy.linalg.arrays import Vector

Places: TypeAlias = NDArray[np.intp]
#: Stored by rows.
Matrix: TypeAlias = NDArray[np.float64]

#: Rows of VV' that are formed at once. More is faster, and takes more memory.
PANEL = 128


class Entries(NamedTuple):
    """Entries of a symmetric matrix, with i ≥ j."""

    i: Places
    j: Places
    values: Vector


class Layout:
    """A row of the matrix is a *node*. A row of a `NonnegativeCone` is a block of side 1.

    Node i's entries up to the diagonal are consecutive rows of the problem. They run backwards
    in a cone that stores its lower triangle, whose nodes are therefore numbered from its end.
    """

    def __init__(self, cones: Sequence[Cone]) -> None:
        parts, start = [], 0
        #: The nodes of each PSD cone.
        self.blocks: list[slice] = []
        nodes = 0
        for cone in cones:
            if isinstance(cone, PSDCone) and cone.size:
                lengths = np.arange(1, cone.side + 1)
                backwards = cone.triangle == "lower"
                ends = np.cumsum(lengths)
                diagonal = start + (cone.size - ends if backwards else ends - 1)
                self.blocks.append(slice(nodes, nodes + cone.side))
            else:
                lengths, backwards = np.ones(cone.size, np.intp), False
                diagonal = start + np.arange(cone.size)
            parts.append([diagonal, lengths, np.full(len(lengths), -1 if backwards else 1)])
            start, nodes = start + cone.size, nodes + len(lengths)
        self.rows, self.nodes = start, nodes
        #: The row of each node's diagonal entry.
        self.diagonal, self._lengths, self._steps = np.concatenate(parts, axis=1)
        firsts = np.where(self._steps > 0, self.diagonal - self._lengths + 1, self.diagonal)
        self._order = np.argsort(firsts)
        self._firsts = firsts[self._order]

    @staticmethod
    def takes(cones: Sequence[Cone]) -> bool:
        """It goes by the exact class, since a subclass may be another set."""
        return all(type(cone) in (PSDCone, NonnegativeCone) or not cone.size for cone in cones)

    def entries(self, rows: Places, values: Vector) -> Entries:
        """The entries that these values of the rows stand for."""
        i = self._order[np.searchsorted(self._firsts, rows, "right") - 1]
        j = i - np.abs(self.diagonal[i] - rows)
        return Entries(i, j, np.where(i == j, values, values * math.sqrt(0.5)))

    def column(self, vector: Vector, node: int, block: slice) -> Vector:
        """A column of one block of the matrix that the vector stands for."""
        others = np.arange(block.start, block.stop)
        i, j = np.maximum(others, node), np.minimum(others, node)
        values = vector[self.diagonal[i] - self._steps[i] * (i - j)]
        return np.where(i == j, values, values * math.sqrt(0.5))

    def factors(self, V: Matrix) -> tuple[Matrix, ...]:
        """The rows of V for each block, in the order of its cone."""
        return tuple(V[block][:: self._steps[block.start]].copy() for block in self.blocks)

    def product(self, V: Matrix, diagonal: Vector) -> Vector:
        """The vector of the blocks of VV', with this diagonal."""
        vector = np.empty(self.rows)
        for block in self.blocks:
            for top in range(block.start, block.stop, PANEL):
                end = min(top + PANEL, block.stop)
                panel = dgemm(math.sqrt(2), V[block.start : end].T, V[top:end].T, trans_a=True).T
                for node, row in enumerate(panel, top):
                    at, length = self.diagonal[node], self._lengths[node]
                    if self._steps[node] > 0:
                        vector[at - length + 1 : at + 1] = row[:length]
                    else:
                        vector[at : at + length] = row[length - 1 :: -1]
        vector[self.diagonal] = diagonal
        return vector
