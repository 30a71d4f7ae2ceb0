"""The dual's P and A. Their patterns stay as they are when the source's values change."""

from __future__ import annotations

import numpy as np

from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.problem.data import ConicData
from cosmopy.transforms.chordal.layout import Rows
from cosmopy.transforms.dualize.multipliers import Multipliers


class DualMatrices:
    """Column j of the source, times `factors[j]`, is row `row_of[j]` of the dual."""

    def __init__(self, data: ConicData, multipliers: Multipliers, pivots: Rows) -> None:
        P, A, n = data.P, data.A, len(data.q)
        rows, signs, _, equalities, _ = multipliers
        self._pivot_entries, self._pivot_signs = A.indptr[rows[pivots]], signs[pivots]
        #: The variable of each pivot, and how many variables have none.
        self.pivoted, self.free = A.indices[self._pivot_entries], n - len(pivots)
        #: The multipliers that stay, and the variables that P touches: the dual's variables.
        self.kept, self.curved = np.delete(np.arange(len(rows)), pivots), _curved(P)
        self.row_of = np.empty(n, np.intp)
        self.row_of[np.delete(np.arange(n), self.pivoted)] = np.arange(self.free)
        self.row_of[self.pivoted] = self.free + pivots - equalities
        kept, width = len(self.kept), len(self.kept) + len(self.curved)
        copy_of = np.full(n, -1)
        copy_of[self.curved] = np.arange(kept, width)

        # The entries of the dual's A come from A, from P and its mirror image, and from −I.
        owner, self._of_A = _entries(A, rows[self.kept])
        self._signs = signs[self.kept][owner]
        place, self._of_P = _entries(P, self.curved)
        i, j = self.curved[place], P.indices[self._of_P]
        self._mirrored, in_cones = i != j, np.arange(equalities, kept)
        self._sources = np.concatenate([A.indices[self._of_A], i, j[self._mirrored]])
        self._A = _Pattern(
            (self.free + len(rows) - equalities, width),
            np.append(self.row_of[self._sources], self.free + self.kept[in_cones] - equalities),
            np.concatenate([owner, copy_of[j], copy_of[i[self._mirrored]], in_cones]),
        )
        steps = np.arange(kept)
        self._P = _Pattern(
            (width, width), np.append(copy_of[i], steps), np.append(copy_of[j], steps)
        )
        self._fill(data)

    def update(self, data: ConicData) -> bool:
        """Take new values on the same patterns, unless they need other pivots or variables."""
        if not data.A.data[self._pivot_entries].all() or np.delete(data.P.data, self._of_P).any():
            return False
        self._fill(data)
        return True

    def _fill(self, data: ConicData) -> None:
        self.factors = np.full(len(data.q), -1.0)
        self.factors[self.pivoted] = self._pivot_signs / data.A.data[self._pivot_entries]
        of_A, of_P = self._signs * data.A.data[self._of_A], data.P.data[self._of_P]
        values = np.concatenate([of_A, of_P, of_P[self._mirrored]]) * self.factors[self._sources]
        self.A, self.P = self._A.filled(values, -1.0), self._P.filled(of_P, 0.0)


class _Pattern:
    """A pattern that is given as coordinates in any order, with no duplicates."""

    def __init__(self, shape: tuple[int, int], rows: Rows, columns: Rows) -> None:
        self._shape, self._order = shape, np.argsort(rows * shape[1] + columns, kind="stable")
        self._indptr = np.zeros(shape[0] + 1, np.int32)
        np.cumsum(np.bincount(rows, minlength=shape[0]), out=self._indptr[1:])
        self._indices = columns[self._order].astype(np.int32)

    def filled(self, first: Vector, rest: float) -> Csr:
        """The matrix with these values at the first coordinates, and one value at the rest."""
        values = np.append(first, np.full(len(self._order) - len(first), rest))
        return Csr(self._shape, self._indptr, self._indices, values[self._order])


def _entries(matrix: Csr, rows: Rows) -> tuple[Rows, Rows]:
    """For each entry of these rows: its row's place among them, and its own in the matrix."""
    first = matrix.indptr[rows]
    lengths = matrix.indptr[rows + 1] - first
    owner = np.repeat(np.arange(len(rows)), lengths)
    return owner, np.arange(len(owner)) + (first + lengths - np.cumsum(lengths))[owner]


def _curved(P: Csr) -> Rows:
    """The variables with a nonzero on P's diagonal, or a stored entry off it."""
    lengths = np.diff(P.indptr)
    curved = (P.data[P.indptr[1:] - 1] != 0) | (lengths > 1)
    curved[P.indices[np.repeat(lengths > 1, lengths)]] = True
    return np.flatnonzero(curved)
