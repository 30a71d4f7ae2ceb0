"""cosmopy for Pyomo. Importing this module registers `SolverFactory("cosmopy")`."""

from __future__ import annotations

import io
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from pyomo import core
from pyomo.common.collections import ComponentMap
from pyomo.common.tee import TeeStream, capture_output
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from cosmopy.errors import InputError
from cosmopy.interfaces.model_conflicts import ModelConflict, conflict_of
from cosmopy.interfaces.programs import Answer, Ending, Names, Solution, solve_program
from cosmopy.interfaces.tools import (
    SIMPLEX_LIKE,
    bounds_of_pairs,
    refuse_discrete,
    rows_of_terms,
    tool_options,
)
from cosmopy.io.algebraic.program import Program
from cosmopy.io.algebraic.quadratic import quadratics
from cosmopy.problem.settings import make_settings
from cosmopy.version import __version__

__all__ = ["CosmopyPyomoSolver", "find_conflict"]

_CONDITIONS = {
    Ending.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Ending.INFEASIBLE: TerminationCondition.provenInfeasible,
    Ending.UNBOUNDED: TerminationCondition.unbounded,
    Ending.INFEASIBLE_OR_UNBOUNDED: TerminationCondition.infeasibleOrUnbounded,
    Ending.INACCURATE: TerminationCondition.minStepLength,
    Ending.STALLED: TerminationCondition.minStepLength,
    Ending.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Ending.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Ending.INTERRUPTED: TerminationCondition.interrupted,
    Ending.NUMERICAL_ERROR: TerminationCondition.error,
}
#: Any other active component, such as a disjunct, would change the problem if we passed over it.
_UNDERSTOOD = {
    *(core.Block, core.Constraint, core.Objective, core.Var, core.Param, core.Expression),
    *(core.Set, core.RangeSet, core.Suffix, core.ExternalFunction, Port),
}


class RefusedModel(util.IncompatibleModelError, InputError):
    """A model that cosmopy cannot solve, as Pyomo's error and as ours."""


class _Parts(NamedTuple):
    """Pyomo's objects for the objective, the rows and the columns of a program."""

    objective: Any
    constraints: list[Any]
    variables: list[Any]


@SolverFactory.register("cosmopy", doc="The cosmopy solver for convex LPs, QPs and QCPs")
class CosmopyPyomoSolver(SolverBase):
    """cosmopy as a Pyomo solver. Its `solver_options` are the settings.

    `results.extra_info.result` is the `Result`.
    """

    CONFIG = SolverConfig()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")[:3]))

    def solve(self, model: Any, **options: Any) -> Results:
        started, timestamp = time.perf_counter(), datetime.now(UTC)
        config = self.config(value=options, preserve_implicit=True)
        of_tool = tool_options(
            time_limit=config.time_limit, threads=config.threads or None, verbose=bool(config.tee)
        )
        settings = make_settings(SIMPLEX_LIKE | of_tool, dict(config.solver_options.items()))
        timer, log = config.timer or HierarchicalTimer(), io.StringIO()
        logging = capture_output(TeeStream(log, *config.tee)) if config.tee else nullcontext()
        with _refusals_as_pyomos():
            with _timed(timer, "translate"):
                program, parts = _program(model)
            with _timed(timer, "optimize"), logging:
                answer = solve_program(program, settings)
        StaleFlagManager.mark_all_as_stale()
        results = _results(model, parts, answer)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log.getvalue() or answer.message
        if config.raise_exception_on_nonoptimal_result and answer.ending is not Ending.OPTIMAL:
            error = util.NoOptimalSolutionError
            raise error(f"{answer.message} {error.default_message}")
        if config.load_solutions:
            if answer.point is None:
                error = util.NoFeasibleSolutionError
                raise error(f"{answer.message} {error.default_message}")
            results.solution_loader.load_solution()
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - started
        return results


def find_conflict(model: Any, **settings: Any) -> ModelConflict | None:
    """Constraints and bounds that cannot all hold, or None if the model is feasible.

    Fixed variables count as the numbers that they are fixed to.
    """
    chosen = make_settings(None, settings)
    with _refusals_as_pyomos():
        program, parts = _program(model)
        return conflict_of(program, chosen, parts.constraints, parts.variables)


