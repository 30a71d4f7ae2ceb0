"""What an adjoint gives: the gradient with respect to P, q, A and b."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cosmopy.linalg.arrays import Flags, Indices, Vector
from cosmopy.sensitivity._patterns import outer_products


class Gradient(NamedTuple):
    """Of one solution, or of a batch with a row for each member.

    The parts for the matrices have rank two, and are formed only on the pattern that is asked for:

        dP = (dq·x' + x·dq') / 2    and    dA = y·dq' − db·x'.
    """

    dq: Vector
    db: Vector
    x: Vector
    y: Vector
    #: The members over which dP and dA are summed, or None to give each member's own.
    summed: Flags | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.shape[-1], self.x.shape[-1]

    def dP(self, indptr: Indices, indices: Indices) -> Vector:
        """The entries on a pattern by columns."""
        return self._of_P((indptr, indices))

    def dA(self, indptr: Indices, indices: Indices) -> Vector:
        """The entries on a pattern by columns."""
        return self._outer((indptr, indices), self.y, self.dq, -self.db, self.x)

    def dense_dP(self) -> Vector:
        entries, n = self._of_P(None), self.shape[1]
        return entries.reshape(*entries.shape[:-1], n, n)

    def dense_dA(self) -> Vector:
        # The columns of the transpose are the rows.
        entries = self._outer(None, self.dq, self.y, self.x, -self.db)
        return entries.reshape(*entries.shape[:-1], *self.shape)

    def _of_P(self, pattern: tuple[Indices, Indices] | None) -> Vector:
        half = self.dq / 2
        return self._outer(pattern, half, self.x, self.x, half)

    def _outer(self, pattern: tuple[Indices, Indices] | None, *factors: Vector) -> Vector:
        a, b, c, d = map(np.atleast_2d, factors)
        entries = outer_products(pattern, a, b, c, d, self.summed)
        return entries[0] if self.x.ndim == 1 else entries
