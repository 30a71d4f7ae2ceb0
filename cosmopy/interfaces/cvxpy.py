"""The full CVXPY interface: `problem.solve(solver=CosmopySolver())`."""

from __future__ import annotations

from cosmopy.interfaces.cvxpy_rules import (
    refusals_as_solver_errors,
    require_cvxpy,
    stand_in_variable,
)

# An older CVXPY would fail below, at a name that tells the user nothing.
require_cvxpy()
# ruff: noqa: E402

from dataclasses import dataclass, replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import SOC, ExpCone, NonNeg, PowCone3D, SvecPSD, Zero
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.citations import CITATION_DICT
from cvxpy.utilities.psd_utils import TriangleKind

from cosmopy.cones import (
    Cone,
    ExponentialCone,
    NonnegativeCone,
    PowerCone,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)
from cosmopy.interfaces.programs import Answer, Ending, answer_of, unbounded_or_infeasible
from cosmopy.interfaces.tools import accurate_settings
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.result import Status
from cosmopy.problem.settings import Settings
from cosmopy.solver import OneShotSolver, Solver, solve_or_raise_ctrl_c

__all__ = ["CosmopySolver"]

_STATUSES = {
    Ending.OPTIMAL: keys.OPTIMAL,
    Ending.INFEASIBLE: keys.INFEASIBLE,
    Ending.UNBOUNDED: keys.UNBOUNDED,
    Ending.INFEASIBLE_OR_UNBOUNDED: keys.INFEASIBLE_OR_UNBOUNDED,
    Ending.INACCURATE: keys.OPTIMAL_INACCURATE,
    Ending.STALLED: keys.USER_LIMIT,
    Ending.ITERATION_LIMIT: keys.USER_LIMIT,
    Ending.TIME_LIMIT: keys.USER_LIMIT,
    Ending.INTERRUPTED: keys.USER_LIMIT,
    Ending.NUMERICAL_ERROR: keys.SOLVER_ERROR,
}


class CosmopySolver(ConicSolver):
    """cosmopy as a CVXPY solver. The keywords of `problem.solve` are its settings.

    `problem.solver_stats.extra_stats` is the `Result`.
    """

    # Bounds come as rows, which cost no more. For a solver that takes them apart, CVXPY 1.9 infers
    # bounds on its own variables, which fails on sparse data, and it loses some of the user's.
    BOUNDED_VARIABLES = False
    SUPPORTED_CONSTRAINTS: Any = (Zero, NonNeg, SOC, SvecPSD, ExpCone, PowCone3D)
    PSD_TRIANGLE_KIND: Any = TriangleKind.UPPER
    PSD_SQRT2_SCALING: Any = True
    EXP_CONE_ORDER: Any = (0, 1, 2)

    def name(self) -> str:
        return "COSMOPY"

    def import_solver(self) -> None:
        """Importing this module has done it."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: dict[str, Any]) -> str:
        return CITATION_DICT["COSMO"]

    # CVXPY drops its compiled problem and our kept solver when given a solver that is not equal
    # to the last one, and users write `solver=CosmopySolver()` inside their loops.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return "CosmopySolver()"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Answer:
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        settings = accurate_settings(options | {"verbose": bool(verbose)})
        cache = {} if solver_cache is None else solver_cache
        solver, old_form = cache.get(self.name(), (None, None))
        with refusals_as_solver_errors():
            form = _conic_form(data)
            if warm_start and solver is not None and form.same_layout(old_form):
                solver.update(**form.changes_from(old_form), **_new_settings(solver, settings))
            else:
                solver = OneShotSolver(form.P, form.q, form.A, form.b, form.cones, settings)
            cache[self.name()] = solver, form
            result = solve_or_raise_ctrl_c(solver)
            if result.status is not Status.DUAL_INFEASIBLE:
                return answer_of(result)
            del cache[self.name()]  # The second solve changes the solver's costs.
            return unbounded_or_infeasible(solver, result)

    def invert(self, answer: Answer, inverse_data: Any) -> Solution:
        assert answer.result
        status, solution = _STATUSES[answer.ending], replace(answer.result, message=answer.message)
        statistics = {
            keys.SETUP_TIME: solution.times.setup,
            keys.SOLVE_TIME: solution.times.solve,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        certified = solution.status is Status.PRIMAL_INFEASIBLE
        if status == keys.SOLVER_ERROR or (solution.no_solution and not certified):
            return failure_solution(status, statistics)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(solution.y.copy(), extract_dual_value, constraints)
        if certified:
            return failure_solution(status, statistics, duals)
        objective = solution.objective + inverse_data[keys.OFFSET]
        primal = {inverse_data[self.VAR_ID]: solution.x.copy()}
        return Solution(status, objective, primal, duals, statistics)


# For `solver="COSMOPY"`. To compile `perspective`, CVXPY too looks its solver up by name.
SOLVER_MAP_CONIC.setdefault(CosmopySolver().name(), CosmopySolver())


@dataclass(frozen=True, eq=False)
class _ConicForm:
    """The data that a kept solver holds, to tell what a parameter has changed."""

    P: sp.csc_array | None
    q: Vector
    A: sp.csc_array
    b: Vector
    cones: list[Cone]

    def same_layout(self, old: _ConicForm) -> bool:
        """Whether `Solver.update` can go from `old` to this."""
        return (
            self.A.shape == old.A.shape
            and (self.P is None) == (old.P is None)
            and self.cones == old.cones
        )

    def changes_from(self, old: _ConicForm) -> dict[str, Any]:
        same = {
            "P": _same_matrix(self.P, old.P),
            "q": np.array_equal(self.q, old.q),
            "A": _same_matrix(self.A, old.A),
            "b": np.array_equal(self.b, old.b),
        }
        return {name: getattr(self, name) for name in same if not same[name]}


def _new_settings(solver: Solver, settings: Settings) -> dict[str, Settings]:
    return {} if settings == solver.settings else {"settings": settings}


def _same_matrix(new: sp.csc_array | None, old: sp.csc_array | None) -> bool:
    if new is None or old is None:
        return new is old
    parts = ("indptr", "indices", "data")
    return all(np.array_equal(getattr(new, part), getattr(old, part)) for part in parts)


def _objective_matrix(given: Any) -> sp.csc_array:
    # `psd_wrap` lets any square matrix through, and a triangular one would be taken for a triangle.
    P = sp.csc_array(given + given.T) / 2
    # CVXPY takes an eigenvalue down to -EIGVAL_TOL for zero, and P is twice the model's matrix.
    diagonal = P.diagonal()
    noise = (diagonal < 0) & (diagonal >= -2 * keys.EIGVAL_TOL)
    return sp.csc_array(P - sp.diags_array(diagonal * noise)) if noise.any() else P


def _conic_form(data: dict[str, Any]) -> _ConicForm:
    """CVXPY's data, copied."""
    dims = data[ConicSolver.DIMS]
    cones: list[Cone] = [ZeroCone(dims.zero), NonnegativeCone(dims.nonneg)]
    cones += map(SecondOrderCone, dims.soc)
    cones += map(PSDCone, dims.psd)
    cones += [ExponentialCone()] * dims.exp
    cones += map(PowerCone, dims.p3d)
    P = _objective_matrix(data[keys.P]) if keys.P in data else None
    q, b = np.array(data[keys.C]), np.array(data[keys.B])
    A = sp.csc_array(data[keys.A], copy=True)
    if not q.size:
        P, q, A = stand_in_variable(b.size)
    return _ConicForm(P, q, A, b, cones)