class _Loader(SolutionLoader):
    def __init__(self, model: Any, parts: _Parts, point: Solution | None) -> None:
        self._pyomo_model, self._parts, self._point = model, parts, point

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._point is None:
            raise util.NoSolutionError()
        values = ComponentMap(zip(self._parts.variables, self._point.x.tolist(), strict=True))
        if vars_to_load is None:
            return values
        return ComponentMap((v, values.get(v, v.value)) for v in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._point is None:
            raise util.NoDualsError()
        duals = dict(zip(self._parts.constraints, self._point.duals.tolist(), strict=True))
        return duals if cons_to_load is None else {c: duals[c] for c in cons_to_load}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._point is None:
            raise util.NoReducedCostsError()
        pairs = zip(self._parts.variables, self._point.reduced_costs.tolist(), strict=True)
        costs = ComponentMap(pairs)
        return costs if vars_to_load is None else ComponentMap((v, costs[v]) for v in vars_to_load)


def _results(model: Any, parts: _Parts, answer: Answer) -> Results:
    results, point = Results(), answer.point
    results.termination_condition = _CONDITIONS[answer.ending]
    results.solution_loader = _Loader(model, parts, point)
    results.extra_info.result = answer.result
    if point is not None:
        # An unfinished point need not be feasible, and so is no incumbent.
        results.solution_status = SolutionStatus.unknown
    if point and answer.result and answer.ending is Ending.OPTIMAL:
        results.solution_status = SolutionStatus.optimal
        if parts.objective is not None:
            results.incumbent_objective = point.objective
            results.objective_bound = point.objective - parts.objective.sense * answer.result.gap
    return results


@contextmanager
def _timed(timer: HierarchicalTimer, phase: str) -> Iterator[None]:
    timer.start(phase)
    try:
        yield
    finally:
        timer.stop(phase)


@contextmanager
def _refusals_as_pyomos() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RefusedModel(*error.args) from None


def _program(model: Any) -> tuple[Program, _Parts]:
    if isinstance(model, IBlock):
        raise InputError("cosmopy takes no pyomo.kernel model; build a pyomo.environ.ConcreteModel")
    # Its constraints are empty until then, so any point would pass for a solution.
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract; solve what its create_instance() returns")
    _, others = categorize_valid_components(model, valid=_UNDERSTOOD)
    refuse_discrete([s.name for s in others.get(core.SOSConstraint, ())], "special ordered sets")
    for kind, (first, *_) in others.items():
        raise InputError(f"cosmopy cannot solve a model with the {kind.__name__} {first.name!r}")
    objective = util.get_objective(model)
    constraints = list(model.component_data_objects(core.Constraint, active=True))
    bounded = [constraint.to_bounded_expression(True) for constraint in constraints]
    bodies = [*(body for _, body, _ in bounded), 0 if objective is None else objective.expr]
    found = {id(v): v for body in bodies for v in identify_variables(body, include_fixed=False)}
    variables, column = list(found.values()), {key: j for j, key in enumerate(found)}
    refuse_discrete([v.name for v in variables if not v.is_continuous()])
    m, n = len(constraints), len(variables)

    # The objective is row m.
    forms = [generate_standard_repn(body, quadratic=True) for body in bodies]
    for owner, form in zip([*constraints, objective], forms, strict=True):
        if form.nonlinear_expr is not None:
            raise InputError(f"{owner.name!r} is neither linear nor quadratic")
    linear = rows_of_terms(
        (zip((column[id(v)] for v in f.linear_vars), f.linear_coefs, strict=True) for f in forms), n
    )
    products = [
        (row, column[id(u)], column[id(v)], value)
        for row, form in enumerate(forms)
        for (u, v), value in zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
    ]
    table = np.array(products, float).reshape(-1, 4).T
    rows, i, j = table[:3].astype(int)
    terms, P = quadratics(rows, i, j, table[3]), None
    if terms and terms[-1].row == m:
        _, i, j, values = terms.pop()
        P = sp.csc_array((2 * values, (i, j)), shape=(n, n))
    constants = np.array([form.constant for form in forms], float)
    program = Program(
        model.name,
        "maximize" if objective is not None and objective.sense == core.maximize else "minimize",
        P,
        linear[[m]].toarray().ravel(),
        float(constants[m]),
        linear[:m],
        bounds_of_pairs((lower, upper) for lower, _, upper in bounded) - constants[:m],
        bounds_of_pairs(v.bounds for v in variables),
        Names(m, lambda k: constraints[k].name),
        Names(n, lambda k: variables[k].name),
        terms,
    )
    return program, _Parts(objective, constraints, variables)
