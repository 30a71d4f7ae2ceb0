"""Between the flat values that cvxpylayers passes and a conic problem."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.scs_conif import dims_to_solver_dict

from cosmopy.batch.members import Members, Stack
from cosmopy.cones import as_cones
from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.sensitivity import Gradient


class LayerForm:
    """The patterns and the cones, which are the same for all values of a layer's parameters.

    The values are P's entries; q and the objective's constant; and the entries of [−A, b].
    """

    def __init__(self, context: Any) -> None:
        self.dims, n = context.cone_dims, context.q.shape[0] - 1
        self.cones = as_cones(dims_to_solver_dict(self.dims))
        self.shape = sum(cone.size for cone in self.cones), n
        self.quadratic = context.reduced_P.problem_data_index is not None
        self._P = _pattern(context.reduced_P, n)
        indptr, indices = _pattern(context.reduced_A, n + 1)
        self._A, self._b_rows = (indptr[:-1], indices[: indptr[n]]), indices[indptr[n] :]
        # `psd_wrap` lets any square matrix through, and a triangular one is no triangle.
        self._symmetric, self._averages = _symmetric_part(*self._P)
        self._sorted, self._order = _sorted(*self._A, self.shape)

    def members(self, P: Vector | None, q: Vector, A: Vector) -> Members:
        """Each argument has a row for each problem."""
        (m, n), entries = self.shape, len(self._order)
        b = np.zeros((len(q), m))
        b[:, self._b_rows] = A[:, entries:]
        of_A = Stack((m, n), _shared_if_equal(-A.take(self._order, 1)), self._sorted, True)
        of_P = None
        if P is not None:
            values = _shared_if_equal(_shared_if_equal(P) @ self._averages)
            of_P = Stack((n, n), values, self._symmetric, True)
        return Members(len(q), of_P, np.array(q[:, :-1], order="C"), of_A, b, self.cones)

    def values_of(self, gradients: Gradient) -> tuple[Vector | None, Vector, Vector]:
        """The transpose of `members`."""
        dA = np.hstack([-gradients.dA(*self._A), gradients.db[:, self._b_rows]])
        dq = np.hstack([gradients.dq, 0 * gradients.dq[:, :1]])
        return gradients.dP(*self._P) if self.quadratic else None, dq, dA


def _shared_if_equal(rows: Vector) -> Vector:
    return np.array(rows[:1] if (rows == rows[:1]).all() else rows, order="C")


def _sorted(
    indptr: Indices, indices: Indices, shape: tuple[int, int]
) -> tuple[tuple[Indices, Indices], Indices]:
    """The pattern with its columns in order, and where each entry was."""
    places = sp.csc_array((np.arange(len(indices)), indices, indptr), shape).sorted_indices()
    return (indptr, places.indices.astype(np.int32)), places.data


def _symmetric_part(
    indptr: Indices, indices: Indices
) -> tuple[tuple[Indices, Indices], sp.csr_array]:
    """The pattern of (P + P')/2, and the map from P's entries to its own."""
    n, count = len(indptr) - 1, len(indices)
    rows, columns = indices.astype(np.int64), np.arange(n).repeat(np.diff(indptr))
    keys, places = np.unique(np.r_[columns * n + rows, rows * n + columns], return_inverse=True)
    starts = keys.searchsorted(np.arange(n + 1) * n).astype(np.int32)
    halves = np.full(2 * count, 0.5), (np.tile(np.arange(count), 2), places)
    return (starts, (keys % n).astype(np.int32)), sp.csr_array(halves, (count, len(keys)))


def _pattern(reduced: Any, columns: int) -> tuple[Indices, Indices]:
    if reduced.problem_data_index is None:
        return np.zeros(columns + 1, np.int32), np.empty(0, np.int32)
    indices, indptr, _ = reduced.problem_data_index
    return np.array(indptr, np.int32), np.array(indices, np.int32)
