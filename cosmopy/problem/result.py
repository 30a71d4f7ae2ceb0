"""What a solve returns, and what it reports on the way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import partial
from typing import Any, TypeAlias

from cosmopy.acceleration import StepCounts
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.history import History, plot_history

Builder: TypeAlias = Callable[[], Vector]


class Status(StrEnum):
    """How a solve ended. A member equals its string, as in `result.status == "solved"`.

    Attributes:
        SOLVED: The errors on the caller's data are within the tolerances.
        PRIMAL_INFEASIBLE: No x meets the constraints.
        DUAL_INFEASIBLE: The objective falls without end along a ray.
        STALLED: The run could make no more progress.
        MAX_ITER_REACHED: `max_iter` came first.
        TIME_LIMIT_REACHED: `time_limit` came first.
        INTERRUPTED: Ctrl-C or the callback ended the solve.
        NUMERICAL_ERROR: No linear solver could go on.
    """

    SOLVED = "solved"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    STALLED = "stalled"
    MAX_ITER_REACHED = "max_iter_reached"
    TIME_LIMIT_REACHED = "time_limit_reached"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"


@dataclass(frozen=True, slots=True)
class Times:
    """Seconds by phase.

    Attributes:
        setup: The set-up, and the updates since the last solve.
        solve: The rest, up to the result.
        factorization: The part of `solve` that went to factorisations.
        acceleration: The part of `solve` that went to the accelerator.
    """

    setup: float
    solve: float
    factorization: float
    acceleration: float

    @property
    def total(self) -> float:
        """`setup` plus `solve`."""
        return self.setup + self.solve


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback sees. Residuals are ∞-norms, in the units of the caller's data.

    Attributes:
        iteration: The steps so far.
        evaluations: The evaluations of the operator so far.
        objective: ½x'Px + q'x, without a `Problem`'s sense or constant.
        primal_residual: ‖Ax + s - b‖.
        dual_residual: ‖Px + q + A'y‖.
        gap: The distance between the primal and the dual objective.
        fixed_point_residual: ‖v - F(v)‖, in a norm that changes with the step size.
        rho: A typical step size.
        seconds: The time so far, with the set-up.
    """

    iteration: int
    evaluations: int
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    fixed_point_residual: float
    rho: float
    seconds: float


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Result:
    """The outcome of a solve. Its arrays are its own.

    A primal infeasible result has its certificate in `y`, NaN in `x` and `s`, and an objective
    of +inf. A dual infeasible one has its ray in `x`, NaN in `y`, and an objective of -inf.

    Attributes:
        status: How the solve ended. Test it before you use the point.
        message: One sentence on why it ended, and on what to try if it is not solved.
        method: Which method ran last: "admm", "active_set", "low_rank", "wide" or
            "factor_free".
        accuracy: The least tolerance at which this point would be solved. NaN with a certificate.
        x: The variables. After an unfinished solve, x, y and s are the best point so far.
        y: The multipliers, one for each row.
        s: The slacks, which lie in the cones.
        objective: ½x'Px + q'x, or after `solve_problem` the `Problem`'s own objective.
        iterations: The steps that were taken.
        evaluations: The evaluations of the operator, those of rejected candidates included.
        primal_residual: ‖Ax + s - b‖ in the ∞-norm, on the caller's data.
        dual_residual: ‖Px + q + A'y‖, likewise.
        gap: The distance between the primal and the dual objective.
        times: The seconds of each phase.
        steps: What became of the accelerator's candidates.
        factorizations: How many there were since the last solve, the set-up's included.
        kkt_solver: The name of the linear solver in use at the end, or "" if there was none.
        history: The residuals of each iterate, if the setting `history` asked for them.
        polished: Whether polishing brought the errors to 1e-9.
        factors: If the low-rank method gave the point, a thin factor for each PSD block.
        dualized: Whether x, y and s belong to the dual of the problem that `status` and `objective`
            describe, as after `solve_problem` on a `Problem` that is dualized.
        vertex: Whether the setting `vertex` has brought x to a vertex of an LP's optimal face.
        no_solution: Whether the solve has proved that there is none. That goes with either
            certificate, but a weakly infeasible problem may have it with an unfinished status.
    """

    status: Status
    x: Vector
    y: Vector
    s: Vector
    objective: float
    iterations: int
    evaluations: int
    primal_residual: float
    dual_residual: float
    gap: float
    times: Times
    steps: StepCounts
    factorizations: int
    kkt_solver: str
    method: str
    accuracy: float
    message: str
    history: History | None = None
    polished: bool = False
    factors: tuple[Vector, ...] | None = None
    dualized: bool = False
    vertex: bool = False
    no_solution: bool = False

    def plot(self, axes: Any = None) -> Any:
        """Draw the history on Matplotlib axes, new ones by default, and return them."""
        if self.history is None:
            raise InputError("this result has no history to plot; solve with history=True")
        title = f"{self.status} after {self.iterations} iterations"
        return plot_history(self.history, (self.primal_residual, self.dual_residual), title, axes)

    def __repr__(self) -> str:
        return (
            f"Result(status='{self.status}', objective={self.objective:.8g}, "
            f"iterations={self.iterations}, seconds={self.times.total:.3g})"
        )


def _first_built(built: dict[None, Vector], builder: Builder) -> Vector:
    """Threads that build at once all get one array. A lock could be neither pickled nor forked."""
    return built[None] if built else built.setdefault(None, builder())


def _built_when_read(name: str) -> Any:
    """A field whose slot may hold a `Builder` in the place of its vector."""
    slot = getattr(Result, name)

    def read(result: Result) -> Any:
        if callable(stored := slot.__get__(result)):
            slot.__set__(result, stored())
        return slot.__get__(result)

    return property(read, slot.__set__)


class DeferredResult(Result):
    """A result whose y and s, which may take gigabytes, are built when they are first read."""

    __slots__ = ()
    y = _built_when_read("y")
    s = _built_when_read("s")

    @classmethod
    def of(cls, result: Result, y: Builder, s: Builder) -> DeferredResult:
        values = {field.name: getattr(result, field.name) for field in fields(result)}
        values.update(y=partial(_first_built, {}, y), s=partial(_first_built, {}, s))
        return cls(**values)

    def __getstate__(self) -> list[Any]:
        """A copy, or a pickle for another process, builds nothing."""
        return [getattr(Result, field.name).__get__(self) for field in fields(self)]
