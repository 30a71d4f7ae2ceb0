"""The three-dimensional power cone and its dual."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Batch, BatchedCone
from cosmopy.cones.entry_scale import EntryScale, MeanScale
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.cones.power import _jacobian, _projection
from cosmopy.cones.power._metric import PowerMetric
from cosmopy.errors import InputError, InputTypeError
from cosmopy.linalg.arrays import Csr, Indices, Vector

#: Nearer than this to 0 or 1, α leaves a cone all but flat, and its metric all but singular.
LEAST_ALPHA = 1e-6


@dataclass(frozen=True)
class _Power(BatchedCone):
    alpha: float
    size = 3

    def __post_init__(self) -> None:
        alpha = self.alpha
        if type(alpha) is not float and not isinstance(alpha, numbers.Real):
            raise InputTypeError(
                f"{type(self).__name__}'s alpha must be a number, not {type(alpha).__name__}"
            )
        if not 0 < alpha < 1:
            raise InputError(
                f"{type(self).__name__}'s alpha must lie strictly between 0 and 1, not {alpha}"
            )
        object.__setattr__(self, "alpha", float(alpha))

    @classmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        alphas = np.array([cone.alpha for cone in cones])
        return _PowerBatch(starts, alphas, dual=issubclass(cls, DualPowerCone))

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        powers = np.array([(cone.alpha, 1 - cone.alpha) for cone in cones]).ravel()
        ones = np.ones(len(cones), np.int32)
        return MeanScale(
            partial(cls.batch, cones, starts, None), starts, 3 * ones, 2 * ones, powers
        )


@dataclass(frozen=True)
class PowerCone(_Power):
    """(x, y, z) with x^α·y^(1−α) ≥ |z| and x, y ≥ 0."""

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric | None:
        return PowerMetric(cones, start, A, dual=False) if _all_curved(cones) else None


@dataclass(frozen=True)
class DualPowerCone(_Power):
    """(u, v, w) with (u/α)^α·(v/(1−α))^(1−α) ≥ |w| and u, v ≥ 0."""

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric | None:
        return PowerMetric(cones, start, A, dual=True) if _all_curved(cones) else None


def signed_power_cone(p: float) -> PowerCone | DualPowerCone:
    """The cone that SCS means by p in [−1, 1]: the dual one if p is negative."""
    if p not in (-1, 0, 1):
        return PowerCone(p) if p > 0 else DualPowerCone(-p)
    # SCS allows the limits, x ≥ |z| with y ≥ 0 and the reverse. Each is its own dual.
    cone = object.__new__(PowerCone)
    object.__setattr__(cone, "alpha", abs(p))
    return cone


def _all_curved(cones: Sequence[PowerCone | DualPowerCone]) -> bool:
    return all(LEAST_ALPHA <= cone.alpha <= 1 - LEAST_ALPHA for cone in cones)


class _PowerBatch:
    def __init__(self, starts: Indices, alphas: Vector, dual: bool) -> None:
        self._starts, self._alphas, self._dual = starts, alphas, dual
        self._roots = np.zeros(len(starts))
        self.cost = 150.0 * len(starts)

    def project(self, w: Vector, s: Vector, error: float) -> None:
        _projection.project(self._starts, self._alphas, self._dual, self._roots, w, s)

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        _jacobian.linearize(self._starts, self._alphas, self._dual, self._roots, w, s, directions)
        return []

    def reset(self) -> None:
        self._roots.fill(0.0)
