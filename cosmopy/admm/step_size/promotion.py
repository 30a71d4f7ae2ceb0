"""When cones go from a scalar step size to a `SchurMetric`, and how far that may then move."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.step_size.schedule import SCALAR_INTERVAL
from cosmopy.cones import schur_factor_cost

#: What a solve typically takes after a promotion. Larger values put the promotion off.
ITERATIONS, CHANGES = 80, 12
#: The most entries that the Schur complement may have, at about 40 bytes each.
ENTRY_LIMIT = 2.5e7
#: The same for conjugate gradients, whose steps run out on a larger one.
ITERATIVE_ENTRY_LIMIT = 1e5
#: The scalar gets this share of that solve's cost to finish first. The share rises to the whole
#: at this many predicted nanoseconds, as a wrong bet on the metric becomes expensive.
TRIAL_SHARE, EXPENSIVE = 0.05, 6e10
#: It then goes on for as long as the residual falls by this factor from one change to the next.
QUICK = 10.0
#: How far T may stretch: more saves iterations, until rounding spoils the solves. Each sign of
#: that, after the first, sets it to this much less than T has stretched, but not below the least.
SPREAD, RETREAT, LEAST_SPREAD = 1e6, 1.5, 10.0
#: Once the Schur complement has lost a pivot, the floor stays above this multiple of its lowest so
#: far. Less loses more pivots, and more leaves the step size less able to follow.
HELD_FLOOR = 3.0
#: From this condition of T on, the Schur complement loses most of its digits to rounding.
ILL_CONDITIONED = 1e4
#: QR, which is slower and more accurate, then takes over if it costs under this many nanoseconds
#: and this share of a change and so many iterations.
QR_ALLOWANCE, QR_SHARE, QR_ITERATIONS = 1e6, 0.5, 10


class Promotion:
    def __init__(self, operator: AdmmOperator) -> None:
        self._operator = operator
        #: The condition of T at the last failure, if there was one.
        self._failed_at = 0.0
        self._released = False
        self.reset()

    def reset(self) -> None:
        self.spread, self._troubled = SPREAD, False
        self._lowest_floor, self._held = np.inf, False
        self._last_residual = 0.0

    def floor(self, floor: float) -> float:
        """The floor for the metrics. A lower one stretches T further, and so worsens H."""
        operator = self._operator
        if not operator.promoted or operator.kkt.name == "qr":
            return floor
        if not self._held:
            self._lowest_floor = min(self._lowest_floor, floor)
            # Dependent columns lose pivots too, long before T is to blame.
            self._held = operator.system.inflation > 0 and self._condition > ILL_CONDITIONED
        return max(floor, HELD_FLOOR * self._lowest_floor) if self._held else floor

    def restrain(self) -> None:
        if self._operator.promoted:
            if self._troubled:
                self._retreat(self._condition)
            self._troubled = True
        elif self._failed_at:
            self._retreat(self._failed_at)  # or the next promotion would fail in the same way

    def is_due(self, iteration: int, residual: float) -> bool:
        """Whether the scalar is slow, and will have used up its trial by the next change."""
        operator, last, self._last_residual = self._operator, self._last_residual, residual
        if self._is_withheld or QUICK * residual < last:
            return False
        return (iteration + SCALAR_INTERVAL) * operator.iteration_cost >= self._trial_cost

    def release(self) -> bool:
        """Allow a promotion that was withheld, and say whether there was one."""
        if not (self._is_withheld and self._operator.promotable and self._trial_cost < np.inf):
            return False
        self._released = True
        return True

    def has_failed(self) -> bool:
        """Whether T has stretched until no inflation saves the pivots. Such a factor is useless."""
        operator = self._operator
        if not (operator.promoted and operator.kkt.repairs and self._condition > ILL_CONDITIONED):
            return False
        self._failed_at = self._condition
        return True

    def qr_pays(self) -> bool:
        operator = self._operator
        if operator.kkt.name == "qr" or operator.settings.kkt_solver != "auto":
            return False
        cycle = operator.change_cost + QR_ITERATIONS * operator.iteration_cost
        budget = QR_ALLOWANCE + QR_SHARE * cycle
        return self._condition > ILL_CONDITIONED and operator.system.qr_cost() < budget

    def _retreat(self, condition: float) -> None:
        self.spread = max(min(self.spread, condition**0.5) / RETREAT, LEAST_SPREAD)

    @property
    def _is_withheld(self) -> bool:
        """Conjugate gradients pay dearly for a Schur complement, so it is their last resort."""
        return self._operator.kkt.name == "cg" and not self._released

    @property
    def _condition(self) -> float:
        return max(metric.condition for metric in self._operator.promoted)

    @cached_property
    def _trial_cost(self) -> float:
        """The predicted nanoseconds that the scalar gets; infinite if the metrics do not fit."""
        costs, n = [m.costs() for m in self._operator.promotable], len(self._operator.form.q)
        widths = np.concatenate([cost.widths for cost in costs])
        limit = ITERATIVE_ENTRY_LIMIT if self._operator.kkt.name == "cg" else ENTRY_LIMIT
        if min((widths**2).sum(), n * n) / 2 > limit:
            return np.inf
        change = sum(cost.assembly for cost in costs) + schur_factor_cost(widths, n)
        total = ITERATIONS * sum(cost.iteration for cost in costs) + CHANGES * change
        return min(TRIAL_SHARE + total / EXPENSIVE, 1) * total
