"""Dense Jacobians that are only applied: a Krylov method on ADMM's own linearised step.

In units where the cones' rows have a step size of 1, N = 2D − I maps dw to ds + dy. Given that sum,
the other conditions are a sparse system, whose answer for 2dy − (ds + dy) is M times it plus a
constant. So (I + MN)·dw is known. Both M and N are symmetric, and have a norm of at most 1.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres, lsqr

from cosmopy.linalg.arrays import Vector
from cosmopy.sensitivity._solution import noise_vector
from cosmopy.sensitivity.conditions import Conditions, rows_of
from cosmopy.sensitivity.direct import LEAST_RESIDUAL, DirectSystem

#: The relative residual of an answer. The adjoint identity holds to this times the condition.
TOLERANCE = 1e-11
#: That of the sparse solve within a step.
STEP_TOLERANCE = TOLERANCE / 100
#: An answer is inexact if that residual is over this share of ds or of dy, and of what was given.
DROWNED = 1e-6
#: Steps of GMRES between restarts. More converge in fewer steps, and each costs more.
RESTART = 60
#: GMRES gives way to LSQR, which is slower but takes a singular matrix, when a restart leaves this
#: share of the residual.
STAGNATION = 0.8
#: LSQR takes singular values below this for zero. It is above the error of a tight solve.
CUTOFF = 1e-8
#: What `lsqr` says when it has found a least-squares solution, or too large a condition.
LEAST_SQUARES = (2, 3, 5, 6)
#: What it says when it has run out of iterations.
ITERATION_LIMIT = 7


class IterativeSystem:
    """A `System` that takes at most `budget` steps in a solve."""

    def __init__(self, conditions: Conditions, budget: float) -> None:
        A, dense, units = conditions.A, conditions.dense, conditions.units
        self._parts, units = [(jacobian, rows_of(jacobian)) for jacobian in dense], units.copy()
        for jacobian, rows in self._parts:
            units[rows] *= jacobian.compliances[:, None]
        self._rows = np.concatenate([rows.ravel() for _, rows in self._parts])
        self._ends = np.cumsum([rows.size for _, rows in self._parts]).tolist()
        self._roots, (self._m, self._n) = np.sqrt(units[self._rows]), A.shape
        size = len(self._rows)
        conditions.directions.add_rows(self._rows, np.ones(size))
        self._sparse = DirectSystem(conditions._replace(dense=[], units=units))
        self._budget, self._steps = budget, 0
        self._least_squares = self._drowned = False
        #: Whether the last solve used up its budget.
        self.stalled = False
        self._krylov(noise_vector(size), LEAST_RESIDUAL)

    @property
    def singular(self) -> bool:
        return self._least_squares or self._sparse.singular or self.stalled

    @property
    def inexact(self) -> bool:
        return self._drowned or self._sparse.inexact

    def solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> tuple[Vector, Vector]:
        right = -2 * self._roots * self._sparse.solve(f, g)[1][self._rows]
        size = np.abs(right).max() or 1.0
        right /= size
        dw = self._krylov(right, max(tolerance, TOLERANCE) * float(np.linalg.norm(right)))
        given = np.abs(f).max(initial=0), np.abs(g).max(initial=0)
        g, reflected = g.copy(), self._N(dw)
        g[self._rows] -= size * self._roots * reflected
        dx, dy = self._sparse.solve(f, g)
        if not tolerance:
            # dw holds ds and dy together, so the error of the larger may drown the smaller.
            error = TOLERANCE * size * np.abs(dw).max()
            ds = size * self._roots * (reflected + dw) / 2
            primal = max(np.abs(ds).max(), given[1] or given[0]) / self._roots.max()
            dual = max(np.abs(dy).max(), given[0] or given[1]) * self._roots.min()
            self._drowned = bool(error > DROWNED * min(primal, dual))
        return dx, dy

    def _krylov(self, right: Vector, enough: float) -> Vector:
        size, self._steps, self.stalled = len(right), 0, False
        matrix = LinearOperator((size, size), self._apply, self._apply_transpose, dtype=float)
        dw, residual, error = np.zeros(size), right, np.linalg.norm(right)
        stagnant = self._least_squares
        while error > enough and not stagnant and self._steps < self._budget:
            dw += gmres(matrix, residual, rtol=0, atol=enough, restart=RESTART, maxiter=1)[0]
            residual = right - self._apply(dw)
            before, error = error, np.linalg.norm(residual)
            stagnant = error > STAGNATION * before
        if error <= enough:
            return dw
        if steps := int(max(self._budget - self._steps, 0)) // 2:
            # From zero, since GMRES has let dw drift along the null space.
            dw, reason = lsqr(
                matrix, right, atol=CUTOFF, btol=0, conlim=1 / CUTOFF, iter_lim=steps
            )[:2]
            self._least_squares |= reason in LEAST_SQUARES
        self.stalled = not steps or reason == ITERATION_LIMIT
        return dw

    def _apply(self, v: Vector) -> Vector:
        self._steps += 1
        return v + self._M(self._N(v))

    def _apply_transpose(self, v: Vector) -> Vector:
        return v + self._N(self._M(v))

    def _N(self, v: Vector) -> Vector:
        out = np.empty(len(v))
        for (jacobian, rows), end in zip(self._parts, self._ends, strict=True):
            span = slice(end - rows.size, end)
            out[span] = jacobian.reflect(v[span].reshape(rows.shape)).ravel()
        return out

    def _M(self, v: Vector) -> Vector:
        g = np.zeros(self._m)
        g[self._rows] = -self._roots * v
        dy = self._sparse.solve(np.zeros(self._n), g, STEP_TOLERANCE)[1]
        return 2 * self._roots * dy[self._rows] - v
