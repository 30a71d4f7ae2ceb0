"""The Jacobian of the projection onto semidefinite cones, real or complex.

With W = QΛQ*, it maps V to Q(B ∘ Q*VQ)Q*, where Bᵢⱼ is 1 between two positive eigenvalues, 0
between two negative ones, and λᵢ/(λᵢ − λⱼ) from a positive to a negative one (Sun and Sun, 2002).
Only the rows of Q*VQ that belong to one side of the spectrum are ever formed.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosmopy.cones.costs import FLOP_COST
from cosmopy.cones.psd.layout import Layout
from cosmopy.linalg.arrays import Indices, Vector

#: Predicted nanoseconds in a product: for each block's calls of BLAS, and for each of its entries.
BLOCK_COST, ENTRY_COST = 300.0, 4.0
#: An eigenvalue is at least this share of the largest, so that every ratio is finite.
LEAST_EIGENVALUE = 1e-30


class SpectralJacobian:
    """A `DenseJacobian` for blocks of one layout, as stacks of matrices."""

    basis_cost = 0.0

    def __init__(self, layout: Layout, starts: Indices, w: Vector) -> None:
        self._layout, self.starts, self.size = layout, starts, layout.size
        values, self._Q = np.linalg.eigh(layout.unpack(w[starts[:, None] + np.arange(self.size)]))
        sizes = np.abs(values)
        least = LEAST_EIGENVALUE * sizes.max(axis=1, keepdims=True) + 1e-300
        self._values = np.where(sizes < least, least, values)
        self._negatives = (self._values < 0).sum(axis=1)
        below, above = int(self._negatives.max()), layout.side - int(self._negatives.min())
        self._thin_side_is_dual = above < below
        flops = 8 * layout.parts * min(above, below)
        self.cost = BLOCK_COST + layout.parts * layout.side**2 * (ENTRY_COST + FLOP_COST * flops)

    @cached_property
    def compliances(self) -> Vector:
        above = np.linalg.norm(np.maximum(self._values, 0), axis=1)
        below = np.linalg.norm(np.minimum(self._values, 0), axis=1)
        both = (self._negatives > 0) & (self._negatives < self._layout.side) & (above * below > 0)
        return np.divide(above, below, out=np.ones(len(above)), where=both)

    def reflect(self, v: Vector) -> Vector:
        basis, weights = self._thin_side
        change = basis.unrotate(weights * basis.rotate(v, slice(None)))
        return change - v if self._thin_side_is_dual else v - change

    def ranks(self, dual: bool) -> NDArray[np.intp]:
        free = self._negatives if dual else self._layout.side - self._negatives
        return self.size - (free * free if self._layout.parts == 2 else free * (free + 1) // 2)

    def basis(self, dual: bool) -> _SpectralBasis:
        if dual:
            return _SpectralBasis(self._layout, -self._values[:, ::-1], self._Q[:, :, ::-1])
        return _SpectralBasis(self._layout, self._values, self._Q)

    @cached_property
    def _thin_side(self) -> tuple[_SpectralBasis, Vector]:
        """Its basis, and twice the eigenvalues of I − D or of D there."""
        basis, typical = self.basis(self._thin_side_is_dual), self.compliances
        typical = (1 / typical if self._thin_side_is_dual else typical)[basis.held.nonzero()[0]]
        weights = np.zeros(basis.held.shape)
        weights[basis.held] = 2 * typical / (typical + basis.compliances)
        return basis, weights


class _SpectralBasis:
    """The slots are the first rows of Q*VQ, from the diagonal on. The eigenvalues ascend."""

    def __init__(self, layout: Layout, values: Vector, Q: NDArray[Any]) -> None:
        width = int((values < 0).sum(axis=1).max())
        self._layout, self._Q = layout, np.ascontiguousarray(Q)
        self._adjoint = self._Q.conj().swapaxes(1, 2)
        self._shape = len(values), width, layout.side
        # In each slot: its row, its column, and whether it is an imaginary part.
        i, j, part = np.indices((width, layout.side, layout.parts)).reshape(3, -1)
        self._weights = np.where(i == j, 1.0, np.sqrt(2))
        low, high = values.take(i, axis=1), values.take(j, axis=1)
        self.held = (low < 0) & (j >= i + part)
        self.compliances = np.maximum(high[self.held], 0) / -low[self.held]

    def rotate(self, v: Vector, cones: Indices | slice) -> Vector:
        cones = slice(None) if len(self._Q) == 1 else cones
        rows = self._adjoint[cones, : self._shape[1]] @ self._layout.unpack(v) @ self._Q[cones]
        return self._weights * rows.view(float).reshape(len(v), -1)

    def unrotate(self, coordinates: Vector) -> Vector:
        rows = (self._weights * coordinates).view(self._Q.dtype).reshape(self._shape)
        return self._layout.pack(self._Q[:, :, : self._shape[1]] @ (rows @ self._adjoint))
