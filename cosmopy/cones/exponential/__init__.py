"""The exponential cone and its dual."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.exponential import _jacobian, _projection
from cosmopy.cones.exponential._metric import ExponentialMetric
from cosmopy.cones.exponential.entry_scale import ExponentialScale
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.linalg.arrays import Csr, Indices, Vector


@dataclass(frozen=True)
class ExponentialCone(BatchedCone):
    """(x, y, z) with y·exp(x/y) ≤ z and y > 0, and the closure of that set."""

    size = 3

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _ExponentialBatch(starts, dual=False)

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        return ExponentialScale(partial(cls.batch, cones, starts, None), starts, dual=False)

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        return ExponentialMetric(cones, start, A, dual=False)


@dataclass(frozen=True)
class DualExponentialCone(BatchedCone):
    """(u, v, w) with −u·exp(v/u) ≤ e·w and u < 0, and the closure of that set."""

    size = 3

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _ExponentialBatch(starts, dual=True)

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        return ExponentialScale(partial(cls.batch, cones, starts, None), starts, dual=True)

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        return ExponentialMetric(cones, start, A, dual=True)


class _ExponentialBatch:
    def __init__(self, starts: Indices, dual: bool) -> None:
        self._starts, self._dual = starts, dual
        self._roots = np.zeros(len(starts))
        self.cost = 80.0 * len(starts)

    def project(self, w: Vector, s: Vector, error: float) -> None:
        _projection.project(self._starts, self._dual, self._roots, w, s)

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        _jacobian.linearize(self._starts, self._dual, self._roots, w, s, directions)
        return []

    def reset(self) -> None:
        self._roots.fill(0.0)
