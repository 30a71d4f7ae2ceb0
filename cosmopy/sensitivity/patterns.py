"""The entries of the caller's P and A that get a gradient: all that the caller's array holds."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Csr, Indices, Vector
from cosmopy.problem.inputs import as_matrix, real_array, transposed
from cosmopy.sensitivity.gradient import Gradient


class Patterns(NamedTuple):
    """Copies of P and A as the caller passed them. Ours have no zeros, and P is one triangle.

    Of a dense P it keeps only which entries are nonzero, and of a dense A nothing.
    """

    P: Any = None
    A: Any = None

    def updated(self, P: Any, A: Any) -> Patterns:
        """For matrices that have passed their checks. None keeps the old one."""
        new_P, new_A = self
        if P is not None:
            new_P = _copied(P) if sp.issparse(P) else real_array("P", P) != 0
        if A is not None:
            new_A = _copied(A) if sp.issparse(A) else None
        return Patterns(new_P, new_A)

    def dP(self, gradient: Gradient) -> sp.csc_array:
        """It has P's own form: symmetric, or the same triangle."""
        n = gradient.shape[1]
        if self.P is None:
            return sp.csc_array((n, n))
        stored = _stored(self.P, (n, n))
        # A diagonal P is symmetric, unless it stores zeros on one side only.
        sides = _sides(as_matrix("P", self.P, (n, n), "")) or _sides(stored)
        if len(sides) != 1:
            return _on(_symmetric(stored), gradient.dP)
        dP = _on(_triangle(stored, *sides), gradient.dP)
        dP.data[_offsets(dP) != 0] *= 2  # each of these entries stands for its mirror too
        return dP

    def dA(self, gradient: Gradient) -> sp.csc_array:
        return _on(_stored(self.A, gradient.shape), gradient.dA)


def _copied(matrix: Any) -> Any:
    """In a format whose `data` has the entries."""
    if matrix.format not in ("csc", "csr"):
        return matrix.tocoo() if matrix.format in ("lil", "dok") else matrix.copy()
    # Its own `copy` checks the arrays again, which takes as long as a small update.
    twin = copy.copy(matrix)
    twin.data, twin.indices, twin.indptr = map(np.copy, (twin.data, twin.indices, twin.indptr))
    return twin


def _stored(matrix: Any, shape: tuple[int, int]) -> Csr:
    """A nonzero at each entry that the matrix holds."""
    if sp.issparse(matrix):
        ones = copy.copy(matrix)
        ones.data = np.ones(matrix.data.shape)
    else:
        ones = np.ones(shape)
    return as_matrix("the gradient", ones, shape, "")


def _offsets(lines: Csr | sp.csc_array) -> Indices:
    """Each entry's place in its row or column, counted from the diagonal."""
    return lines.indices - np.repeat(np.arange(len(lines.indptr) - 1), np.diff(lines.indptr))


def _sides(matrix: Csr) -> set[int]:
    """Where it has entries: 1 above the diagonal, and -1 below it."""
    offsets = _offsets(matrix)
    return {side for side in (1, -1) if (side * offsets > 0).any()}


def _symmetric(pattern: Csr) -> Csr:
    mirror = transposed(pattern)
    if all(map(np.array_equal, pattern[1:3], mirror[1:3])):
        return pattern
    return Csr.from_scipy(pattern.to_scipy() + mirror.to_scipy())


def _triangle(pattern: Csr, side: int) -> Csr:
    kept = np.flatnonzero(side * _offsets(pattern) >= 0)
    indptr = kept.searchsorted(pattern.indptr).astype(np.int32)
    return Csr(pattern.shape, indptr, pattern.indices[kept], pattern.data[kept])


def _on(pattern: Csr, entries: Callable[[Indices, Indices], Vector]) -> sp.csc_array:
    _, indptr, indices, _ = transposed(pattern)
    return sp.csc_array((entries(indptr, indices), indices, indptr), pattern.shape)
