"""Where a file's own variables lie in a result."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Vector
from cosmopy.problem.statement import Counts, Statement


class Part(NamedTuple):
    """Entries `start` to `stop` of the result's x or y, which are (part of) the variable `key`.

    A vector is multiplied by `weights`, if there are any. A matrix is laid out as in its cone.
    """

    key: str
    source: str
    start: int
    stop: int
    layout: str = "vector"
    weights: sp.csr_array | None = None

    def fits(self, n: int, m: int) -> bool:
        """Whether `value` works for a problem of n variables and m rows."""
        if tuple(map(type, self[:5])) != (str, str, int, int, str):
            return False
        if not 0 <= self.start <= self.stop <= {"x": n, "y": m}.get(self.source, -1):
            return False
        size = self.stop - self.start
        side = math.isqrt(2 * size)
        return size == {
            "vector": size if self.weights is None else self.weights.shape[1],
            "symmetric": side * (side + 1) // 2,
            "hermitian": math.isqrt(size) ** 2,
        }.get(self.layout)

    def value(self, x: Vector, y: Vector) -> np.ndarray:
        entries = (x if self.source == "x" else y)[self.start : self.stop]
        if self.layout == "symmetric":
            return _symmetric(entries)
        if self.layout == "hermitian":
            return _hermitian(entries)
        return entries.copy() if self.weights is None else self.weights @ entries


class Origin(NamedTuple):
    """If `dualized`, the file's problem is to minimise b'y subject to A'y + q = 0, y in K*.

    Without `parts`, the file's variables are x. A file of bounded rows leaves its `statement`,
    and a conic one its `counts`.
    """

    dualized: bool
    parts: tuple[Part, ...]
    statement: Statement | None = None
    counts: Counts | None = None

    def variables(self, x: Vector, y: Vector) -> dict[str, np.ndarray]:
        """Parts that share a key are joined into one vector, matrices column by column."""
        values: dict[str, list[np.ndarray]] = {}
        for part in self.parts:
            values.setdefault(part.key, []).append(part.value(x, y))
        return {
            key: np.concatenate([v.ravel("F") for v in pieces]) if len(pieces) > 1 else pieces[0]
            for key, pieces in values.items()
        }


def _symmetric(packed: Vector) -> np.ndarray:
    side = math.isqrt(2 * len(packed))
    matrix = np.zeros((side, side))
    matrix[np.tri(side, dtype=bool)] = packed
    diagonal = matrix.diagonal().copy()
    matrix = (matrix + matrix.T) / math.sqrt(2)
    np.fill_diagonal(matrix, diagonal)
    return matrix


def _hermitian(packed: Vector) -> np.ndarray:
    side = math.isqrt(len(packed))
    matrix = np.empty((side, side), dtype=complex)
    for j in range(side):
        column = packed[j * (2 * side - j) : (j + 1) * (2 * side - j - 1)]
        below = (column[1::2] + 1j * column[2::2]) / math.sqrt(2)
        matrix[j, j], matrix[j + 1 :, j], matrix[j, j + 1 :] = column[0], below, below.conj()
    return matrix
