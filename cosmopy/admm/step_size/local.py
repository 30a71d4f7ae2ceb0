"""The default rule: a step size for each row, each cone and each direction of a metric.

In the operator's own norm, a row has a slack s̃ = √ρ·s or a multiplier ỹ = y/√ρ. An iteration
moves either by about the fixed-point residual, so a row whose s̃ or ỹ is far above that takes many
iterations to change side. The rule moves each ρ until they are about as large as the residual,
the `floor`. Active rows so get a large ρ and inactive ones a small one, as fast as the residual
says that they can be told apart.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cosmopy.admm.operator import ILL_CONDITIONED, AdmmOperator
from cosmopy.admm.step_size import _rules
from cosmopy.admm.step_size.barrier import Barrier
from cosmopy.admm.step_size.promotion import Promotion
from cosmopy.admm.step_size.schedule import Schedule
from cosmopy.admm.step_size.weight import DELAY, next_weight
from cosmopy.iteration.troubles import Remedy, Trouble
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point

#: The range of a row's ρ, whose top the equalities get. A wider one needs fewer iterations, until
#: rounding spoils the solves.
LEAST, MOST = 1e-8, 1e8
#: The largest ρ of a block. It trades as `MOST` does.
HIGHEST = 1e12
#: Keeps the floor above zero at an exact fixed point.
LEAST_FLOOR = 1e-150
#: The rows' floor is at least this share of the largest move of a row, which their mean hides
#: when few still move. More is slower to tell the rows apart, and less often wrong.
PEAK_SHARE = 0.06
#: Each return to the best point narrows the ranges by this factor. More ends the trouble
#: sooner, and gives up more speed.
NARROWING = 3
#: Before a promotion, a change below this mean share is not worth the accelerator's memory.
SMALL_CHANGE = 0.3
#: A warm start whose relative error is still above this has the wrong active set for its ρ.
#: Lower throws away more step sizes that were good.
STALE_ERROR = 1e-5
#: Its step size is then found by so many changes at a floor that is this multiple of the root of
#: the gap per row, or of this share of the gap's largest term. A lower floor trusts it more.
REFIT_CHANGES, REFIT_FLOOR, REFIT_PEAK = 4, 0.6, 0.1


class LocalRule:
    eager = True

    def __init__(self, operator: AdmmOperator, had_trial: bool = False) -> None:
        self._operator = operator
        self._promotion = Promotion(operator, had_trial)
        self._proposal = np.empty(len(operator.rho))
        self.reset()

    def reset(self) -> None:
        self.restart(0)

    def restart(self, count: int) -> None:
        self._promotion.restart(count)
        self._start_over(1.0)
        self._narrowing = min(NARROWING**count / self._operator.kkt.headroom, MOST)

    def _start_over(self, weight: float) -> None:
        operator = self._operator
        if operator.metrics or operator.promoted:
            operator.reset_metrics()
        self._adapted = weight != 1
        self._set_first_step_size(weight)

    def _set_first_step_size(self, weight: float) -> None:
        operator = self._operator
        self.rho = weight * operator.settings.rho
        self._promotion.release()
        _rules.fill(operator.splitting, self._proposal, self.rho, weight * MOST)
        operator.set_step_size(self._proposal, weight)

    def is_adapted(self) -> bool:
        return self._adapted

    def refit(self, starts: Sequence[Point]) -> Point:
        """The step size is the one that a run would have, had it come so near to the solution.

        The last one was fitted to a residual near zero, and lets no row change side. The first one
        knows nothing of the point. This needs no iteration and no factor.
        """
        operator, weight = self._operator, self._operator.primal_weight
        if not operator.settings.adaptive_rho:
            return starts[0]
        self._set_first_step_size(weight)
        operator.level_metrics()
        gaps = [self._gap_at(start) for start in starts]
        start = starts[gaps.index(min(gaps))]
        v, floor = operator.start(start), max(REFIT_FLOOR * math.sqrt(min(gaps)), LEAST_FLOOR)
        for _ in range(REFIT_CHANGES if floor < math.inf else 0):
            operator.splitting.project(v)
            self._propose(floor, 0.0, weight)
            operator.set_step_size(self._proposal, weight)
            operator.write_state(v)
        self._adapted = True
        return start

    def _gap_at(self, point: Point) -> float:
        """The gap for each row that this point's residuals amount to."""
        operator = self._operator
        operator.splitting.load(*point)
        total, largest = _rules.gap_terms(operator.splitting, operator.primal_weight)
        return max(total / max(operator.directions, 1), REFIT_PEAK * largest)

    def adopt(self, rho: Vector) -> None:
        operator = self._operator
        self._proposal[:] = np.where(rho > 0, np.clip(rho, LEAST, MOST), operator.rho)
        operator.set_step_size(self._proposal, operator.primal_weight)
        self._adapted = True

    def first_change(self, refitted: bool = False) -> float:
        self._schedule, self._barrier = Schedule(self._operator), Barrier()
        self._inherited = self._adapted and not refitted
        return self._schedule.first(self._adapted)

    def next_change(self, iteration: int) -> float:
        return self._schedule.after(iteration)

    def diagnose(self, residual: float, error_ratio: float) -> Trouble | None:
        operator, inherited, self._inherited = self._operator, self._inherited, False
        if self._schedule.note(residual, error_ratio):
            return Trouble.SLOW
        if inherited:
            error = error_ratio * max(operator.settings.eps_abs, operator.settings.eps_rel)
            return Trouble.STALE_STEP_SIZE if error > STALE_ERROR else None
        # Dependent columns lose pivots too, long before T is to blame.
        overstretched = operator.system.inflation and operator.is_ill_conditioned
        return Trouble.OVERSTRETCHED if overstretched else None

    def cure(self, remedy: Remedy) -> bool:
        match remedy:
            case Remedy.FREEZE:
                self._schedule.freeze()
                return True
            case Remedy.HOLD:
                return self._promotion.hold()
            case Remedy.SQUARE_ROOT:
                return self._promotion.use_square_root()
        return False

    def is_narrowed(self) -> bool:
        return self._narrowing * self._operator.kkt.headroom > 1

    def is_on_course(self) -> bool:
        return not (self.is_narrowed() or self._schedule.has_stalled)

    def change(self, iteration: int, f: Vector, residual: float) -> bool:
        operator = self._operator
        weight = operator.primal_weight
        if iteration >= DELAY:
            weight = next_weight(operator, f, residual, self._range(weight), self._schedule.is_slow)
        peak = _rules.largest_move(operator.splitting, f)
        floor = max(residual / math.sqrt(max(operator.directions, 1)), LEAST_FLOOR)
        barrier = operator.barrier
        operator.set_barrier(self._barrier.advance(floor) if self._may_smooth() else 0.0)
        operator.splitting.project(f)
        if self._schedule.is_frozen:
            self._start_over(weight)
            return True
        self._adapted = True
        moved = self._propose(floor, peak, weight)
        promote = operator.promotable and self._promotion.is_due(iteration)
        needed = promote or operator.promoted or operator.metrics or barrier != operator.barrier
        small = not moved or (operator.promotable and moved < SMALL_CHANGE * operator.directions)
        if small and not needed and weight == operator.primal_weight:
            return False
        operator.set_step_size(self._proposal, weight)
        if promote:
            operator.promote()
        return True

    def _may_smooth(self) -> bool:
        """A barrier needs the next change to lower it, which may not come before a promotion.

        And it follows the residual, which rounding holds up under an ill-conditioned metric, or in
        a run that has stalled.
        """
        operator = self._operator
        if operator.promotable or (operator.promoted and operator.condition > ILL_CONDITIONED):
            return False
        return self._schedule.goes_on and not self._schedule.has_stalled

    def _range(self, weight: float) -> tuple[float, float]:
        return weight * LEAST * self._narrowing, weight * MOST / self._narrowing

    def _propose(self, floor: float, peak: float, weight: float) -> float:
        """Adapt the metrics, write the next ρ, and return the sum of its relative changes."""
        at, offsets, out = self._operator.splitting, self._operator.scalar_offsets, self._proposal
        self.rho = _rules.mean_step(at, offsets) or self.rho
        least, most = self._range(weight)
        highest = weight * HIGHEST / self._narrowing
        moved = _rules.rescale_rows(at, out, max(floor, PEAK_SHARE * peak), self.rho, least, most)
        if self._operator.form.blocks:
            self._operator.adapt_metrics(
                self._promotion.floor(floor), highest / weight, self._promotion.spread
            )
            moved += _rules.rescale_blocks(at, out, offsets, floor, self.rho, least, highest)
        return moved
