"""The judge of every answer. It sees the caller's data, and nothing of the method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.optimality import _residuals
from cosmopy.optimality._signs import Signs
from cosmopy.optimality._solutions import OwnScale
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.optimality.blocks import Blocks
from cosmopy.optimality.proofs import Proofs, margin
from cosmopy.optimality.semidefinite import is_factored, is_proved_inside
from cosmopy.optimality.solutions import ROUNDING, BlockScale
from cosmopy.problem._view import View
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.result import Builder, Status
from cosmopy.problem.settings import Settings, polishes
from cosmopy.problem.support import Excerpt
from cosmopy.problem.variant import Variant

#: What polishing aims for.
FINE = 1e-9
POLISHED = Tolerance(FINE, FINE)


class Outcome(NamedTuple):
    """A verdict in the caller's terms. A certificate has no errors."""

    status: Status
    point: Point
    errors: Errors | None
    polished: bool = False
    #: The thin factors of the PSD blocks, if the method kept them so.
    factors: tuple[Vector, ...] | None = None
    #: What builds the whole y and s, if those of `point` are condensed.
    builders: tuple[Builder, Builder] | None = None
    #: The radius within which a refused certificate has ruled out a solution, if there was one.
    radius: float = 0.0
    #: Whether a ray was refused only for not being exact.
    near_ray: bool = False


def own_scale(view: View, blocks: Blocks | None, settings: Settings) -> OwnScale:
    """What measures this problem's points."""
    negligible = min(max(settings.eps_abs, settings.eps_rel), FINE)
    if blocks:
        return BlockScale(view, blocks, margin(settings), negligible)
    return OwnScale(view, Signs(view, margin(settings)), None, negligible)


