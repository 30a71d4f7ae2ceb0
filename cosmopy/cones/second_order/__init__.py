"""The second-order cone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.checks import check_count
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.cones.second_order import _jacobian, _projection
from cosmopy.cones.second_order._metric import SecondOrderMetric
from cosmopy.cones.second_order.entry_scale import SecondOrderScale
from cosmopy.linalg.arrays import Csr, Indices, Vector


@dataclass(frozen=True)
class SecondOrderCone(BatchedCone):
    """(t, z) with ‖z‖ ≤ t, on `size` rows in all."""

    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", check_count(self.size, "the size of a SecondOrderCone"))

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _SecondOrderBatch(starts, np.array([cone.size for cone in cones], np.int32))

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        counts = np.array([cone.size for cone in cones], np.int32)
        return SecondOrderScale(partial(cls.batch, cones, starts, None), starts, counts, A)

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric | None:
        metric = SecondOrderMetric(cones, start, A)
        return metric if metric.count else None


class _SecondOrderBatch:
    def __init__(self, starts: Indices, sizes: Indices) -> None:
        self._starts, self._sizes = starts, sizes
        self.cost = 8.0 * len(sizes) + 0.7 * float(sizes.sum())

    def project(self, w: Vector, s: Vector, error: float) -> None:
        _projection.project(self._starts, self._sizes, w, s)

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        _jacobian.linearize(self._starts, self._sizes, w, s, directions)
        return []

    def reset(self) -> None:
        """A closed form has no warm start."""
