"""`Model`, the class that `problem.solve(solver=cvxpy.COSMO)` drives."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cosmopy.cones import Cone, PSDCone, as_cones
from cosmopy.cones.parse import is_empty
from cosmopy.errors import InputError, InputTypeError
from cosmopy.interfaces.cvxpy_rules import (
    refusals_as_solver_errors,
    stand_in_variable,
)
from cosmopy.interfaces.programs import Answer, Ending, answer_of, unbounded_or_infeasible
from cosmopy.interfaces.tools import accurate_settings
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.inputs import as_vector, real_array
from cosmopy.problem.result import Result
from cosmopy.solver import Solver, solve_or_raise_ctrl_c

#: COSMO's cone keys in the order of their rows, each with SCS's key for the same cone.
_SCS_KEYS = {"f": "z", "l": "l", "q": "q", "s": "s", "ep": "ep", "ed": "ed", "p": "p"}

#: COSMO's names. The other endings are "Unsolved".
_STATUS_NAMES = {
    Ending.OPTIMAL: "Solved",
    Ending.INFEASIBLE: "Primal_infeasible",
    Ending.UNBOUNDED: "Dual_infeasible",
    Ending.INACCURATE: "Max_iter_reached",  # or CVXPY would discard the point
    Ending.STALLED: "Max_iter_reached",
    Ending.ITERATION_LIMIT: "Max_iter_reached",
    Ending.TIME_LIMIT: "Time_limit_reached",
}


class Model:
    """A `Solver` behind the interface of COSMO's Python wrapper. New code should use `Solver`."""

    def __init__(self) -> None:
        self._solver: Solver | None = None
        self._answer: Answer | None = None
        self._sizes: dict[str, int] = {}
        self._q: Vector = np.empty(0)

    def setup(
        self, P: Any, q: ArrayLike, A: Any, b: ArrayLike, cone: Mapping[str, Any], **settings: Any
    ) -> None:
        """Take the problem. `cone` is COSMO's dict, which differs from SCS's in two keys.

        "f" counts the rows of the zero cone, and "s" lists the vector lengths of the PSD cones,
        each an upper triangle by columns.
        """
        chosen, cones = accurate_settings(settings), _cones(cone)
        with refusals_as_solver_errors():
            columns, rows = len(as_vector("q", q)), len(as_vector("b", b, None, math.inf))
            covered = sum(each.size for each in cones)
            if covered < rows:
                raise InputError(
                    f"cone describes {covered} of the {rows} rows. If this is CVXPY, the rest are "
                    "PowConeND constraints, as from geo_mean(approx=False), which solver=COSMO "
                    "leaves out: pass solver=CosmopySolver(), from cosmopy.interfaces.cvxpy"
                )
            if not columns and getattr(A, "shape", None) == (rows, 0):
                P, q, A = stand_in_variable(rows)
            self._solver = Solver(P, q, A, b, cones, chosen)
        self._answer, self._q = None, as_vector("q", q).copy()
        self._sizes = {"x": columns, "y": rows}

    def warm_start(self, x: ArrayLike | None = None, y: ArrayLike | None = None) -> None:
        """Start from x and y, unless they cannot be a solution of a problem like this one.

        CVXPY passes on whatever the previous model held. That may be a certificate beside a
        vector of NaN, or have another size if a parameter changed the canonical form.
        """
        solver = self._ready_solver()
        given = {name: real_array(name, v) for name, v in (("x", x), ("y", y)) if v is not None}
        if any(value.size and np.isnan(value).all() for value in given.values()):
            return
        if any(value.size != self._sizes[name] for name, value in given.items()):
            message = f"ignoring a warm start whose sizes are not {self._sizes}"
            warnings.warn(message, stacklevel=2)
            return
        solver.warm_start(x=x if self._sizes["x"] else None, y=y)

    def optimize(self) -> None:
        """Solve. Ctrl-C is raised, since CVXPY would take any status for the solver's verdict."""
        solver = self._ready_solver()
        with refusals_as_solver_errors():
            result, settings = solve_or_raise_ctrl_c(solver), solver.settings
        answer = answer_of(result)
        if answer.ending is Ending.INFEASIBLE_OR_UNBOUNDED:
            # CVXPY would call the model unbounded, though it may have no feasible point.
            try:
                with refusals_as_solver_errors():
                    answer = unbounded_or_infeasible(solver, result)
            finally:
                solver.update(q=self._q, settings=settings)
        self._answer = answer

    def get_status(self) -> str:
        """COSMO's name for the status, such as "Solved", or "Unsolved" if it has none."""
        return _STATUS_NAMES.get(self._answer.ending, "Unsolved") if self._answer else "Unsolved"

    def get_x(self) -> Vector:
        """A copy of the variables."""
        return self._last_result().x[: self._sizes["x"]].copy()

    def get_y(self) -> Vector:
        """A copy of the multipliers."""
        return self._last_result().y.copy()

    def get_s(self) -> Vector:
        """A copy of the slacks."""
        return self._last_result().s.copy()

    def get_objective_value(self) -> float:
        """½x'Px + q'x."""
        return self._last_result().objective

    def get_iter(self) -> int:
        """The number of iterations."""
        return self._last_result().iterations

    def get_times(self) -> dict[str, float]:
        """Seconds. "solver_time" is "setup_time" plus "iter_time"."""
        times = self._last_result().times
        return {"solver_time": times.total, "setup_time": times.setup, "iter_time": times.solve}

    def __repr__(self) -> str:
        return f"Model(status={self.get_status()!r})"

    def _ready_solver(self) -> Solver:
        if self._solver is None:
            raise InputError("the model has no problem yet; call setup first")
        return self._solver

    def _last_result(self) -> Result:
        if not (self._answer and self._answer.result):
            raise InputError("the model has no result yet; call optimize first")
        return self._answer.result


def _cones(cone: Mapping[str, Any]) -> list[Cone]:
    if not isinstance(cone, Mapping):
        raise InputTypeError(f"cone must be a dict such as {{'f': 1, 'l': 2}}, not {cone!r}")
    for key in cone.keys() - _SCS_KEYS.keys():
        if not is_empty(cone[key]):
            raise InputError(f"cone has the unknown key {key!r}; use {', '.join(_SCS_KEYS)}")
    cones: list[Cone] = []
    for key, scs_key in _SCS_KEYS.items():
        if key == "s":
            cones += [PSDCone(_side(length)) for length in np.ravel(cone.get(key, ())).tolist()]
        elif key in cone:
            cones += as_cones({scs_key: cone[key]})
    return cones


def _side(length: object) -> int:
    """The side of the triangle that has `length` entries."""
    if isinstance(length, int) and length >= 0:
        side = math.isqrt(2 * length)
        if side * (side + 1) == 2 * length:
            return side
    raise InputError(
        f"cone['s'] holds {length!r}, but it lists vector lengths: n(n+1)/2 for a side of n"
    )
