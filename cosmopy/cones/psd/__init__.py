"""The cone of positive semidefinite matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.checks import MAX_SIDE, Triangle, check_count, check_triangle
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.psd.batch import PsdBatch
from cosmopy.cones.psd.entry_scale import MatrixScale
from cosmopy.cones.psd.layout import Layout
from cosmopy.cones.psd.metric import PsdMetric
from cosmopy.linalg.arrays import Csr, Indices


@dataclass(frozen=True)
class PSDCone(BatchedCone):
    """Positive semidefinite matrices, as one triangle by columns with off-diagonals times √2.

    `triangle="lower"` is SCS's order. `svec` and `smat` convert.
    """

    side: int
    triangle: Triangle = "upper"

    def __post_init__(self) -> None:
        side = check_count(self.side, "the side of a PSDCone", MAX_SIDE)
        check_triangle(self.triangle)
        self.__dict__.update(side=side, size=side * (side + 1) // 2)

    def layout(self) -> Layout:
        """Which entry of the matrix each row holds."""
        return Layout.of_triangle(self.side, self.triangle == "lower")

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        blocks = np.empty((len(cones), 3), np.int32)
        blocks[:, 0] = starts
        blocks[:, 1] = [cone.side for cone in cones]
        blocks[:, 2] = [cone.triangle == "lower" for cone in cones]
        return PsdBatch(blocks, threads)

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        return MatrixScale(partial(cls.batch, cones, starts, None), cones, starts)

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        stop = start + sum([cone.size for cone in cones])
        return PsdMetric([cone.side for cone in cones], 1, start, stop, A)
