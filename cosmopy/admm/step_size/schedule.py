"""When the default rule changes the step size, and when it takes the run to have stalled."""

from __future__ import annotations

import math
from enum import Enum

from cosmopy.admm.operator import AdmmOperator
from cosmopy.iteration._progress import ProgressTracker

#: The first change comes as soon as there is a residual to go by. A warm start has one at once.
FIRST = 2
#: Iterations between changes. The less of a cone's shape its step size can follow, the more is
#: left to the accelerator, whose memory a change wipes: bounds only, metrics, scalars on blocks.
ROWS_INTERVAL, METRIC_INTERVAL, SCALAR_INTERVAL = 4, 6, 20
#: A `SchurMetric` that moves sooner outruns the iterate, on problems with no interior.
SCHUR_INTERVAL = 8
#: The interval grows by this share of a change's cost in iterations, up to the limit. More
#: saves factorisations and adds iterations.
COST_SHARE, COST_LIMIT = 0.25, 50
#: Changes die out, as convergence needs: the interval is at least this share of the iterations
#: so far, and after so many changes there are no more.
TAIL, MOST_CHANGES = 0.01, 1000
#: A stall is this many changes in which neither the errors nor the residual fell by its factor.
#: Less patience escapes a stall sooner, and drops step sizes that were about to work.
PATIENCE, ERROR_PROGRESS, RESIDUAL_PROGRESS = 24, 0.5, 0.3
#: After this many such changes the run is slow. Sooner takes a passing phase for a lasting one.
SLOW = 4
#: If all blocks are promoted, little can be recentred, so they get this multiple of the patience.
SCHUR_PATIENCE = 2
#: How long the step size stays fixed, as a share of the iterations so far. Plain ADMM is slow,
#: but sure to converge.
FIXED_SHARE = 0.5


class Mode(Enum):
    """How the rule works. Each stall leads to the next, and from the last to the first."""

    #: Each step size moves on from where it is.
    INCREMENTAL = 0
    #: Each starts again from one centre.
    RECENTRED = 1
    #: All go back to their first values, and stay there for a share of the iterations so far.
    FIXED = 2


class Schedule:
    """The state of one run. It counts operations and never reads a clock, so that runs repeat."""

    def __init__(self, operator: AdmmOperator) -> None:
        self._operator = operator
        self._changes, self._idle, self._patience = 0, 0.0, PATIENCE
        self._errors = ProgressTracker(ERROR_PROGRESS)
        self._enter(Mode.INCREMENTAL)

    @property
    def has_stalled(self) -> bool:
        return self._patience > PATIENCE

    @property
    def is_slow(self) -> bool:
        return self.mode is Mode.INCREMENTAL and self._idle >= SLOW

    @property
    def goes_on(self) -> bool:
        """Whether the change that is due will soon be followed by another."""
        return self.mode is not Mode.FIXED and self._changes + 1 < MOST_CHANGES

    def first(self, warm: bool) -> float:
        return self._operator.settings.adaptive_rho_interval or (1 if warm else FIRST)

    def after(self, iteration: int) -> float:
        operator = self._operator
        self._changes += 1
        if self._changes >= MOST_CHANGES:
            return math.inf
        if self.mode is Mode.FIXED:
            return iteration + max(SCALAR_INTERVAL, int(FIXED_SHARE * iteration))
        if operator.scalar_blocks:
            interval = SCALAR_INTERVAL
        elif operator.promoted:
            interval = SCHUR_INTERVAL
        else:
            interval = METRIC_INTERVAL if operator.form.blocks else ROWS_INTERVAL
        interval += min(
            int(COST_SHARE * operator.change_cost / operator.iteration_cost), COST_LIMIT
        )
        interval = operator.settings.adaptive_rho_interval or interval
        return iteration + max(interval, int(TAIL * iteration))

    def note(self, residual: float, error_ratio: float) -> bool:
        """Take note of the progress at a change, and say whether the mode has had its chance."""
        eliminated = self._is_eliminated
        if self.mode is Mode.FIXED or (eliminated and self.mode is Mode.RECENTRED):
            self._enter(Mode.INCREMENTAL)
        now = self._changes
        self._idle = min(self._errors.idle(now, error_ratio), now - self._entered)
        if self._idle and self.mode is Mode.INCREMENTAL:
            self._idle = min(self._idle, self._residuals.idle(now, residual))
        return self._idle >= self._patience * (SCHUR_PATIENCE if eliminated else 1)

    def recentre(self) -> bool:
        """False if that has been tried, or there is nothing to recentre."""
        return (
            self.mode is Mode.INCREMENTAL
            and not self._is_eliminated
            and self._leave(Mode.RECENTRED)
        )

    def freeze(self) -> bool:
        return self._leave(Mode.FIXED)

    @property
    def _is_eliminated(self) -> bool:
        """Whether all blocks are promoted."""
        return bool(self._operator.promoted) and len(self._operator.scalar_offsets) == 1

    def _leave(self, mode: Mode) -> bool:
        """Each time that the usual mode is left, it gets twice as long on its return."""
        self._patience *= 2 if self.mode is Mode.INCREMENTAL else 1
        self._enter(mode)
        return True

    def _enter(self, mode: Mode) -> None:
        #: How the rule is to make the change that is due.
        self.mode, self._entered, self._idle = mode, self._changes, 0
        self._residuals = ProgressTracker(RESIDUAL_PROGRESS, self._changes)
