"""cosmopy for PICOS: `problem.solve(ad_hoc_solver=CosmopyPicosSolver)`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import cvxopt
import numpy as np
import picos.solvers
import scipy.sparse as sp
from picos import constraints as kinds
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression, QuadraticExpression
from picos.modeling import Objective, Problem
from picos.modeling import solution as states
from picos.modeling.footprint import Specification

from cosmopy.cones import Cone, ExponentialCone, PSDCone, SecondOrderCone
from cosmopy.errors import InputError
from cosmopy.interfaces.model_conflicts import ModelConflict, conflict_of
from cosmopy.interfaces.programs import Ending, Names, Solution, solve_program
from cosmopy.interfaces.tools import (
    accurate_settings,
    bounds_of_pairs,
    refuse_discrete,
    tool_options,
)
from cosmopy.io import forms
from cosmopy.io.algebraic.program import ConicRows, Program, stacked
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.settings import Settings

__all__ = ["CosmopyPicosSolver", "find_conflict"]

_PREMATURE = states.SS_PREMATURE, states.SS_PREMATURE, states.PS_UNKNOWN
_UNSTABLE = states.SS_PREMATURE, states.SS_PREMATURE, states.PS_UNSTABLE
#: The states of the primal solution, the dual solution and the problem.
_STATES = {
    Ending.OPTIMAL: (states.SS_OPTIMAL, states.SS_OPTIMAL, states.PS_FEASIBLE),
    Ending.INFEASIBLE: (states.SS_INFEASIBLE, states.SS_UNKNOWN, states.PS_INFEASIBLE),
    Ending.UNBOUNDED: (states.SS_UNKNOWN, states.SS_INFEASIBLE, states.PS_UNBOUNDED),
    Ending.INFEASIBLE_OR_UNBOUNDED: (states.SS_UNKNOWN, states.SS_INFEASIBLE, states.PS_INF_OR_UNB),
    Ending.INACCURATE: _UNSTABLE,
    Ending.STALLED: _UNSTABLE,
    Ending.ITERATION_LIMIT: _PREMATURE,
    Ending.TIME_LIMIT: _PREMATURE,
    Ending.INTERRUPTED: _PREMATURE,
    Ending.NUMERICAL_ERROR: (states.SS_FAILURE, states.SS_FAILURE, states.PS_UNSTABLE),
}
_TOLERANCES = [
    f"{scale}_{error}_tol"
    for scale in ("abs", "rel")
    for error in ("prim_fsb", "dual_fsb", "ipm_opt")
]
#: PICOS reformulates its other constraints as these. Integer variables pass, to be refused by name.
_KINDS = (
    *(kinds.DummyConstraint, kinds.AffineConstraint, kinds.SOCConstraint),
    *(kinds.RSOCConstraint, kinds.LMIConstraint, kinds.ExpConeConstraint),
)
_SUPPORTED = Specification(objectives=[AffineExpression, QuadraticExpression], constraints=_KINDS)
#: Above that of any solver of PICOS's own, so that importing this module changes no choice.
_PENALTY = 100.0


class RefusedModel(picos.solvers.SolverError, InputError):
    """A model that cosmopy cannot solve, as PICOS's error and as ours."""


class _Block(NamedTuple):
    """A constraint's rows, among the linear or the conic ones. Its dual is T' times theirs."""

    constraint: Any
    rows: slice
    T: sp.csr_array | None


