"""The metric of PSD blocks, with its part of the linear system and its cost."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cosmopy.cones.costs import SchurCosts
from cosmopy.cones.psd._congruence import Congruences
from cosmopy.cones.psd._schur import Schur
from cosmopy.cones.psd.costs import block_rows, iteration_cost
from cosmopy.linalg.arrays import Csr, Indices, Vector


class PsdMetric(Congruences):
    """R(S) = WSW on blocks whose entries have `parts` doubles. It does no work until asked to.

    Real blocks must be in upper-triangle order.
    """

    def __init__(self, sides: list[int], parts: int, start: int, stop: int, A: Csr) -> None:
        super().__init__(start, stop, len(sides))
        self._sides, self._parts, self._A = sides, parts, A

    def costs(self) -> SchurCosts:
        return self._costs

    def promote(self, rho: Vector) -> None:
        self.allocate(self._sides, self._parts, self._offsets, rho[self._offsets[:-1]])

    def schur_pattern(self, P: Csr) -> tuple[Indices, Indices]:
        return self._schur.pattern(P)

    def add_schur(self, P: Csr, H: Csr) -> None:
        self._schur.assemble(self, P, self._A, H)

    @cached_property
    def _offsets(self) -> Indices:
        sizes = [block_rows(side, self._parts) for side in self._sides]
        return np.cumsum([self.start, *sizes], dtype=np.int32)

    @cached_property
    def _schur(self) -> Schur:
        return Schur(self._A, self._offsets, self._sides, self._parts)

    @cached_property
    def _costs(self) -> SchurCosts:
        return SchurCosts(
            widths=self._schur.widths().astype(float),
            assembly=self._schur.cost,
            iteration=sum(iteration_cost(side, self._parts) for side in self._sides),
            product=self._parts**0.5 * float(((2.0 * np.diff(self._offsets)) ** 1.5).sum()),
            directions=sum(self._sides),
        )
