"""The rows and columns of an LP's or a QP's file, and a solution in their terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Vector


class Counts(NamedTuple):
    """The objective is no row, a bound is no row, and `nonzeros` are the rows' linear terms."""

    rows: int
    columns: int
    nonzeros: int
    quadratic_rows: int = 0


class RowSolution(NamedTuple):
    """A dual value or a reduced cost is the optimum's rate of change with the bound that binds."""

    activities: Vector
    duals: Vector
    reduced_costs: Vector


class Quadratic(NamedTuple):
    """The term x'Qx of a row, by the entries (i, j) in both triangles of a symmetric Q."""

    row: int
    i: np.ndarray
    j: np.ndarray
    values: Vector


class Statement(NamedTuple):
    """The file bounds x, and Gx plus the `quadratics`. `row_bounds` are the lower and the upper.

    The problem's first rows are the rows `boxed` of [G; I]. A quadratic row with a bound is a
    second-order cone (t, z), which starts at its entry of `cone_starts`, and in which t² − ‖z‖² is
    the row's distance from its bound.
    """

    row_names: Sequence[str]
    G: sp.csr_array
    row_bounds: np.ndarray
    quadratics: tuple[Quadratic, ...]
    boxed: np.ndarray
    cone_starts: dict[int, int]

    def counts(self) -> Counts:
        return Counts(len(self.row_names), self.G.shape[1], self.G.nnz, len(self.quadratics))

    def solution(self, x: Vector, y: Vector, s: Vector, sense: str) -> RowSolution:
        """From a result's x, y and s, and the sense in which the problem was solved."""
        m, n = self.G.shape
        activities, multipliers = self.G @ x, np.zeros(m + n)
        for row, i, j, values in self.quadratics:
            activities[row] += values @ (x[i] * x[j])
        multipliers[self.boxed] = y[: len(self.boxed)]
        for row, start in self.cone_starts.items():
            # The cone's multiplier is 2λ(t, −z). At the apex, the row has no λ.
            if y[start]:
                size = y[start] / (2 * s[start]) if s[start] > 0 else math.nan
                multipliers[row] = size if math.isinf(self.row_bounds[1, row]) else -size
        if sense == "maximize":
            multipliers = 0.0 - multipliers
        return RowSolution(activities, multipliers[:m], multipliers[m:])