class CosmopyPicosSolver(picos.solvers.Solver):
    """cosmopy as a PICOS solver. The solution's `info["result"]` is the `Result`."""

    _settings: ClassVar[Mapping[str, Any]] = {}

    @classmethod
    def with_settings(cls, **settings: Any) -> type[CosmopyPicosSolver]:
        """This solver with settings of ours, for which PICOS has no option."""
        Settings(**settings)
        return type(cls.__name__, (cls,), {"_settings": {**cls._settings, **settings}})

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        supported, reason = super().supports(footprint, explain=True)
        if supported and footprint.nonconvex_quadratic_objective:
            supported, reason = False, "QPs with a nonconvex objective."
        elif supported and footprint not in _SUPPORTED:
            supported, reason = False, _SUPPORTED.mismatch_reason(footprint)
        return (supported, reason) if explain else supported

    @classmethod
    def default_penalty(cls) -> float:
        return _PENALTY

    @classmethod
    def penalty(cls, options: Any) -> float:
        """PICOS would look up an option, which only its own solvers have."""
        return _PENALTY

    @classmethod
    def test_availability(cls) -> None:
        """Importing this module has done it."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        return "cosmopy", "cosmopy", "cosmopy", None

    @classmethod
    def is_free(cls) -> bool:
        return True

    def reset_problem(self) -> None:
        self.int: Any = None

    def _import_problem(self) -> None:
        """The translation is part of `_solve`, so that it is never out of date."""

    def _update_problem(self) -> None:
        raise NotImplementedError

    def _solve(self) -> Any:
        problem, options = self.ext, self.ext.options
        self._handle_unsupported_options(
            "lp_root_method", "lp_node_method", "treememory", "max_fsb_nodes", "hotstart"
        )
        settings = accurate_settings(_settings_of(options) | dict(self._settings))
        try:
            program, columns, blocks = _program(
                problem.no, list(problem.constraints.values()), list(problem.variables.values())
            )
            with self._header(), self._stopwatch():
                answer = solve_program(program, settings)
        except InputError as error:
            raise RefusedModel(*error.args) from None
        value, primals, duals = None, {}, {}
        info: dict[str, Any] = {"result": answer.result}
        if point := answer.point:
            value = -point.objective if problem.no.direction == "max" else point.objective
            if options.primals is not False:
                primals = {v: cvxopt.matrix(point.x[at]) for v, at in columns.items()}
            if options.duals is not False:
                duals = {
                    c: cvxopt.spmatrix([], [], [], c.size) for c in problem.constraints.values()
                }
                duals |= {block.constraint: _dual(block, point) for block in blocks}
            info["reduced_costs"] = {v.name: point.reduced_costs[at] for v, at in columns.items()}
        return self._make_solution(value, primals, duals, *_STATES[answer.ending], info)


# PICOS looks here for the name of a problem's last solver, and fails if it finds none.
picos.solvers._solvers.setdefault("cosmopy", CosmopyPicosSolver)


def find_conflict(problem: Any, **settings: Any) -> ModelConflict | None:
    """Constraints and bounds that cannot all hold, or None if the problem is feasible.

    A bound is a variable and an index. The conflict is not called irreducible if it has only a
    part of some constraint, since the other parts may conflict too.
    """
    # Each is reformulated by itself, so that its rows and its new variables are known to be its.
    parts = {part: c for c in problem.constraints.values() for part in _reformulated(c)}
    own = set(problem.variables.values())
    owners = {v: c for part, c in parts.items() for v in part.variables if v not in own}
    variables = [*problem.variables.values(), *sorted(owners, key=lambda v: v.id)]
    program, _, blocks = _program(Objective().normalized, list(parts), variables)
    blocks.sort(key=lambda block: block.T is not None)
    rows = [parts[part] for part, span, _ in blocks for _ in range(span.start, span.stop)]
    entries = [(v, i) for v in variables for i in range(v.dim)]
    found = conflict_of(program, accurate_settings(settings), rows, entries)
    if found is None:
        return None
    counts, sizes = Counter(found.constraints), Counter(rows)
    inner = [owners[v] for v, _ in found.lower_bounds + found.upper_bounds if v in owners]
    return ModelConflict(
        list(dict.fromkeys(found.constraints + inner)),
        [entry for entry in found.lower_bounds if entry[0] in own],
        [entry for entry in found.upper_bounds if entry[0] in own],
        found.irreducible and not inner and all(counts[c] == sizes[c] for c in counts),
    )


def _reformulated(constraint: Any) -> list[Any]:
    if type(constraint) in _KINDS:
        return [constraint]
    alone = Problem()
    alone.add_constraint(constraint)
    return list(alone.prepared(ad_hoc_solver=CosmopyPicosSolver).constraints.values())


def _settings_of(options: Any) -> dict[str, Any]:
    """PICOS's default tolerances suit interior-point methods, so only chosen ones count."""
    least = min(filter(None, map(options.nondefaults.get, _TOLERANCES)), default=None)
    return tool_options(
        eps_abs=least,
        eps_rel=least,
        max_iter=options.max_iterations,
        time_limit=options.timelimit,
        verbose=options.verbosity >= 1,
    )


