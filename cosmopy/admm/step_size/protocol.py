"""What a run asks of a step-size rule."""

from typing import Protocol

from cosmopy.linalg.arrays import Vector


class StepRule(Protocol):
    #: Whether a change that is due causes a plain step, or waits for one.
    eager: bool
    #: A typical step size, for reports.
    rho: float

    def reset(self) -> None:
        """Give the operator its first step size."""

    def adopt(self, rho: Vector) -> None:
        """Start from these step sizes of the rows, where they are not zero, if they suit."""

    def first_change(self) -> float:
        """Begin a run, and return the iteration at which the first change is due."""

    def is_on_course(self) -> bool:
        """Whether the changes can be trusted to make the progress, with no stall or rounding."""

    def has_failed(self) -> bool:
        """Whether the run had better go back to its best point, with the first step size."""

    def change(self, iteration: int, f: Vector, residual: float, error_ratio: float) -> bool:
        """Perhaps change the step size, and rewrite the next iterate f to keep its s and y.

        `residual` is the fixed-point residual, and `error_ratio` the least ratio of the errors to
        their tolerances so far.
        """

    def next_change(self, iteration: int) -> float:
        """When a change is next due."""

    def restrain(self) -> None:
        """Keep to milder step sizes: rounding has made the operator expansive."""
