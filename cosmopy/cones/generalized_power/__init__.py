"""The generalised power cone and its dual."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.checks import MAX_ROWS, check_count, check_reals
from cosmopy.cones.entry_scale import EntryScale, MeanScale
from cosmopy.cones.generalized_power import _jacobian, _projection
from cosmopy.cones.generalized_power._metric import GeneralizedPowerMetric
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Csr, Indices, Vector

#: How far from 1 the exponents' sum may be. It admits single-precision rounding.
SUM_TOLERANCE = 1e-6
#: A smaller exponent gives the same projection to rounding, but would underflow on the way.
_LEAST_ALPHA = 1e-30


@dataclass(frozen=True, init=False)
class _GeneralizedPower(BatchedCone):
    alphas: tuple[float, ...]
    k: int

    def __init__(self, alphas: ArrayLike, k: int) -> None:
        name = type(self).__name__
        values = check_reals(alphas, f"{name}'s alphas")
        if values.ndim != 1 or not len(values):
            raise InputError(f"{name}'s alphas must be a flat list of one number or more")
        if not (valid := (values > 0) & (values <= 1 + SUM_TOLERANCE)).all():
            raise InputError(
                f"{name}'s alphas must be positive and add up to 1, but one is {values[~valid][0]}"
            )
        if abs((total := math.fsum(values)) - 1) > SUM_TOLERANCE:
            raise InputError(f"{name}'s alphas must add up to 1, not {total}; divide them by that")
        object.__setattr__(self, "alphas", tuple(values.tolist()))
        object.__setattr__(self, "k", check_count(k, f"{name}'s k", MAX_ROWS - len(values)))
        object.__setattr__(self, "size", len(values) + self.k)

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        return _GeneralizedPowerBatch(cones, starts, issubclass(cls, DualGeneralizedPowerCone))

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        counts = np.array([cone.size for cone in cones], np.int32)
        offsets, powers = _exponents(cones)
        batch = partial(cls.batch, cones, starts, None)
        return MeanScale(batch, starts, counts, np.diff(offsets), powers)


@dataclass(frozen=True, init=False)
class GeneralizedPowerCone(_GeneralizedPower):
    """(u, z) with ∏uᵢ^αᵢ ≥ ‖z‖ and u ≥ 0, where z has k entries and the alphas add up to 1.

    `GeneralizedPowerCone(alphas, k)` takes len(alphas) + k rows.
    """

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        return _step_metric(cones, start, A)


@dataclass(frozen=True, init=False)
class DualGeneralizedPowerCone(_GeneralizedPower):
    """(u, z) with ∏(uᵢ/αᵢ)^αᵢ ≥ ‖z‖ and u ≥ 0, where z has k entries and the alphas add up to 1.

    `DualGeneralizedPowerCone(alphas, k)` takes len(alphas) + k rows.
    """

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric:
        return _step_metric(cones, start, A)


def _exponents(cones: Sequence[_GeneralizedPower]) -> tuple[Indices, Vector]:
    """Where each cone's alphas start, and all of them, made to add up to 1."""
    counts = [len(cone.alphas) for cone in cones]
    offsets = np.cumsum([0, *counts], dtype=np.int32)
    alphas = np.array([alpha for cone in cones for alpha in cone.alphas])
    alphas /= np.repeat(np.add.reduceat(alphas, offsets[:-1]), counts)
    return offsets, np.maximum(alphas, _LEAST_ALPHA)


def _step_metric(cones: Sequence[_GeneralizedPower], start: int, A: Csr) -> Metric:
    rows = np.cumsum([start, *(cone.size for cone in cones)], dtype=np.int32)
    return GeneralizedPowerMetric(rows[:-1], int(rows[-1]), *_exponents(cones), A)


class _GeneralizedPowerBatch:
    def __init__(self, cones: Sequence[_GeneralizedPower], starts: Indices, dual: bool) -> None:
        self._starts, self._dual = starts, dual
        self._sizes = np.array([cone.size for cone in cones], np.int32)
        self._offsets, self._alphas = _exponents(cones)
        self._roots = np.zeros(len(cones))
        self.cost = 70.0 * len(cones) + 40.0 * len(self._alphas) + 4.0 * float(self._sizes.sum())

    def project(self, w: Vector, s: Vector, error: float) -> None:
        _projection.project(
            self._starts, self._sizes, self._offsets, self._alphas, self._dual, self._roots, w, s
        )

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        cones = self._starts, self._sizes, self._offsets, self._alphas
        # A small entry of y would be lost in s − w.
        y = np.empty(len(w))
        _projection.project(*cones, not self._dual, self._roots.copy(), -w, y)
        _jacobian.linearize(*cones, self._dual, s, y, directions)
        return []

    def reset(self) -> None:
        self._roots.fill(0.0)