def _program(
    objective: Any, constraints: list[Any], variables: list[Any]
) -> tuple[Program, dict[Any, slice], list[_Block]]:
    """Always a minimisation, since PICOS's duals have the same signs for both senses."""
    refuse_discrete([v.name for v in variables if not isinstance(v, CONTINUOUS_VARTYPES)])
    starts = np.cumsum([0, *(v.dim for v in variables)]).tolist()
    offsets, n = dict(zip(variables, starts, strict=False)), starts[-1]

    def affine(expression: Any) -> tuple[sp.csr_array, Vector]:
        matrix, constant = expression.sparse_matrix_form(offsets, dense_b=True)
        return _sparse(matrix, (len(expression), n)), np.array(constant).ravel()

    matrices, row_bounds, conic, blocks = [sp.csr_array((0, n))], [np.empty((2, 0))], [], []
    m = height = 0
    for constraint in constraints:
        if isinstance(constraint, kinds.AffineConstraint):
            G, h = affine(constraint.ge0)
            matrices.append(G)
            row_bounds.append(np.array([-h, -h if constraint.is_equality() else h + np.inf]))
            blocks.append(_Block(constraint, slice(m, m := m + len(h)), None))
        elif not isinstance(constraint, kinds.DummyConstraint):
            member, T, cone = _membership(constraint)
            G, h = affine(member)
            conic.append(ConicRows(-(T @ G), T @ h, [cone]))
            blocks.append(_Block(constraint, slice(height, height := height + cone.size), T))

    function, P = -objective.function if objective.direction == "max" else objective.function, None
    if isinstance(function, QuadraticExpression):
        half = sp.csr_array((n, n))
        for (x, y), Q in function._sparse_quads.items():
            half += _sparse(Q, (n, n), offsets[x], offsets[y])
        function, P = function.aff, half + half.T
    costs, constant = affine(function)
    pairs = [
        (v.bound_dicts[0].get(i), v.bound_dicts[1].get(i)) for v in variables for i in range(v.dim)
    ]
    linear = [block for block in blocks if block.T is None]
    program = Program(
        "",
        "minimize",
        P,
        costs.toarray().ravel(),
        float(constant[0]),
        sp.vstack(matrices, format="csr"),
        np.hstack(row_bounds),
        bounds_of_pairs(pairs),
        Names(m, lambda k: next(str(block.constraint) for block in linear if k < block.rows.stop)),
        Names(n, lambda j: next(v.name for v in variables if j < offsets[v] + v.dim)),
        conic=stacked(conic) if conic else None,
    )
    return program, {v: slice(start, start + v.dim) for v, start in offsets.items()}, blocks


def _membership(constraint: Any) -> tuple[Any, sp.csr_array, Cone]:
    """An expression, and the map T that takes it into a cone of ours."""
    if isinstance(constraint, kinds.LMIConstraint):
        side = constraint.size[0]
        entries = np.arange(side * side)
        rows, factors = forms.pack(*np.divmod(entries, side))
        # Two entries share each row off the diagonal, and √2/2 is 1/√2.
        return constraint.psd, sp.csr_array((1 / factors, (rows, entries))), PSDCone(side)
    member, _ = constraint.conic_membership_form
    size = len(member)
    if isinstance(constraint, kinds.ExpConeConstraint):
        return member, sp.csr_array(np.eye(3)[::-1]), ExponentialCone()
    if isinstance(constraint, kinds.RSOCConstraint):
        # ‖z‖² ≤ uv is ‖(u − v, 2z)‖ ≤ u + v.
        T = sp.block_diag([np.array([[1, 1], [1, -1]]), 2 * forms.identity(size - 2)])
        return member, sp.csr_array(T), SecondOrderCone(size)
    return member, forms.identity(size), SecondOrderCone(size)


def _sparse(matrix: Any, shape: tuple[int, int], top: int = 0, left: int = 0) -> sp.csr_array:
    """A sparse matrix of CVXOPT's, at that place in a larger one."""
    i, j, values = (np.array(part).ravel() for part in (matrix.I, matrix.J, matrix.V))
    return sp.csr_array((values, (i + top, j + left)), shape=shape)


def _dual(block: _Block, point: Solution) -> Any:
    constraint, rows, T = block
    values = point.duals[rows] if T is None else T.T @ point.conic_duals[rows]
    return cvxopt.matrix(values, constraint.size)
