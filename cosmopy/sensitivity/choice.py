"""How each dense Jacobian is treated, by predicted cost."""

from __future__ import annotations

from functools import partial

from cosmopy.cones import DenseJacobian
from cosmopy.linalg.arrays import Vector
from cosmopy.sensitivity.conditions import Conditions, System, WrappedSystem
from cosmopy.sensitivity.direct import DirectSystem
from cosmopy.sensitivity.iterative import IterativeSystem
from cosmopy.sensitivity.rotation import RotatedSystem, rotation_cost
from cosmopy.sensitivity.substitution import CALL_COST, OwnVariables, SubstitutedSystem

#: The steps that an iteration is assumed to take. More prefers a factorisation, which is surer.
TYPICAL_STEPS = 300
#: The most steps in one solve, where no factorisation is affordable.
MOST_STEPS = 10_000
#: Predicted nanoseconds in a step: for its calls, for each entry of A, and for each row.
STEP_COST, ENTRY_COST, ROW_COST = 60_000.0, 8.0, 80.0
#: Nanoseconds beyond which a factorisation is not affordable.
SLOW_FACTOR = 120e9


def make_system(conditions: Conditions, patience: float = 0.0) -> System:
    """Factors what costs less than iterating on it would, or less than `patience` nanoseconds."""
    if not conditions.dense:
        return DirectSystem(conditions)
    rotated, costs, inner = [], [], partial(make_system, patience=patience)
    for jacobian in conditions.dense:
        limit = max(patience, TYPICAL_STEPS * _step_cost(conditions, jacobian))
        cost = rotation_cost(conditions.A, jacobian.starts, jacobian, False)
        if cost > CALL_COST and (own := OwnVariables.find(conditions, jacobian)):
            if (own_cost := own.cost()) < min(cost, limit):
                return SubstitutedSystem(conditions, own, inner)
            cost = min(cost, own_cost)
        costs.append(cost)
        if cost < limit:
            rotated.append(jacobian)
    if rotated:
        return RotatedSystem(conditions, rotated, inner)
    return _IterateFirst(conditions, sum(costs))


def _step_cost(conditions: Conditions, jacobian: DenseJacobian) -> float:
    """The part of a step that these cones cause."""
    indptr, starts = conditions.A.indptr, jacobian.starts
    entries = int((indptr[starts + jacobian.size] - indptr[starts]).sum())
    each = jacobian.cost + ROW_COST * jacobian.size
    return STEP_COST + ENTRY_COST * entries + each * len(starts)


class _IterateFirst(WrappedSystem):
    """Turns to the factorisation once a solve's steps have cost as much as that would, or it
    has fallen short of its accuracy."""

    def __init__(self, conditions: Conditions, factor_cost: float) -> None:
        self._conditions, self._count = conditions, conditions.directions.count
        self._affordable = factor_cost < SLOW_FACTOR
        step_cost = sum(_step_cost(conditions, jacobian) for jacobian in conditions.dense)
        budget = min(factor_cost / step_cost, MOST_STEPS) if self._affordable else MOST_STEPS
        self._inner = IterativeSystem(conditions, budget)
        self._switch()

    def solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> tuple[Vector, Vector]:
        answer = self._inner.solve(f, g, tolerance)
        return self._inner.solve(f, g, tolerance) if self._switch() else answer

    def _switch(self) -> bool:
        system = self._inner
        if not (self._affordable and isinstance(system, IterativeSystem)):
            return False
        if not (system.stalled or system.inexact):
            return False
        self._conditions.directions.keep(self._count)
        self._inner = make_system(self._conditions, SLOW_FACTOR)
        return True
