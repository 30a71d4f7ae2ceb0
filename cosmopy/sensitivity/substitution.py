"""Cones that constrain a variable of their own, as X ⪰ 0 does.

Their rows give dx in terms of ds, and ds = Vt for the eigenvectors V along which s can move. So t
replaces those variables, and only the few other rows that touch them are rotated.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.cones import DenseJacobian
from cosmopy.linalg.arrays import Csr, Indices, Vector
from cosmopy.sensitivity import rotation
from cosmopy.sensitivity.conditions import Conditions, System, WrappedSystem, extended, rows_of

#: Predicted nanoseconds for the calls of SciPy.
CALL_COST = 1e6
#: How far a cone's curvatures may differ, as a share of the first, and count as one: by rounding.
EVEN = 1e-14


class OwnVariables(NamedTuple):
    """The cones' `rows` are s = b − a·x[columns], and P is diag(curvatures·a²) there."""

    jacobian: DenseJacobian
    rows: Indices
    columns: Indices
    a: Vector
    curvatures: Vector
    #: The transpose of A[:, columns]/a, without those rows.
    coupling: Csr

    @classmethod
    def find(cls, conditions: Conditions, jacobian: DenseJacobian) -> OwnVariables | None:
        P, A, rows = conditions.P, conditions.A, rows_of(jacobian).ravel()
        places = A.indptr[rows]
        if (A.indptr[rows + 1] - places != 1).any():
            return None
        columns, a = A.indices[places], A.data[places]
        in_P = np.bincount(P.indices, minlength=P.shape[0]) + np.diff(P.indptr) - 1
        if not a.all() or np.bincount(columns).max() > 1 or in_P[columns].max() > 1:
            return None
        curvatures = (P.data[P.indptr[columns]] / a / a).reshape(-1, jacobian.size)
        if (np.abs(curvatures - curvatures[:, :1]) > EVEN * curvatures[:, :1]).any():
            return None
        others = A._replace(data=A.data.copy())
        others.data[places] = 0
        coupling = others.to_scipy().T.tocsr()[columns]
        coupling.data /= a.repeat(np.diff(coupling.indptr))
        coupling.eliminate_zeros()
        return cls(jacobian, rows, columns, a, curvatures[:, 0], Csr.from_scipy(coupling))

    @property
    def starts(self) -> Indices:
        """Each cone's first row in `coupling`."""
        return np.arange(0, len(self.rows), self.jacobian.size, dtype=np.int32)

    def cost(self) -> float:
        return CALL_COST + rotation.rotation_cost(self.coupling, self.starts, self.jacobian, True)


class SubstitutedSystem(WrappedSystem):
    """A `System` whose `inner` one has the other variables, and then t."""

    def __init__(
        self, conditions: Conditions, own: OwnVariables, inner: Callable[[Conditions], System]
    ) -> None:
        P, A, _, dense, units, scales, _ = conditions
        jacobian = own.jacobian
        self._own, self._coupling = own, own.coupling.to_scipy()
        self._basis = basis = jacobian.basis(True)
        self._curvatures = own.curvatures.repeat(jacobian.size)
        self._kept = kept = np.delete(np.arange(A.shape[1]), own.columns)
        moves = rotation.rotated_rows(own.coupling, own.starts, jacobian.size, basis).to_scipy()
        units_of_t = rotation.for_each_vector(basis, units[jacobian.starts])
        stiffness = basis.compliances / units_of_t + rotation.for_each_vector(basis, own.curvatures)
        scales = np.concatenate([scales[kept], np.sqrt(units_of_t), [1.0]])
        # A system needs a variable, so one more, which touches nothing, follows t.
        idle = sp.csr_array((A.shape[0], 1))
        A = Csr.from_scipy(sp.hstack([A.to_scipy()[:, kept], -moves.T.tocsr(), idle], "csr"))
        P = extended(Csr.from_scipy(P.to_scipy()[kept][:, kept]), np.append(stiffness, 1))
        rest = [other for other in dense if other is not jacobian]
        self._inner = inner(conditions._replace(P=P, A=A, dense=rest, scales=scales))

    def solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> tuple[Vector, Vector]:
        (jacobian, rows, columns, a, *_), kept = self._own, self._kept
        pull = (self._curvatures * g[rows] - f[columns] / a).reshape(-1, jacobian.size)
        inner_f = np.concatenate([f[kept], rotation.coordinates(self._basis, pull), [0.0]])
        inner_dx, dy = self._inner.solve(inner_f, g - self._coupling.T @ g[rows], tolerance)
        change = g[rows] - rotation.combination(self._basis, inner_dx[len(kept) : -1]).ravel()
        dx = np.empty(len(f))
        dx[kept], dx[columns] = inner_dx[: len(kept)], change / a
        dy[rows] = f[columns] / a - self._curvatures * change - self._coupling @ dy
        return dx, dy
