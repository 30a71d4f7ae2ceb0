"""A QP as LP and QP solvers like it best: two-sided rows, and bounds on the variables."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from benchmarks.race.instance import Answer, Instance
from cosmopy.linalg.arrays import Vector


class Bounded:
    """lower ≤ Gx ≤ upper and x_lower ≤ x ≤ x_upper, from an instance without curved cones.

    A row with one entry becomes a bound, unless it contradicts another such row: solvers refuse
    crossed bounds without a certificate.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        A = instance.A.tocsr()
        A.sum_duplicates()
        A.eliminate_zeros()
        lower, upper = instance.b - instance.upper, instance.b - instance.lower
        single = np.flatnonzero(np.diff(A.indptr) == 1)
        columns, entries = A.indices[A.indptr[single]], A.data[A.indptr[single]]
        low, high = np.sort([lower[single] / entries, upper[single] / entries], axis=0)
        self.x_lower, self.x_upper = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
        np.maximum.at(self.x_lower, columns, low)
        np.minimum.at(self.x_upper, columns, high)
        crossed = self.x_lower > self.x_upper
        self.x_lower[crossed], self.x_upper[crossed] = -np.inf, np.inf

        general = np.isfinite(lower) | np.isfinite(upper)
        general[single[~crossed[columns]]] = False
        self._rows = np.flatnonzero(general)
        self.G, self.lower, self.upper = A[self._rows], lower[general], upper[general]

        def to_rows(own: Vector, tightest: Vector) -> sp.csr_matrix:
            """Hands a bound's multiplier to the first row that sets this bound."""
            setting = np.flatnonzero(np.isfinite(own) & (own == tightest[columns]))
            k = setting[np.unique(columns[setting], return_index=True)[1]]
            return sp.csr_matrix((1 / entries[k], (single[k], columns[k])), A.shape)

        self._from_lower, self._from_upper = to_rows(low, self.x_lower), to_rows(high, self.x_upper)

    def answer(self, status: str, iterations: int, x: Vector, y: Vector, z: Vector) -> Answer:
        """From multipliers with Px + q + G'y + z = 0, so that an upper bound's is positive."""
        x, y, z = (np.array(v, float) for v in (x, y, z))
        multipliers = self._from_lower @ np.minimum(z, 0) + self._from_upper @ np.maximum(z, 0)
        multipliers[self._rows] = y
        return Answer(status, iterations, x, multipliers, self._instance.slack(x))
