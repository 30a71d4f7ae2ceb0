"""The search for an answer: it picks the candidates that are worth the verifier's time."""

from __future__ import annotations

import math
from functools import cached_property

from cosmopy.admm._points import Points
from cosmopy.admm.infeasibility import Detector
from cosmopy.admm.membership import Membership
from cosmopy.admm.operator import AdmmOperator
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.optimality.verifier import Outcome, Verifier
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.problem.settings import Settings
from cosmopy.problem.variant import Variant
from cosmopy.transforms.chain import Chain

#: The affine point is measured once the squared fixed-point residual, which is about its gap, is
#: within this multiple of the gap's tolerance. Higher finds it sooner, and measures it more often.
NEAR = 1e3
#: After a miss by the factor e, the next look waits for the residual to fall by e to this power.
RETRY = 0.25
#: A point that passes in norm but fails the verifier is tried again at the latest when the
#: iterations have grown by this factor. Sooner stops earlier, and verifies more often in vain.
RETRY_GROWTH = 1.1
#: Completing y over more rows takes about a second, which a solve that is told to stop skips.
QUICK_ROWS = 5e6


class Answers:
    """Examines the point that the operator evaluated last, and keeps the best that it has seen."""

    def __init__(self, operator: AdmmOperator, chain: Chain, variant: Variant) -> None:
        self._operator, self._chain, self._variant = operator, chain, variant
        self.points = Points(operator.splitting)
        self._membership = Membership(operator.form)

    def begin(self, verifier: Verifier, settings: Settings, cold: bool) -> None:
        """Start a run from the operator's present point, which is the origin if `cold`."""
        self._verifier, self._settings = verifier, settings
        #: The least ratio of the errors in norm to their tolerances so far.
        self.best = self._kept = math.inf
        # Relative errors are at most about 1 at the origin, so it would beat far better points.
        self._keep_from = int(cold and self._variant.full_promise)
        self._aim_at(verifier.tolerance)
        self.points.keep(False)

    def check(self, iteration: int, residual: float, last_chance: bool) -> Errors:
        """Look for a solution, and return the errors of the better point that was measured."""
        errors, ratio = self._measure(iteration, affine=False)
        found = [(ratio, False, errors)]
        # An iterate that passes is often far less accurate than its affine point.
        if self._has_affine_point() and (ratio <= 1 or self._near(errors, residual, last_chance)):
            self.points.take_affine()
            self._membership.project(*self.points.affine)
            errors, ratio = self._measure(iteration, affine=True)
            self._look_below = residual / max(min(ratio, 1e8), 2) ** RETRY
            found = sorted([*found, (ratio, True, errors)])
        for ratio, affine, errors in found:
            below, at = self._retry[affine]
            if ratio <= (1 if iteration >= at else below) and self._verifier.aim is self._aim:
                miss = self._claim(Point(*self.points.get(affine)), errors, in_cones=affine)
                # Try again when the errors have fallen half of the way that is missing.
                at = RETRY_GROWTH * iteration + 4 if self._variant.full_promise else math.inf
                self._retry[affine] = ratio / math.sqrt(min(max(miss, 1), 1e4)), at
        self._follow_aim()
        return found[0][2]

    def check_start(self, start: Point) -> None:
        """See whether a warm start is a solution as it stands: a projection would move it."""
        self.points.put_affine(*start)
        errors = self._errors(True)
        if self._aim.ratio(errors) <= 1:
            self._claim(Point(*self.points.get(True)), errors, in_cones=False)
            self._follow_aim()

    def inspect(self, iteration: int) -> None:
        """Look for a certificate of infeasibility."""
        eps = self._settings.eps_prim_inf, self._settings.eps_dual_inf
        for candidate in self._detector.certificates(*self._exchanged(*eps), iteration):
            candidate = self._chain.undo_certificate(candidate)
            outside = self._complete(candidate) if candidate.y.any() else 0.0
            self._verifier.offer_certificate(candidate, outside)
            if self._verifier.verdict:
                return

    def residual_norms(self) -> tuple[float, float]:
        """The 2-norms of the iterate's primal and dual residual."""
        return self._exchanged(*self.points.residual_norms())

    def settle(self, status: Status) -> Outcome:
        """The verdict, or else the best point, under the status that says why the run stopped."""
        verifier = self._verifier
        hurried = status in (Status.TIME_LIMIT_REACHED, Status.INTERRUPTED)
        if verifier.verdict is None:
            return verifier.give_up(status, *self._undo(Point(*self.points.best()), hurried))
        if verifier.aim and self._kept < self._solved_at:
            point = Point(*self.points.best())
            self._membership.project(point.y, point.s)
            verifier.offer(*self._undo(point))
        return verifier.verdict

    @cached_property
    def _detector(self) -> Detector:
        return Detector(self._operator, self._membership)

    def _has_affine_point(self) -> bool:
        """With a scalar ρ on a PSD block that point is no better, and it costs two projections."""
        return self._variant.affine_point and not self._operator.promotable

    def _near(self, errors: Errors, residual: float, last_chance: bool) -> bool:
        return (last_chance or residual <= self._look_below) and (
            residual * residual <= NEAR * self._aim.gap_bound(errors)
        )

    def _aim_at(self, tolerance: Tolerance) -> None:
        self._aim, self._look_below, self._solved_at = tolerance, math.inf, self._kept
        #: For the iterate and the affine point: the ratio or the iteration that earns a claim.
        self._retry: list[tuple[float, float]] = [(1, 0), (1, 0)]

    def _follow_aim(self) -> None:
        if (aim := self._verifier.aim) and aim is not self._aim:
            self._aim_at(aim)

    def _exchanged(self, primal: float, dual: float) -> tuple[float, float]:
        """What is primal to the caller is dual to the operator, if it has the dual problem."""
        return (dual, primal) if self._chain.dualization else (primal, dual)

    def _errors(self, affine: bool) -> Errors:
        errors = self.points.errors(affine)
        if self._chain.constant:
            errors.add_constant(self._chain.constant)
        if self._chain.dualization:
            self._chain.dualization.exchange(errors)
        return errors

    def _measure(self, iteration: int, affine: bool) -> tuple[Errors, float]:
        """A point's errors in norm, and their ratio to the aim."""
        errors, tolerance = self._errors(affine), self._verifier.tolerance
        ratio = tolerance.ratio(errors)
        if ratio < self._kept and iteration >= self._keep_from:
            self._kept = ratio
            self.points.keep(affine)
        self.best = min(self.best, ratio)
        return errors, ratio if self._aim is tolerance else self._aim.ratio(errors)

    def _claim(self, point: Point, errors: Errors, in_cones: bool) -> float:
        """Show the verifier a point that passes in norm. Returns its true ratio to the aim."""
        if self._chain.decomposition:
            self._chain.forecast(point, errors)
            if not (self._settings.complete_dual or self._chain.dualization):
                errors.dual_cone = 0
            if (ratio := self._aim.ratio(errors)) > 1:
                return ratio
        if not in_cones:
            # An inexact projection, or a huge ρ, may have left the point outside the cones.
            self._membership.project(point.y, point.s)
        point, outside = self._undo(point)
        errors = self._verifier.offer(point, outside)
        if self._verifier.verdict is None and (removal := self._chain.noise_removal):
            removal.check(point, self._aim.row_bound(errors))
        if self._verifier.verdict is None and self._chain.reduction:
            self._chain.reduction.note_refusal(self._aim.ratio(errors))
        return self._aim.ratio(errors)

    def _undo(self, point: Point, hurried: bool = False) -> tuple[Point, float]:
        """The caller's point, and how far outside the dual cones its y may be."""
        point = self._chain.undo(point)
        complete = self._settings.complete_dual and not (hurried and len(point.y) > QUICK_ROWS)
        return point, self._complete(point) if complete else 0.0

    def _complete(self, point: Point) -> float:
        """Complete y, if cones were split, and say how far outside the dual cones it may be."""
        split = self._chain.decomposition
        return split.complete(point.y) if split and not self._chain.dualization else 0.0
