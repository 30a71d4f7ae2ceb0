"""The cone of Hermitian positive semidefinite matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.checks import MAX_COMPLEX_SIDE, check_count
from cosmopy.cones.complex_psd._projection import HermitianBlocks
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.cones.psd.costs import psd_projection_cost
from cosmopy.cones.psd.entry_scale import MatrixScale
from cosmopy.cones.psd.jacobian import SpectralJacobian
from cosmopy.cones.psd.layout import Layout
from cosmopy.cones.psd.metric import PsdMetric
from cosmopy.linalg.arrays import Csr, Indices, Vector


@dataclass(frozen=True)
class ComplexPSDCone(BatchedCone):
    """Hermitian positive semidefinite matrices on side² rows, laid out as SCS's `cs`.

    The lower triangle goes by columns. A diagonal entry takes one row; any other takes two, for
    its real and its imaginary part, each times √2.
    """

    side: int

    def __post_init__(self) -> None:
        side = check_count(self.side, "the side of a ComplexPSDCone", MAX_COMPLEX_SIDE)
        self.__dict__.update(side=side, size=side * side)

    def layout(self) -> Layout:
        """Which entry of the matrix each row holds."""
        return _layout(self.side)

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _HermitianBatch(starts, [cone.side for cone in cones], threads)

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        return MatrixScale(partial(cls.batch, cones, starts, None), cones, starts)

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        stop = start + sum([cone.size for cone in cones])
        return PsdMetric([cone.side for cone in cones], 2, start, stop, A)


class _HermitianBatch:
    def __init__(self, starts: Indices, sides: list[int], threads: int | None) -> None:
        self._starts, self._sides = starts, np.array(sides, np.int32)
        self._blocks = HermitianBlocks(starts, self._sides, threads)
        self.cost = sum(psd_projection_cost(side, 2) for side in sides)

    def project(self, w: Vector, s: Vector, error: float) -> None:
        # The two eigensolvers differ only by rounding, but preset="paper" keeps LAPACK's.
        self._blocks.project(w, s, not error > 0)

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        return [
            SpectralJacobian(_layout(side), self._starts[self._sides == side], w)
            for side in sorted(set(self._sides.tolist()))
        ]

    def reset(self) -> None:
        """It takes no warm start."""


def _layout(side: int) -> Layout:
    j, i = np.triu_indices(side)
    parts = np.where(i == j, 1, 2)
    imaginary = np.ones(side * side, bool)
    imaginary[np.cumsum(parts) - parts] = False
    return Layout(side, i.repeat(parts), j.repeat(parts), imaginary)
