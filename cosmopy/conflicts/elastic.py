"""`repair`: the least change of b that makes a problem feasible."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from cosmopy.cones import NonnegativeCone
from cosmopy.conflicts.constraints import Constraints
from cosmopy.conflicts.solves import Solves, undecided
from cosmopy.conflicts.stated import as_stated
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.labels import common_axis, entries_of
from cosmopy.problem.inputs import as_vector
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import make_settings
from cosmopy.solver import SettingsLike, solve_problem

#: A multiplier above this share of its weight is no error of the solve.
HELD = 1e-2


@dataclass(frozen=True, eq=False)
class Repair:
    """A change of the right-hand sides that makes a problem feasible.

    Attributes:
        shift: What to add to b, with an entry for each row.
        result: The solve of the problem with b + shift, as `solve_problem` gives it.
    """

    shift: Vector
    result: Result


def repair(
    problem: Problem, weights: Any = None, settings: SettingsLike = None, **overrides: Any
) -> Repair:
    """The shift of b with the least Σ weightᵢ·|shiftᵢ| that makes the problem feasible.

    Args:
        problem: What `Problem` or `read` has made. It is not changed.
        weights: One for each row of A, by default 1. An infinite weight keeps its row as it is.
        settings: A `Settings`, or a dict of settings by name. `time_limit` is for all the solves.
        **overrides: Settings by name, which override `settings`.

    Raises:
        InputError: A weight is negative, or the rows with infinite weights are in conflict.
        UndecidedError: The least shift was not found.
    """
    solves = Solves(make_settings(settings, overrides))
    problem = as_stated(problem)
    constraints = Constraints(problem)
    shift, residual = _least_shift(constraints, _checked_weights(weights, problem), solves)
    result = _solve_shifted(problem, constraints.b + shift, solves)
    if result.status is Status.PRIMAL_INFEASIBLE:
        # The least shift is at the very edge of feasibility, and its error may be on the far side.
        shift = shift + residual
        result = _solve_shifted(problem, constraints.b + shift, solves)
    return Repair(shift, result)


def _least_shift(
    constraints: Constraints, weights: Vector, solves: Solves
) -> tuple[Vector, Vector]:
    """The shift, and what the point that was found still lacks in the rows that may move."""
    (m, n), curved = constraints.A.shape, constraints.is_curved
    movable = np.isfinite(weights) & constraints.binds
    # A bound is eased by a move in one direction only.
    rising = np.flatnonzero(movable & (curved | np.isfinite(constraints.lower)))
    falling = np.flatnonzero(movable & (curved | np.isfinite(constraints.upper)))
    rows, k = np.append(rising, falling), len(rising) + len(falling)
    signs = np.append(np.ones(len(rising)), -np.ones(len(falling)))
    moves = sp.csr_array((signs, (rows, np.arange(k))), (m, k))
    A = sp.block_array([[constraints.A, -moves], [None, -sp.eye_array(k)]], format="csr")
    b, cones = np.append(constraints.b, np.zeros(k)), [*constraints.cones, NonnegativeCone(k)]
    result = solves.run(None, np.append(np.zeros(n), weights[rows]), A, b, cones, vertex=True)
    if result.no_solution:
        raise InputError(
            "the rows with infinite weights are in conflict among themselves, so no shift makes "
            "the problem feasible; give some of them a finite weight"
        )
    if result.status is not Status.SOLVED:
        raise undecided("the least shift", result)
    # A move is zero where its bound has a multiplier. Only at a vertex is that so to the last bit.
    held = (result.y[m:] > HELD * weights[rows]) & (weights[rows] > 0)
    shift = moves @ np.where(held, 0, result.x[n:])
    residual, at = np.zeros(m), np.flatnonzero(movable)
    residual[at] = constraints.A[at] @ result.x[:n] + result.s[at] - b[at] - shift[at]
    return shift, residual


def _checked_weights(weights: Any, problem: Problem) -> Vector:
    m = sum(cone.size for cone in problem.cones)
    if weights is None:
        return np.ones(m)
    common_axis(entries_of("weights", weights), entries_of("b", problem.b))
    checked = as_vector("weights", weights, m, np.inf)
    for row in np.flatnonzero(checked < 0):
        raise InputError(f"weights[{row}] is {checked[row]}, but a weight must not be negative")
    return checked


def _solve_shifted(problem: Problem, b: Vector, solves: Solves) -> Result:
    shifted = copy.copy(problem)
    shifted.b = b
    return solve_problem(shifted, solves.remaining())
