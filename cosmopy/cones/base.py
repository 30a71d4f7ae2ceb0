"""What every cone offers, and the two ways in which the built-in ones are projected."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric
from cosmopy.cones.checks import check_count, check_point
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.linalg.arrays import Csr, Indices, Vector


class Cone(ABC):
    """A closed convex cone. A subclass gives a `size` and a `project`.

    `size`, the number of rows, may be an attribute, a property or the argument of this constructor.
    """

    size: int

    def __init__(self, size: int | None = None) -> None:
        if size is not None:
            self.size = check_count(size, f"the size of {type(self).__name__}")

    @abstractmethod
    def project(self, v: Vector) -> Vector:
        """The point of the cone that is nearest to v in the Euclidean norm."""

    @classmethod
    def step_metric(cls, cones: Sequence[Self], start: int, A: Csr) -> Metric | None:
        """A step size beyond a scalar for `cones`, which own the rows of A from `start` on.

        A subclass may be another set, which the metric would not keep, so none inherits this.
        """
        return None


class Separable(Cone):
    """A set that bounds each row by itself, so that its projection is a clip."""

    @abstractmethod
    def bounds(self) -> tuple[float | Vector, float | Vector]:
        """The lower and the upper bound, for all rows or for each."""

    def project(self, v: ArrayLike) -> Vector:
        return np.clip(check_point(v, self.size), *self.bounds())


class Batch(Protocol):
    """Projects many cones of one kind in one call."""

    @property
    def cost(self) -> float:
        """The predicted time of a projection, in nanoseconds."""

    def project(self, w: Vector, s: Vector, error: float) -> None:
        """Write the projection of the batch's rows of w to s, within `error` in the 2-norm."""

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        """State the Jacobian at w, just after `project` has written s exactly.

        It goes into `directions`, or is returned if it is dense.
        """

    def reset(self) -> None:
        """Forget what earlier projections left as a warm start."""


class BatchedCone(Cone):
    """A cone with a compiled projection."""

    @classmethod
    @abstractmethod
    def batch(cls, cones: Sequence[Self], starts: Indices, threads: int | None) -> Batch:
        """The projection onto non-empty `cones`, whose first rows are `starts`."""

    @classmethod
    def entry_scale(cls, cones: Sequence[Self], starts: Indices, A: Csr) -> EntryScale:
        """What measures the entries of non-empty `cones`, on those rows of A, for a verdict."""
        counts = np.array([cone.size for cone in cones], np.int32)
        return EntryScale(partial(cls.batch, cones, starts, None), starts, counts)

    def project(self, v: ArrayLike) -> Vector:
        w = check_point(v, self.size)
        s = np.empty_like(w)
        if self.size:
            self.batch([self], np.zeros(1, np.int32), None).project(w, s, 0.0)
        return s


def kinds_among(cones: Sequence[Cone], *bases: type) -> set[type]:
    """The cones' classes that derive from one of these: `isinstance` is slow on abstract ones."""
    return {kind for kind in set(map(type, cones)) if issubclass(kind, bases)}


def with_rows(cones: Iterable[Cone]) -> Iterator[tuple[Cone, slice]]:
    """Each cone with the rows that it covers."""
    stop = 0
    for cone in cones:
        start, stop = stop, stop + cone.size
        yield cone, slice(start, stop)