class Verifier:
    """Judges the points of one run, and keeps the best."""

    _view: View
    _blocks: Blocks | None
    _own_scale: OwnScale | None

    def __init__(
        self,
        view: View,
        settings: Settings,
        variant: Variant,
        noise: Flags | None,
    ) -> None:
        """`noise` marks bounded rows of rounding noise."""
        self.settings, self._polish = settings, polishes(settings)
        self._full_promise = variant.full_promise
        self.tolerance = Tolerance(settings.eps_abs, settings.eps_rel, not variant.full_promise)
        self._take_matrices(view)
        self.begin(view, noise)

    def begin(self, view: View, noise: Flags | None) -> None:
        """Begin another run, on a problem with the same blocks."""
        if view.P is not self._view.P or view.A is not self._view.A:
            self._take_matrices(view)
        self._view, self._noise = view, noise
        self._known_proofs: Proofs | None = None
        if self._own_scale:
            self._own_scale.begin(view, noise)
            self._signs = self._own_scale.signs
        #: The tolerance that the next point is to meet, or None once the verdict is final.
        self.target: Tolerance | None = self.tolerance
        #: The verdict so far.
        self.verdict: Outcome | None = None
        self._nearest: tuple[float, Point, Errors] | None = None
        if self._tests_signs and (conflict := self._signs.conflict()) is not None:
            self._take_conflict(conflict)

    def offer(self, point: Point, outside: float = 0.0) -> Errors:
        """Judge a point, which is the verifier's from now on. Returns its errors.

        A PSD block of y may have eigenvalues down to `-outside`, which counts as an error.
        """
        errors = self._measure(point, outside)
        if self.tolerance.ratio(errors) <= 1 and self._moves_into_cones(point, outside):
            errors = self._measure(point, outside)
        return self._judge(point, errors)

    def offer_condensed(
        self, point: Point, factors: Sequence[Vector], thin_y: bool, deadline: float
    ) -> Errors | None:
        """The same for a condensed point, or None if it is not proved to lie in the cones.

        The `factors` are those of y if `thin_y`, and else of s. The other needs Cholesky factors.
        """
        cones, (thin, sparse) = self._view.data.cones, point[1:] if thin_y else point[:0:-1]
        if is_proved_inside(cones, sparse, deadline) and is_factored(cones, thin, factors):
            return self._judge(point, self._measure(point, 0.0, fixed=True))
        return None

    def _judge(self, point: Point, errors: Errors) -> Errors:
        if (ratio := self.tolerance.ratio(errors)) > 1:
            if self._nearest is None or ratio < self._nearest[0]:
                self._nearest = ratio, point, errors
        elif self._improves(errors):
            first, polished = self.verdict is None, self._polish and POLISHED.ratio(errors) <= 1
            self.verdict = Outcome(Status.SOLVED, point, errors, polished)
            self.target = POLISHED if self._polish and not polished else None
            # Only now is the problem known to be feasible, and so to be unbounded along a ray.
            if first and self._tests_signs and (j := self._signs.free_variable()) >= 0:
                x = np.zeros(len(point.x))
                x[j] = -np.sign(self._view.data.q[j])
                s = -(self._view.data.A.to_scipy() @ x)
                self.offer_certificate(Point(x, np.zeros(len(s)), s))
        return errors

    def give_up(self, status: Status, point: Point, outside: float = 0.0) -> Outcome:
        """The better of this point and the best that has failed, under the run's status."""
        errors = self._measure(point, outside, whole=True)
        if self._own_scale and self._nearest:
            _, other, given = self._nearest
            others = self._measure(other, given.dual_cone, whole=True)
            if self.tolerance.ratio(others) < self.tolerance.ratio(errors):
                point, errors = other, others
        near_ray = bool(self._known_proofs and self._known_proofs.near_ray)
        return Outcome(status, point, errors, radius=self._radius, near_ray=near_ray)

    def attainable(self, point: Point) -> float:
        """About the best accuracy that rounding allows near this point."""
        return _residuals.errors(self._view, *point).attainable

    def offer_certificate(self, candidate: Point, deadline: float = math.inf) -> None:
        """Judge rough multipliers y, or else a rough ray x. A proof is scaled to a descent of 1.

        Raises TimeoutError if it is undecided once `time.perf_counter()` has passed `deadline`.
        """
        if found := self._proofs.certificate(candidate, deadline):
            status = Status.PRIMAL_INFEASIBLE if found.y.any() else Status.DUAL_INFEASIBLE
            self.verdict, self.target = Outcome(status, found, None), None

    @property
    def mended(self) -> ConicData | None:
        """If a certificate has failed only by the margin: the problem moved just far enough that it
        proves nothing. Its solutions meet the tolerance, and a method finds them more easily."""
        return self._known_proofs.mended if self._known_proofs else None

    @property
    def is_hopeless(self) -> bool:
        """Whether the problem is proved to have no solution, by no y that meets the tolerance."""
        return self._radius == math.inf and self.verdict is None

    @property
    def _proofs(self) -> Proofs:
        if self._known_proofs is None:
            view, blocks = self._view, self._blocks or Blocks(self._view.data)
            self._known_proofs = Proofs(view, blocks, self._noise, self.settings)
        return self._known_proofs

    @property
    def _radius(self) -> float:
        return self._known_proofs.radius if self._known_proofs else 0.0

    def _take_matrices(self, view: View) -> None:
        self._view, self._own_scale = view, None
        self._blocks = Blocks(view.data) if len(view.bounds.rows) < len(view.data.b) else None
        # A certificate needs all the rows, which a condensed problem does not have.
        self._has_all_rows = Excerpt not in map(type, view.data.cones)
        self._tests_signs = self._full_promise and self._has_all_rows
        if self._full_promise:
            self._own_scale = own_scale(view, self._blocks, self.settings)

    def _take_conflict(self, multipliers: Vector) -> None:
        if self._signs.linear.conflicts:
            y = self._blocks.rotated(multipliers) if self._blocks else multipliers
            self.offer_certificate(Point(np.zeros(len(self._view.data.q)), y, np.zeros(len(y))))
        else:
            self._proofs.take_conflict(multipliers)

    def _measure(
        self, point: Point, outside: float, whole: bool = False, fixed: bool = False
    ) -> Errors:
        """The `whole` errors are measured even if one has failed. A `fixed` y may not move."""
        if self._own_scale:
            scale, tolerance = self._own_scale, None if whole else self.tolerance
            errors = scale.errors(point, tolerance)
            may_pull = self._has_all_rows and not fixed
            if errors.wants_pull and may_pull and isinstance(scale, BlockScale):
                errors = scale.pull_multipliers(point, tolerance, errors)
        else:
            rows, lower, upper = self._view.bounds
            point.s[rows] = np.clip(point.s[rows], lower, upper)
            errors = _residuals.errors(self._view, *point)
        if outside:
            errors.dual_cone, errors.dual_cone_scale = outside, max(point.y.max(), -point.y.min())
        if self._radius == math.inf:
            errors.componentwise = math.inf
        return errors

    def _moves_into_cones(self, point: Point, outside: float) -> bool:
        """Put s into the blocks' cones and y into their duals, and say whether either moved."""
        if not self._blocks:
            return False
        moved = False
        # Without completion, the caller has asked for a y whose PSD blocks need not be PSD.
        slacks = 0.0, outside if self.settings.complete_dual else math.inf
        for v, dual, slack in zip((point.s, point.y), (False, True), slacks, strict=True):
            inside = v.copy()
            self._blocks.project(inside, dual, slack)
            if not self._blocks.are_near(inside, v, ROUNDING):
                v[:], moved = inside, True
        return moved

    def _improves(self, errors: Errors) -> bool:
        """Whether a solution is better than the one in hand, and in norm no worse or polished."""
        if self.verdict is None or (old := self.verdict.errors) is None:
            return self.verdict is None
        better = POLISHED.ratio(errors) < POLISHED.ratio(old)
        return better and POLISHED.normwise(errors) <= max(POLISHED.normwise(old), 1)
