"""cosmopy inside a PyTorch network: `CvxpyLayer(…, solver=CosmopyLayerSolver())`."""

from __future__ import annotations

from cosmopy.interfaces.cvxpy_rules import (
    refusals_as_solver_errors,
    require_cvxpy,
)

require_cvxpy()
# ruff: noqa: E402

import warnings
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from cvxpy.error import SolverError

try:
    from cvxpylayers.interfaces.base import SolverInterface
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("cvxpylayers"):
        raise
    raise ModuleNotFoundError(
        "cosmopy needs cvxpylayers 1.2 or later for this: pip install 'cvxpylayers>=1.2'",
        name="cvxpylayers",
    ) from None

from cosmopy.batch.gradients import adjoints
from cosmopy.batch.members import Members, row_of
from cosmopy.batch.solutions import Solutions
from cosmopy.batch.workers import own_accelerator
from cosmopy.errors import DerivativeWarning, InputError, InputTypeError
from cosmopy.interfaces.layer_form import LayerForm
from cosmopy.interfaces.tools import accurate_settings
from cosmopy.linalg.arrays import Vector
from cosmopy.methods import deadline_of
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import Settings
from cosmopy.sensitivity import Derivatives, LastSolve
from cosmopy.solver import Solver, last_solve, solve_or_raise_ctrl_c

__all__ = ["CosmopyLayerSolver"]


class CosmopyLayerSolver(SolverInterface):
    """cosmopy as the `solver` of a `CvxpyLayer`, for its forward and its backward pass.

    Args:
        warm_start: Whether each place in the batch keeps its set-up, and starts from its last
            solution. A small QP that the active-set search solves needs neither.
        **settings: Settings by name, which a call's `solver_args` override. `threads` share out
            a batch.
    """

    # cvxpylayers reads a PSD constraint's multiplier in SCS's order.
    canon_solver = "SCS"
    supports_quad_obj = True

    def __init__(self, *, warm_start: bool = True, **settings: Any) -> None:
        self._options = {"warm_start": warm_start, **settings}
        _read_options(self._options)
        self._layers: list[_Layer] = []

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        return f"CosmopyLayerSolver({options})"

    def setup(self, ctx: Any) -> None:
        self._layers.append(_Layer(LayerForm(ctx)))

    def solve_numpy_batch(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Vector, Vector, _Saved | None]:
        """Each argument and result has a row for each problem."""
        warm, settings = _read_options(options := self._options | solver_args)
        layer = self._layer_of(dims)
        P = None if P is None else np.asarray(P, float)
        members = layer.form.members(P, np.asarray(q, float), np.asarray(A, float))
        solutions, factors = Solutions(members, settings), {}
        solutions.search(deadline_of(settings, perf_counter()))
        x, y = solutions.x.copy(), solutions.y.copy()

        def solve(place: int, each: Settings) -> None:
            result, last = layer.solve(place, members, each, warm)
            x[place], y[place] = result.x, result.y
            if needs_grad or options.get("polish") is not False:
                # A warm start may stop anywhere within the tolerance. This is smooth in the data.
                x[place], y[place] = last.derivatives().solution()
            if needs_grad:
                factors[place] = last.derivatives()

        with refusals_as_solver_errors():
            solutions.run_each(1 - solutions.searched, solve)
        return x, y, _Saved(layer.form, solutions, factors) if needs_grad else None

    def derivative_numpy_batch(
        self, dprimal: Any, ddual: Any, saved_state: _Saved
    ) -> tuple[Vector | None, Vector, Vector]:
        form, solutions, factors = saved_state
        dx, dy = (np.array(part, float, order="C") for part in (dprimal, ddual))
        if (dx.shape, dy.shape) != (solutions.x.shape, solutions.y.shape):
            raise InputError("the incoming gradients must have the shapes of the outputs")
        # As in PyTorch's own layers, a gradient that has overflowed gives NaN and no error.
        finite = np.isfinite(dx).all(axis=1) & np.isfinite(dy).all(axis=1)
        gradients, doubts = adjoints(solutions, finite, (dx, dy, np.zeros(dy.shape)), factors)
        if doubts:
            # One text for all, which Python then shows once in a whole training.
            warnings.warn(
                "a solution of the layer is degenerate, so its gradient is a least-squares or a "
                "one-sided answer",
                DerivativeWarning,
                stacklevel=2,
            )
        return form.values_of(gradients)

    # The base class would take a batch of tensors apart, and pass its problems on one by one.

    def solve_torch_batch(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Any, Any, _Saved | None]:
        arrays = _array(P), _array(q), _array(A)
        x, y, saved = self.solve_numpy_batch(*arrays, dims, solver_args, needs_grad)
        return q.new_tensor(x), q.new_tensor(y), saved

    def derivative_torch_batch(self, dprimal: Any, ddual: Any, saved_state: Any) -> tuple[Any, ...]:
        parts = self.derivative_numpy_batch(_array(dprimal), _array(ddual), saved_state)
        return tuple(None if part is None else dprimal.new_tensor(part) for part in parts)

    def _layer_of(self, dims: Any) -> _Layer:
        """Several layers may share this object, and only their `dims` tell them apart."""
        for layer in self._layers:
            if layer.form.dims is dims:
                return layer
        raise RuntimeError("this solver has no such layer; pass it to CvxpyLayer as `solver`")


class _Saved(NamedTuple):
    """What the backward pass needs. Later forward passes leave it as it is."""

    form: LayerForm
    solutions: Solutions
    #: Of the problems that a `Solver` has solved.
    factors: dict[int, Derivatives]


class _Layer:
    """A layer's form, and for a place in its batch the solver and the matrices that it holds."""

    def __init__(self, form: LayerForm) -> None:
        self.form = form
        self._kept: dict[int, tuple[Solver, dict[str, Vector], Settings]] = {}

    def solve(
        self, place: int, members: Members, settings: Settings, warm: bool
    ) -> tuple[Result, LastSolve]:
        where = f"problem {place} of the batch" if members.size > 1 else "the problem"
        stacks = {name: stack for name in "PA" if (stack := getattr(members, name))}
        values = {name: row_of(stack.values, place).copy() for name, stack in stacks.items()}
        # Taken out, so that neither a failure nor a call on another thread meets it half changed.
        kept = self._kept.pop(place, None)
        try:
            if warm and kept and kept[2] == settings:
                solver = kept[0]
                changed = [k for k in stacks if not np.array_equal(values[k], kept[1][k])]
                matrices = {name: stacks[name].matrix(place) for name in changed}
                solver.update(q=members.q[place], b=members.b[place], **matrices)
            else:
                solver = Solver(*members.problem(place), settings, **own_accelerator(settings))
            result = solve_or_raise_ctrl_c(solver)
        except InputError as error:
            raise InputError(f"in the conic form of {where}, {error}") from None
        if result.status is not Status.SOLVED:
            raise SolverError(f"{where} ended as {result.status}, so the layer has no output")
        last = last_solve(solver)
        if warm:
            self._kept[place] = solver, values, settings
        return result, last


def _read_options(options: dict[str, Any]) -> tuple[bool, Settings]:
    settings = dict(options)
    if not isinstance(warm := settings.pop("warm_start"), bool | np.bool_):
        raise InputTypeError(f"warm_start must be True or False, not {warm!r}")
    return bool(warm), accurate_settings(settings)


def _array(tensor: Any) -> Vector | None:
    return None if tensor is None else tensor.detach().cpu().double().numpy()
