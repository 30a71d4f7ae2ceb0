"""The transform between a standard form and what the reductions leave of it."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosmopy.cones import ExponentialCone, PowerCone, SecondOrderCone
from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.problem import _data
from cosmopy.problem.form import Point, StandardForm
from cosmopy.transforms._error_map import ErrorMap
from cosmopy.transforms.presolve import _rules
from cosmopy.transforms.presolve._working_problem import WorkingProblem
from cosmopy.transforms.protocol import Transform

#: For the first rows of a cone: the sign in which that entry of s can go on for ever, or zero.
#: It goes by the exact class, since a subclass may be another set.
RECESSION: dict[type, tuple[int, ...]] = {
    SecondOrderCone: (1,),
    ExponentialCone: (-1, 0, 1),
    PowerCone: (1, 1),
}


def reduced(form: StandardForm) -> WorkingProblem | None:
    """What the reductions leave, or None if they find nothing.

    It is also None if rows conflict: whether they do beyond the tolerance is for the method to say.
    """
    working = WorkingProblem(form)
    _rules.apply(working, _recession(form))
    return working if len(working.stack) and working.is_sound() else None


class Reduction(Transform[StandardForm, StandardForm]):
    """The blocks all stay, and so does their s and y. The bounded rows that stay get b = 0."""

    def __init__(self, source: StandardForm, working: WorkingProblem) -> None:
        self._take(source, working)

    def update(self, source: StandardForm) -> bool:
        """The reductions are made again. If they leave the same pattern, the set-up can stay."""
        if (working := reduced(source)) is None:
            return False
        same_matrices = source.P is self._source.P and source.A is self._source.A
        old, before = self.problem, self._layout(same_matrices)
        self._take(source, working)
        if not all(map(np.array_equal, before, self._layout(same_matrices))):
            return False
        if same_matrices:
            self.problem = self.problem._replace(P=old.P, A=old.A)
        return True

    def _layout(self, with_values: bool) -> list[NDArray[Any]]:
        """What the later transforms and the factor depend on."""
        P, A = self.problem.P, self.problem.A
        patterns = [self._rows, self._columns, P.indptr, P.indices, A.indptr, A.indices]
        return [*patterns, P.data, A.data] if with_values else patterns

    def _take(self, source: StandardForm, working: WorkingProblem) -> None:
        self._source, self._stack = source, working.stack
        #: The source's objective less that of `problem`.
        self._constant = working.constant
        self._stack.trim()
        self._columns, self._rows, singletons = working.remains()
        P, q, A, low, high = working.values(self._columns, self._rows)
        m, n = len(self._rows), len(q)
        offsets = source.offsets - np.int32(len(source.b) - m)
        bounded = offsets[0]
        self.problem = source._replace(
            P=Csr((n, n), *P),
            q=q,
            A=Csr((m, n), *A),
            b=np.concatenate([np.zeros(bounded), high[bounded:]]),
            lower=-high[:bounded],
            upper=-low[:bounded],
            singletons=singletons,
            offsets=offsets,
        )

    def carry(self, point: Point) -> Point:
        y = point.y.copy()
        self._stack.carry(y)
        x, y = point.x.take(self._columns), y.take(self._rows)
        return Point(x, y, _slacks(self.problem, x, point.s[len(self._source.lower) :]))

    def undo(self, point: Point) -> Point:
        x, y = self._restore(point, direction=False)
        return Point(x, y, _slacks(self._source, x, point.s[len(self.problem.lower) :]))

    def undo_certificate(self, certificate: Point) -> Point:
        x, y = self._restore(certificate, direction=True)
        source = self._source
        lower, upper = (np.where(np.isinf(v), v, 0) for v in (source.lower, source.upper))
        recession = source._replace(b=np.zeros(len(y)), lower=lower, upper=upper)
        return Point(x, y, _slacks(recession, x, certificate.s[len(self.problem.lower) :]))

    def undo_errors(self, errors: ErrorMap) -> None:
        errors.add_constant(self._constant)

    def is_to_blame(self, point: Point, allowed: float, stuck: bool) -> bool:
        """Putting back what was removed can magnify the errors without bound."""
        return stuck

    def summary(self) -> tuple[str, str]:
        (m, n), (rows, columns) = self._source.A.shape, self.problem.A.shape
        return "presolve", f"{columns} of {n} variables and {rows} of {m} rows left"

    def _restore(self, point: Point, direction: bool) -> tuple[Vector, Vector]:
        source = self._source
        x, y = np.zeros(len(source.q)), np.zeros(len(source.b))
        x[self._columns], y[self._rows] = point.x, point.y
        self._stack.undo(x, y, direction)
        # Rounding can leave a multiplier on a side that has no bound.
        bounded = y[: len(source.lower)]
        bounded[np.isinf(np.where(bounded > 0, source.lower, source.upper))] = 0
        return x, y


def _slacks(form: StandardForm, x: Vector, in_blocks: Vector) -> Vector:
    """The bounded rows get the s that is nearest to b − Ax."""
    s, bounded = _data.slacks(form.A, form.b, x), len(form.lower)
    s[:bounded].clip(form.lower, form.upper, out=s[:bounded])
    s[bounded:] = in_blocks
    return s


def _recession(form: StandardForm) -> NDArray[np.int8]:
    starts = form.offsets - form.offsets[0]
    signs, first = np.zeros(starts[-1], np.int8), 0
    for kind, run in groupby(map(type, form.blocks)):
        stop = first + len(list(run))
        for row, sign in enumerate(RECESSION.get(kind, ())):
            signs[starts[first:stop] + row] = sign
        first = stop
    return signs
