"""Solving a `Program`, with the answer in the terms of its rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.io.algebraic.program import ConicRows, Program, conic_form
from cosmopy.linalg.arrays import INFINITE_BOUND, Vector
from cosmopy.optimality.proofs import margin
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import Settings
from cosmopy.problem.statement import Statement
from cosmopy.solver import OneShotSolver, Solver, solve_or_raise_ctrl_c

#: A stalled run whose point is at least this accurate has an inaccurate solution.
INACCURATE = 1e-3


class Ending(Enum):
    """How a solve ended, with the distinctions that modelling tools make."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()
    INACCURATE = auto()
    STALLED = auto()
    ITERATION_LIMIT = auto()
    TIME_LIMIT = auto()
    INTERRUPTED = auto()
    NUMERICAL_ERROR = auto()


_ENDINGS = {
    Status.SOLVED: Ending.OPTIMAL,
    Status.STALLED: Ending.STALLED,
    Status.MAX_ITER_REACHED: Ending.ITERATION_LIMIT,
    Status.TIME_LIMIT_REACHED: Ending.TIME_LIMIT,
    Status.INTERRUPTED: Ending.INTERRUPTED,
    Status.NUMERICAL_ERROR: Ending.NUMERICAL_ERROR,
}


class Solution(NamedTuple):
    """A dual value or a reduced cost is the optimum's rate of change with the bound that binds.

    `conic_duals` belong to the program's `conic` rows, and lie in the dual cones for either sense.
    """

    x: Vector
    objective: float
    activities: Vector
    duals: Vector
    reduced_costs: Vector
    conic_duals: Vector


class Answer(NamedTuple):
    """There is no `point` if the program is infeasible or unbounded, and no `result` if bounds
    cross. After an unfinished solve, the point is the best so far."""

    ending: Ending
    message: str
    iterations: int = 0
    result: Result | None = None
    point: Solution | None = None


class Names(Sequence[str]):
    """Names that are made when they are asked for, since most solves need none."""

    def __init__(self, count: int, name: Callable[[int], str]) -> None:
        self._places, self._name = range(count), name

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, place: Any) -> Any:
        return self._name(self._places[place])


def solve_program(program: Program, settings: Settings, start: Vector | None = None) -> Answer:
    """Ctrl-C raises `KeyboardInterrupt`, so that it ends a loop of solves."""
    program, n = with_near_bounds_met(program, settings), len(program.c)
    if (k := crossed_bounds(program)) is not None:
        return Answer(Ending.INFEASIBLE, f"The bounds of {program.describe(k)} cross.")
    solver, statement = set_up(with_a_variable(program), settings, start)
    result = solve_or_raise_ctrl_c(solver)
    if result.status is Status.DUAL_INFEASIBLE:
        return unbounded_or_infeasible(solver, result)
    answer = answer_of(result)
    if result.no_solution:
        return answer
    x, y = result.x, result.y
    activities, duals, reduced_costs = statement.solution(x, y, result.s, program.sense)
    sign = -1.0 if program.sense == "maximize" else 1.0
    objective = program.constant + sign * result.objective
    conic_duals = y[len(y) - (len(program.conic.b) if program.conic else 0) :]
    point = Solution(x[:n], objective, activities, duals, reduced_costs[:n], conic_duals)
    return answer._replace(point=point)


def answer_of(result: Result) -> Answer:
    """What this result alone shows, without a point."""
    if result.status is Status.DUAL_INFEASIBLE:
        ending = Ending.INFEASIBLE_OR_UNBOUNDED
    elif result.no_solution:
        ending = Ending.INFEASIBLE
    elif result.status is Status.STALLED and result.accuracy <= INACCURATE:
        ending = Ending.INACCURATE
    else:
        ending = _ENDINGS[result.status]
    return Answer(ending, result.message, result.iterations, result)


def set_up(program: Program, settings: Settings, start: Vector | None) -> tuple[Solver, Statement]:
    rows, statement = constraints_of(program)
    P, q = program.P, program.c
    if program.sense == "maximize":
        P, q = None if P is None else -P, -q
    solver = OneShotSolver(P, q, *rows, settings)
    if start is not None:
        solver.warm_start(x=start)
    return solver, statement


def constraints_of(program: Program) -> tuple[ConicRows, Statement]:
    """A box takes a huge bound for none, so a linear row that must be huge has its bound in b."""
    low, high = program.row_bounds
    offsets = np.where(low > INFINITE_BOUND, low, np.where(high < -INFINITE_BOUND, high, 0.0))
    if program.quadratics or not offsets.any():
        return conic_form(program)
    rows, statement = conic_form(program._replace(row_bounds=program.row_bounds - offsets))
    places = np.flatnonzero(statement.boxed < len(offsets))
    rows.b[places] = -offsets[statement.boxed[places]]
    return rows, statement


def with_near_bounds_met(program: Program, settings: Settings) -> Program:
    """Bounds that cross by less than the margin of infeasibility meet halfway."""

    def met(bounds: np.ndarray) -> np.ndarray:
        if not len(at := np.flatnonzero(bounds[0] > bounds[1])):
            return bounds
        at = at[np.isfinite(bounds[:, at]).all(axis=0)]
        lower, upper = bounds[:, at]
        at = at[lower - upper <= margin(settings) * (abs(lower) + abs(upper))]
        bounds = bounds.copy()
        bounds[:, at] = bounds[:, at].mean(axis=0)
        return bounds

    return program._replace(
        row_bounds=met(program.row_bounds), variable_bounds=met(program.variable_bounds)
    )


def crossed_bounds(program: Program) -> int | None:
    """The first row of [G; I] that has no value within its bounds. A `Box` would refuse it."""
    (low, high), (lower, upper) = program.row_bounds, program.variable_bounds
    rows = (low > high) | (low == np.inf) | (high == -np.inf)
    columns = (lower > upper) | (lower > INFINITE_BOUND) | (upper < -INFINITE_BOUND)
    crossed = np.concatenate([rows, columns])
    return int(crossed.argmax()) if crossed.any() else None


def with_a_variable(program: Program) -> Program:
    """A model whose variables are all fixed comes with none, and the solver needs one."""
    if len(program.c):
        return program
    conic = program.conic
    return program._replace(
        P=None,
        c=np.zeros(1),
        G=sp.csr_array((program.G.shape[0], 1)),
        variable_bounds=np.zeros((2, 1)),
        variable_names=[""],
        conic=conic and conic._replace(A=sp.csr_array((len(conic.b), 1))),
    )


def unbounded_or_infeasible(solver: Solver, ray: Result) -> Answer:
    """A ray makes a problem unbounded only if it is feasible, so solve again without the costs.

    The solver is left without them, and with what remained of its limits.
    """
    limit = solver.settings.time_limit
    left: dict[str, Any] = {"max_iter": max(0, solver.settings.max_iter - ray.iterations)}
    if limit is not None:
        left["time_limit"] = max(limit - ray.times.total, np.finfo(float).tiny)
    solver.update(q=np.zeros(len(ray.x)), settings=left | {"vertex": False})
    search = solve_or_raise_ctrl_c(solver)
    iterations = ray.iterations + search.iterations
    if search.no_solution:
        return Answer(Ending.INFEASIBLE, search.message, iterations, search)
    if search.status is Status.SOLVED:
        return Answer(Ending.UNBOUNDED, "The problem is unbounded.", iterations, ray)
    undecided = "The problem is unbounded or infeasible."
    return Answer(Ending.INFEASIBLE_OR_UNBOUNDED, undecided, iterations, ray)
