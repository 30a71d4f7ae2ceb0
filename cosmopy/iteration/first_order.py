"""What the runs of the first-order methods share: an operator on the chain's standard form."""

from __future__ import annotations

from abc import ABC, abstractmethod

from cosmopy.acceleration import AnyAccelerator, Driver, Safeguard
from cosmopy.iteration._steps import Steps
from cosmopy.iteration.answers import Answers
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Trouble
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.blas import blas_limit
from cosmopy.linalg.threads import thread_pool
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.problem.settings import Settings


class FirstOrderRun(ABC):
    """A `Run`. `start` is a point of the standard form, and `threads` its pool's size."""

    #: The method's own choice, which takes the place of the settings' default.
    _default_accelerator: AnyAccelerator | None = None

    def __init__(
        self, context: Context, answers: Answers, start: Point | None, threads: int
    ) -> None:
        self._context, self._answers, self._threads = context, answers, threads
        self._settings, self._warm_start = context.verifier.settings, start
        self._driver: Driver | None = None
        #: Where the next driver begins.
        self._start = start or answers.origin()
        answers.iterate.load(*self._start)
        answers.begin(context.verifier, cold=start is None)

    def advance(self) -> Trouble | None:
        with blas_limit(self._settings.threads, self._answers.size):
            if self._threads == 1:
                return self._advance()
            with thread_pool(self._threads):
                return self._advance()

    def best(self) -> Point | None:
        return self._answers.best_point()

    def outcome(self, status: Status) -> Outcome:
        if self._answers.is_final():
            assert self._context.verifier.verdict
            return self._context.verifier.verdict
        with blas_limit(self._settings.threads, self._answers.size):
            return self._answers.settle(status)

    @abstractmethod
    def _advance(self) -> Trouble | None:
        """`advance`, with the threads in place."""

    def _new_driver(self, steps: Steps, v: Vector, eager: bool) -> Driver:
        """Only the first is told of the warm start."""
        settings, counts = self._settings, self._context.monitor.counts
        steps.begin(self._warm_start)
        self._warm_start = None
        safeguard = Safeguard(settings.safeguard, settings.safeguard_tol)
        chosen = settings.accelerator
        if self._default_accelerator and chosen == Settings.accelerator:
            chosen = self._default_accelerator
        return Driver(steps, v, chosen, safeguard, counts, eager)
