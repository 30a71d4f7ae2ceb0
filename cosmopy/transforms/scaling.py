"""Ruiz scaling of the standard form."""

from __future__ import annotations

import numpy as np

from cosmopy.linalg import _equilibration
from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.problem.form import Point, StandardForm, Units
from cosmopy.transforms import _objective
from cosmopy.transforms.protocol import Transform

#: COSMO's rule scales the objective by at most this, either way.
COST_LIMIT = 1e4
#: New matrices need new units if one more of Ruiz's passes would move any by this factor. Less
#: keeps the iterations as few as a new solver's, and sets up more often.
STALE_UNITS = 5.0


class Scaling(Transform[StandardForm, StandardForm]):
    """The arrays of `problem` stay in place when new values come, and so do the `units`."""

    keeps_rows = True

    def __init__(
        self, form: StandardForm, passes: int, balanced: bool, exact: bool = False
    ) -> None:
        """`exact` units are powers of two, so that the caller's point has the same rounding."""
        if balanced:
            self.units = balanced_units(form, passes)
        else:
            D, E = _equilibration.equilibrate(form.P, 1.0, form.A, form.offsets, passes)
            self.units = Units(D, E, _cost_scale(form, D) if passes else 1.0)
        if exact:
            D, E, cost = (np.exp2(np.round(np.log2(unit))) for unit in self.units)
            self.units = Units(D, E, float(cost))
        D, E, _ = self.units
        self._source, self._passes, self._balanced = form, passes, balanced
        P = Csr(*form.P[:3], np.empty(len(form.P.data)))
        A = Csr(*form.A[:3], np.empty(len(form.A.data)))
        q, b, lower, upper = map(np.empty, (len(D), len(E), len(form.lower), len(form.lower)))
        self.problem = StandardForm(P, q, A, b, lower, upper, *form[6:])
        self._scale_matrices()
        self._scale_vectors()

    def update(self, source: StandardForm) -> bool:
        """Matrices that the units no longer suit need a new transform."""
        old, self._source = self._source, source
        if source.P is not old.P or source.A is not old.A:
            self._scale_matrices()
            if self._balanced and self._passes and self._is_unbalanced():
                return False
        self._scale_vectors()
        return True

    def carry(self, point: Point) -> Point:
        D, E, cost = self.units
        return Point(point.x / D, point.y * cost / E, point.s * E)

    def undo(self, point: Point) -> Point:
        D, E, cost = self.units
        return Point(point.x * D, point.y * (E if cost == 1 else E / cost), point.s / E)

    def summary(self) -> tuple[str, str]:
        return "scaling", f"{self._passes} Ruiz passes"

    def _is_unbalanced(self) -> bool:
        form = self.problem
        moves = np.concatenate(_equilibration.equilibrate(form.P, 1.0, form.A, form.offsets, 1))
        return bool(moves.max(initial=1) > STALE_UNITS or moves.min(initial=1) < 1 / STALE_UNITS)

    def _scale_matrices(self) -> None:
        D, E, cost = self.units
        _equilibration.scale(self._source.P, D, D, cost, self.problem.P.data)
        _equilibration.scale(self._source.A, E, D, 1.0, self.problem.A.data)

    def _scale_vectors(self) -> None:
        (D, E, cost), source, form = self.units, self._source, self.problem
        np.multiply(source.q, D if cost == 1 else cost * D, form.q)
        np.multiply(source.b, E, form.b)
        E = E[: len(form.lower)]
        np.multiply(source.lower, E, form.lower)
        np.multiply(source.upper, E, form.upper)


def balanced_units(form: StandardForm, passes: int) -> Units:
    """Those that equilibrate the problem, once its objective makes y about as large as x."""
    cost = _objective.factor(form) if passes else 1.0
    return Units(*_equilibration.equilibrate(form.P, cost, form.A, form.offsets, passes), cost)


def _cost_scale(form: StandardForm, D: Vector) -> float:
    """COSMO's rule: bring the larger of P's mean column norm and ‖q‖∞ to 1."""
    P, norms = form.P, np.zeros(len(D))
    rows = np.repeat(np.arange(len(D)), np.diff(P.indptr))
    sizes = np.abs(P.data) * D[rows] * D[P.indices]
    np.maximum.at(norms, rows, sizes)
    np.maximum.at(norms, P.indices, sizes)
    size = max(norms.mean(), np.abs(D * form.q).max())
    return float(1 / np.clip(size, 1 / COST_LIMIT, COST_LIMIT)) if size > 0 else 1.0
