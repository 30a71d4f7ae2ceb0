"""cosmopy for PuLP 3.3 and 4: `model.solve(CosmopyPulpSolver())`."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np
import pulp

from cosmopy.errors import InputError
from cosmopy.interfaces.model_conflicts import ModelConflict, conflict_of
from cosmopy.interfaces.programs import Ending, Names, Solution, solve_program
from cosmopy.interfaces.tools import (
    SIMPLEX_LIKE,
    bounds_of_pairs,
    discrete_refused,
    log_to,
    refuse_discrete,
    rows_of_terms,
    tool_options,
)
from cosmopy.io.algebraic.program import Program
from cosmopy.problem.settings import Settings, make_settings

__all__ = ["CosmopyPulpSolver", "find_conflict"]

#: In version 4, a solve returns its statistics, and the model keeps no status.
_VERSION_4 = hasattr(pulp, "LpSolveStatus")
#: The names in version 4's `LpSolveStatus`, and the ends of version 3's `LpStatus…` and
#: `LpSolution…`. An unfinished point need not be feasible, so PuLP is never told of a solution.
_STATUSES = {
    Ending.OPTIMAL: ("Optimal", "Optimal", "Optimal"),
    Ending.INFEASIBLE: ("Infeasible", "Infeasible", "Infeasible"),
    Ending.UNBOUNDED: ("Unbounded", "Unbounded", "Unbounded"),
    Ending.INFEASIBLE_OR_UNBOUNDED: ("Undefined", "Undefined", "NoSolutionFound"),
    Ending.INACCURATE: ("NumericalError", "NotSolved", "NoSolutionFound"),
    Ending.STALLED: ("NumericalError", "NotSolved", "NoSolutionFound"),
    Ending.ITERATION_LIMIT: ("IterationLimit", "NotSolved", "NoSolutionFound"),
    Ending.TIME_LIMIT: ("TimeLimit", "NotSolved", "NoSolutionFound"),
    Ending.INTERRUPTED: ("Interrupted", "NotSolved", "NoSolutionFound"),
    Ending.NUMERICAL_ERROR: ("NumericalError", "NotSolved", "NoSolutionFound"),
}


class RefusedModel(pulp.PulpSolverError, InputError):
    """A model that cosmopy cannot solve, as PuLP's error and as ours."""


class CosmopyPulpSolver(pulp.LpSolver):
    """cosmopy as a PuLP solver. After a solve, `model.solverModel` is the `Result`.

    Args:
        mip: If False, integer variables and special ordered sets are relaxed, and not refused.
        msg: Whether to print the log.
        timeLimit: The most seconds for a solve.
        logPath: A file to which the log is added instead.
        warmStart: Whether to start from the variables' present values.
        **settings: Settings by name.
    """

    name = "COSMOPY"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        logPath: str | PathLike[str] | None = None,
        warmStart: bool | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(
            mip=mip, msg=msg, timeLimit=timeLimit, logPath=logPath, warmStart=warmStart
        )
        # The base class would drop a setting of None, such as `accelerator=None`.
        self.optionsDict.update(settings)
        self._settings()

    def available(self) -> bool:
        return True

    def copy(self) -> CosmopyPulpSolver:
        twin = copy.copy(self)
        twin.optionsDict = dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any) -> Any:
        started = pulp.apis.core.clocks() if _VERSION_4 else None
        settings = self._settings()
        with _refusals_as_pulps():
            if self.mip:
                _require_continuous(lp)
            program, start = _program(lp), None
            if self.optionsDict.get("warmStart"):
                start = np.array([v.varValue or 0 for v in lp.variables()], float)
            with log_to(self.optionsDict.get("logPath")):
                answer = solve_program(program, settings, start)
        _assign(lp, answer.point)
        lp.solverModel = answer.result
        in_4, in_3, of_solution = _STATUSES[answer.ending]
        if _VERSION_4:
            solved = answer.ending is Ending.OPTIMAL
            return self.buildStats(lp, pulp.LpSolveStatus[in_4], solved, start=started)
        lp.assignStatus(getattr(pulp, f"LpStatus{in_3}"), getattr(pulp, f"LpSolution{of_solution}"))
        return lp.status

    def _settings(self) -> Settings:
        settings = dict(self.optionsDict)
        settings.pop("warmStart", None)
        verbose = bool(settings.pop("logPath", None) or self.msg)
        of_tool = tool_options(verbose=verbose, time_limit=self.timeLimit)
        return make_settings(SIMPLEX_LIKE | of_tool, settings)


# For `getSolver("COSMOPY")`. Version 3 has only the list to which version 4's call adds.
if _VERSION_4:
    pulp.apis.addSolver(CosmopyPulpSolver)
else:
    pulp.apis._all_solvers.append(CosmopyPulpSolver)


def find_conflict(model: Any, **settings: Any) -> ModelConflict | None:
    """Constraints and bounds that cannot all hold, or None if the model is feasible."""
    chosen = make_settings(None, settings)
    with _refusals_as_pulps():
        _require_continuous(model)
        return conflict_of(_program(model), chosen, model.constraints(), model.variables())


@contextmanager
def _refusals_as_pulps() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RefusedModel(*error.args) from None


def _require_continuous(lp: Any) -> None:
    refuse_discrete([v.name for v in lp.variables() if _is_discrete(v)])
    if lp.has_sos() if _VERSION_4 else lp.sos1 or lp.sos2:
        raise discrete_refused("special ordered sets")


def _is_discrete(variable: Any) -> bool:
    """An integer variable that `fixValue` has fixed is a number like any other."""
    lower, upper = variable.lowBound, variable.upBound
    fixed = lower is not None and lower == upper and lower % 1 == 0
    return variable.cat == pulp.LpInteger and not fixed


def _program(lp: Any) -> Program:
    variables, constraints = lp.variables(), lp.constraints()
    # `==` on variables builds a constraint, so they cannot be keys. Version 4 makes a new object
    # for a variable each time, and numbers them.
    key = (lambda variable: variable.id) if _VERSION_4 else id
    column, n = {key(v): j for j, v in enumerate(variables)}, len(variables)

    def terms(expression: Any) -> Iterator[tuple[int, Any]]:
        return ((column[key(v)], value) for v, value in expression.items())

    objective = [] if lp.objective is None else terms(lp.objective)
    return Program(
        lp.name,
        "maximize" if lp.sense == pulp.LpMaximize else "minimize",
        None,
        rows_of_terms([objective], n).toarray().ravel(),
        0.0,
        rows_of_terms(map(terms, constraints), n),
        bounds_of_pairs((c.getLb(), c.getUb()) for c in constraints),
        bounds_of_pairs((v.lowBound, v.upBound) for v in variables),
        Names(len(constraints), lambda k: constraints[k].name or f"_C{k + 1}"),
        Names(n, lambda k: variables[k].name),
    )


def _assign(lp: Any, point: Solution | None) -> None:
    """A slack is the right-hand side less the activity, as with PuLP's default solver."""
    for j, variable in enumerate(lp.variables()):
        variable.varValue = point and float(point.x[j])
        variable.dj = point and float(point.reduced_costs[j])
    for k, constraint in enumerate(lp.constraints()):
        constraint.pi = point and float(point.duals[k])
        constraint.slack = point and -float(constraint.constant) - float(point.activities[k])
