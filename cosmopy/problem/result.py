"""What a solve returns, and what it reports on the way."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from cosmopy.acceleration import StepCounts
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.history import History, plot_history


class Status(StrEnum):
    """How a solve ended."""

    SOLVED = "solved"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    MAX_ITER_REACHED = "max_iter_reached"
    TIME_LIMIT_REACHED = "time_limit_reached"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"


@dataclass(frozen=True, slots=True)
class Times:
    """Seconds by phase. `total` is `setup` plus `solve`; the last two are parts of `solve`."""

    setup: float
    solve: float
    factorization: float
    acceleration: float

    @property
    def total(self) -> float:
        return self.setup + self.solve


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback sees. Residuals are ∞-norms, in the units of the caller's data."""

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
    history: History | None = None
    polished: bool = False
    factors: tuple[Vector, ...] | None = None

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
