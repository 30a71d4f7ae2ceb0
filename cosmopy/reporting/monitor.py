"""Watching a solve: its history, the caller's callback and the printed table."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter
from typing import Protocol

import numpy as np

from cosmopy.acceleration import StepCounts
from cosmopy.problem.data import ConicData
from cosmopy.problem.history import History
from cosmopy.problem.result import Progress
from cosmopy.problem.settings import InternalCallback, Settings
from cosmopy.reporting import report

_OF_A_POINT = "objective", "primal_residual", "dual_residual", "gap", "fixed_point_residual", "rho"


class Measures(Protocol):
    """What a monitor is told of a point."""

    @property
    def objective(self) -> float: ...
    @property
    def primal(self) -> float: ...
    @property
    def dual(self) -> float: ...
    @property
    def gap(self) -> float: ...


class Monitor:
    def __init__(self, data: ConicData, settings: Settings, started: float) -> None:
        self.counts = StepCounts()
        self.recording = settings.history
        self.watching = settings.verbose or settings.history or settings.callback is not None
        #: False if only an `InternalCallback` watches, which may be told just now and then.
        self.sees_every_check = (
            settings.verbose
            or settings.history
            or (self.watching and not isinstance(settings.callback, InternalCallback))
        )
        self.asked_to_stop = False
        self._callback, self._started = settings.callback, started
        self.table = None
        if settings.verbose:
            self.table = report.Table()
            report.print_header(data, settings)
        self._rows: list[tuple[float, ...]] = []
        self._checks: list[tuple[float, ...]] = []

    def record(self, primal: float, dual: float, fixed_point: float) -> None:
        counts = self.counts
        rejections = (
            counts.rejected_by_safeguard
            + counts.rejected_by_eta
            + counts.rejected_singular
            + counts.rejected_nonfinite
        )
        events = rejections, counts.restarts, counts.operator_changes
        del self._rows[counts.iterations :]  # a run that resumes or restarts repeats its iteration
        self._rows.append((primal, dual, fixed_point, *events))

    def introduce(self, method: str, summary: Callable[[], dict[str, str]]) -> None:
        """Log that a method's turn begins, with what its set-up has done."""
        if self.table:
            self.table.flush()
            self.table = report.Table()
            report.print_method(method, summary())

    def note(self, text: str) -> None:
        """Put a line into the log."""
        if self.table:
            self.table.flush()
            report.print_note(self.counts.iterations, text)

    def history(self) -> History | None:
        if not self.recording:
            return None
        columns = np.array(self._rows).reshape(-1, 6).T.copy()
        events = [np.flatnonzero(np.diff(c, prepend=0)).astype(np.int32) for c in columns[3:]]
        rejections, restarts, changes = events
        checks = np.array(self._checks).reshape(-1, 3)
        return History(columns[0], columns[1], columns[2], rejections, restarts, changes, checks)

    def call_back_at_verdict(self) -> None:
        """For a solve that signs have settled, which has no point to measure."""
        if self._callback is not None:
            counts, unknown = self.counts, dict.fromkeys(_OF_A_POINT, math.nan)
            seconds = perf_counter() - self._started
            self._callback(
                Progress(counts.iterations, counts.evaluations, seconds=seconds, **unknown)
            )

    def report(self, errors: Measures, residual: float, rho: float) -> bool:
        """Show the progress, and say whether the callback asks to stop."""
        progress = Progress(
            iteration=self.counts.iterations,
            evaluations=self.counts.evaluations,
            objective=errors.objective,
            primal_residual=errors.primal,
            dual_residual=errors.dual,
            gap=errors.gap,
            fixed_point_residual=residual,
            rho=rho,
            seconds=perf_counter() - self._started,
        )
        if self.recording:
            self._checks.append((progress.iteration, errors.primal, errors.dual))
        if self.table:
            self.table.add(progress)
        self.asked_to_stop = self._callback is not None and bool(self._callback(progress))
        return self.asked_to_stop
