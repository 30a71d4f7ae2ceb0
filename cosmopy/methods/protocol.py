"""What `Solver` asks of a way to solve a problem."""

from __future__ import annotations

from typing import Protocol

from cosmopy.linalg.arrays import Vector
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.reporting.monitor import Monitor


class Method(Protocol):
    """A problem that is set up. Whatever a method claims has passed a `Verifier`."""

    @property
    def kkt_name(self) -> str:
        """The linear solver in use."""

    def update(self, data: ConicData, settings: Settings, deadline: float) -> bool:
        """Take new values and settings. False means that they need a new set-up."""

    def run(self, start: Point | None, monitor: Monitor, deadline: float) -> Outcome:
        """Solve from a point of the caller's problem, or from the origin."""

    def forget(self) -> None:
        """Drop what a run that found no solution has left for the next."""

    def step_sizes(self) -> Vector | None:
        """The ρ of each row in the caller's units, or 0 where there is none to hand on."""

    def adopt_step_sizes(self, rho: Vector) -> None:
        """Begin the next run with those of another set-up."""

    def take_factorizations(self) -> tuple[int, float]:
        """The factorisations since the last call, and the seconds that they took."""

    def summary(self) -> dict[str, str]:
        """What the set-up has done, as labelled lines."""
