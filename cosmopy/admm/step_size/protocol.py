"""What a run asks of a step-size rule."""

from collections.abc import Sequence
from typing import Protocol

from cosmopy.iteration.troubles import Remedy, Trouble
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point


class StepRule(Protocol):
    #: Whether a change that is due causes a plain step, or waits for one.
    eager: bool
    #: A typical step size, for reports.
    rho: float

    def reset(self) -> None:
        """Give the operator its first step size."""

    def restart(self, count: int) -> None:
        """The same for a run that goes back to its best point, as it has done `count` times."""

    def is_adapted(self) -> bool:
        """Whether the step size has moved on from the first one."""

    def refit(self, starts: Sequence[Point]) -> Point:
        """Choose the best of these warm starts, and give the operator a step size that suits it."""

    def adopt(self, rho: Vector) -> None:
        """Start from these step sizes of the rows, where they are not zero, if they suit."""

    def first_change(self, refitted: bool = False) -> float:
        """Begin a run, and return the iteration at which the first change is due.

        A step size that was `refitted` to the run's start is not on trial.
        """

    def diagnose(self, residual: float, error_ratio: float) -> Trouble | None:
        """Take note of the progress since the last change, and say what is wrong, if anything.

        `residual` is the fixed-point residual, and `error_ratio` the least ratio of the errors to
        their tolerances so far.
        """

    def cure(self, remedy: Remedy) -> bool:
        """Use a remedy in the change that is due, and say whether it applies."""

    def change(self, iteration: int, f: Vector, residual: float) -> bool:
        """Make the next iterate f the operator's point, and perhaps change the step size."""

    def next_change(self, iteration: int) -> float:
        """When a change is next due."""

    def is_narrowed(self) -> bool:
        """Whether a `restart` has narrowed the range of the step size."""

    def is_on_course(self) -> bool:
        """Whether the changes can be trusted to make the progress, with no stall or rounding."""
