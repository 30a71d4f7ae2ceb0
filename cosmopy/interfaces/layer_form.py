"""Between the flat values that cvxpylayers passes and a conic problem."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.scs_conif import dims_to_solver_dict

from cosmopy.cones import as_cones
from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.sensitivity.derivatives import Gradient


class Values(NamedTuple):
    """The entries of P; q and the objective's constant; and the entries of [−A, b], by columns."""

    P: Vector | None
    q: Vector
    A: Vector


class LayerForm:
    """The patterns and the cones, which are the same for all values of a layer's parameters."""

    def __init__(self, context: Any) -> None:
        self.dims, n = context.cone_dims, context.q.shape[0] - 1
        self.cones = as_cones(dims_to_solver_dict(self.dims))
        self.shape = sum(cone.size for cone in self.cones), n
        self.quadratic = context.reduced_P.problem_data_index is not None
        self._P = _pattern(context.reduced_P, n)
        indptr, indices = _pattern(context.reduced_A, n + 1)
        self._A, self._b_rows = (indptr[:-1], indices[: indptr[n]]), indices[indptr[n] :]
        #: Of the three parts of `Values`.
        self.lengths = len(self._P[1]), n + 1, len(indices)

    def data(self, values: Values, old: Values | None) -> dict[str, Any]:
        """Those of P, q, A and b that may differ from the old ones."""
        (m, n), entries = self.shape, len(self._A[1])
        data: dict[str, Any] = {"q": values.q[:-1], "b": np.zeros(m)}
        data["b"][self._b_rows] = values.A[entries:]
        if old is None or not np.array_equal(values.A[:entries], old.A[:entries]):
            data["A"] = sp.csc_array((-values.A[:entries], *self._A[::-1]), (m, n))
        if values.P is not None and (old is None or old.P is None or (values.P != old.P).any()):
            # `psd_wrap` lets any square matrix through, and a triangular one is no triangle.
            P = sp.csc_array((values.P / 2, *self._P[::-1]), (n, n))
            data["P"] = P + P.T
        return data

    def values_of(self, gradient: Gradient) -> tuple[Vector, Vector, Vector]:
        """The transpose of `data`."""
        dA = np.concatenate([-gradient.dA(*self._A), gradient.db[self._b_rows]])
        return gradient.dP(*self._P), np.append(gradient.dq, 0.0), dA


def _pattern(reduced: Any, columns: int) -> tuple[Indices, Indices]:
    if reduced.problem_data_index is None:
        return np.zeros(columns + 1, np.int32), np.empty(0, np.int32)
    indices, indptr, _ = reduced.problem_data_index
    return np.array(indptr, np.int32), np.array(indices, np.int32)
