"""When the default rule changes the step size, and when it takes the run to have stalled."""

from __future__ import annotations

import math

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
#: A `SchurMetric` makes progress in bursts, so it gets this multiple of the patience.
SCHUR_PATIENCE = 2
#: How long the step size stays fixed, as a share of the iterations so far. Plain ADMM is slow,
#: but sure to converge.
FIXED_SHARE = 0.5


class Schedule:
    """The state of one run. It counts operations and never reads a clock, so that runs repeat."""

    def __init__(self, operator: AdmmOperator) -> None:
        self._operator = operator
        self._changes, self._idle, self._patience = 0, 0.0, PATIENCE
        self._errors = ProgressTracker(ERROR_PROGRESS)
        self._begin_phase(frozen=False)

    @property
    def has_stalled(self) -> bool:
        return self._patience > PATIENCE

    @property
    def is_slow(self) -> bool:
        return not self.is_frozen and self._idle >= SLOW

    @property
    def goes_on(self) -> bool:
        """Whether another change will follow the one that is due."""
        return self._changes + 1 < MOST_CHANGES

    def first(self, warm: bool) -> float:
        return self._operator.settings.adaptive_rho_interval or (1 if warm else FIRST)

    def after(self, iteration: int) -> float:
        operator = self._operator
        self._changes += 1
        if self._changes >= MOST_CHANGES:
            return math.inf
        if self.is_frozen:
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
        """Take note of the progress at a change, and say whether the run has stalled."""
        if self.is_frozen:
            self._begin_phase(frozen=False)
        now = self._changes
        self._idle = min(self._errors.idle(now, error_ratio), now - self._begun)
        if self._idle:
            self._idle = min(self._idle, self._residuals.idle(now, residual))
        operator = self._operator
        all_promoted = operator.promoted and len(operator.scalar_offsets) == 1
        return self._idle >= self._patience * (SCHUR_PATIENCE if all_promoted else 1)

    def freeze(self) -> None:
        """Afterwards the changes get twice as long to make progress."""
        self._patience *= 2
        self._begin_phase(frozen=True)

    def _begin_phase(self, frozen: bool) -> None:
        #: Whether the change that is due is to go back to the first step size, and stay there.
        self.is_frozen, self._begun, self._idle = frozen, self._changes, 0
        self._residuals = ProgressTracker(RESIDUAL_PROGRESS, self._changes)
