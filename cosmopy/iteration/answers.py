"""The search for an answer: it takes the candidates to the verifier."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cosmopy.iteration._check import TerminationCheck
from cosmopy.iteration._iterate import Iterate
from cosmopy.iteration._progress import ProgressTracker
from cosmopy.iteration.infeasibility import Detector
from cosmopy.iteration.membership import Membership
from cosmopy.iteration.troubles import Trouble
from cosmopy.optimality._termination import Errors
from cosmopy.optimality.verifier import Outcome, Verifier
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.transforms.chain import Chain

#: After a candidate for a certificate has failed, the next search waits until the steps have grown
#: by this factor. Sooner taxes the problems whose solution is far away.
RETRY_GROWTH = 1.25
#: A transform is under suspicion once so many answers have been refused with errors that have not
#: halved. Fewer gives it up on problems that are only slow.
REFUSALS = 16


class Answers(TerminationCheck):
    """What happens only now and then: a claim, a search for a certificate, and the outcome."""

    def __init__(self, iterate: Iterate, chain: Chain) -> None:
        super().__init__(iterate, bool(chain.form.blocks), chain.variant.full_promise)
        self.iterate, self.size = iterate, chain.data.size
        self._chain, self._membership = chain, Membership(chain.form)

    def begin(self, verifier: Verifier, cold: bool) -> None:
        """Start a run from the operator's present point, which is the origin if `cold`."""
        self._verifier, self._inspect_from = verifier, 0.0
        self._refusals, self._progress = 0, ProgressTracker()
        self.reset(self._chain.error_map(), cold)

    def origin(self) -> Point:
        """x = 0 and y = 0, with the slacks that x gives the bounded rows.

        With the paper's s = 0, each bound pulls x towards it at first, however far away it is. In a
        direction that the objective does not mind, x then stays out there.
        """
        form = self._chain.form
        s, bounded = np.zeros(len(form.b)), len(form.lower)
        if self._chain.variant.local_step_size:
            np.minimum(np.maximum(form.b[:bounded], form.lower), form.upper, out=s[:bounded])
        return Point(np.zeros(len(form.q)), np.zeros(len(s)), s)

    def costed_origin(self) -> Point:
        """The origin, where each bound that x lies on has taken up the cost that pushes against it.

        A huge cost then never passes through the other multipliers. They would keep some of it
        wherever the rows are dependent, and lose the small costs in its rounding.
        """
        form, point = self._chain.form, self.origin()
        count = form.singletons
        columns = form.A.indices[:count]
        y = -form.q[columns] / form.A.data[:count]
        rows = np.flatnonzero(
            point.s[:count] == np.where(y > 0, form.lower[:count], form.upper[:count])
        )
        rows = rows[np.unique(columns[rows], return_index=True)[1]]
        point.y[rows] = y[rows]
        return point

    def check_start(self, start: Point) -> None:
        """See whether a warm start is a solution as it stands: a projection would move it."""
        self.points.put_affine(*start)
        errors = self.errors(True)
        if self.target.ratio(errors) <= 1:
            self._claim(True, errors, in_cones=False)
            self.follow_verifier()

    def inspect(self, steps: float, deadline: float) -> None:
        """Look for a certificate of infeasibility. The steps count from the run's start."""
        if steps < self._inspect_from:
            return
        for candidate in self._detector.candidates():
            self._inspect_from = RETRY_GROWTH * steps
            candidate = self._chain.undo_certificate(candidate)
            if candidate.y.any():
                self._chain.complete(candidate.y)
            self._verifier.offer_certificate(candidate, deadline)
            if self.follow_verifier():
                return
            if self._verifier.mended and self._chain.may_mend:
                self.trouble = Trouble.BARELY_INFEASIBLE
                return

    def best_point(self) -> Point:
        """The best so far, as a point of the caller's problem."""
        return self._restore(Point(*self.points.best()))[0]

    def note_rounding(self) -> None:
        """Find out how much rounding holds the run back, so that it need not wait as long."""
        self.attainable = self._verifier.attainable(self._chain.undo(Point(*self.points.best())))

    def is_final(self) -> bool:
        """Whether there is a verdict, and no point that might improve it."""
        verifier = self._verifier
        return verifier.verdict is not None and not (
            verifier.target and self.kept < self.kept_at_target
        )

    def settle(self, status: Status) -> Outcome:
        """The best point: as a more accurate verdict, or under the status that ended the run."""
        verifier = self._verifier
        if verifier.verdict is None:
            hurried = status in (Status.TIME_LIMIT_REACHED, Status.INTERRUPTED)
            return verifier.give_up(status, *self._restore(Point(*self.points.best()), hurried))
        self.offer_best()
        return verifier.verdict

    def offer_best(self) -> None:
        point = Point(*self.points.best())
        self._membership.project(point.y, point.s)
        self._verifier.offer(*self._restore(point))

    @cached_property
    def _detector(self) -> Detector:
        return Detector(self.iterate, self._membership, bool(self._chain.form.blocks))

    def _project_affine(self) -> None:
        self._membership.project(*self.points.affine)

    def _claim(self, affine: bool, errors: Errors, in_cones: bool) -> float:
        """Show the verifier a point that passes in norm. Returns its true ratio to the target."""
        point, verifier = Point(*self.points.get(affine)), self._verifier
        corrected = self._chain.forecast(point, errors, verifier.settings.complete_dual)
        if corrected and (ratio := self.target.ratio(errors)) > 1:
            return ratio
        if not in_cones:
            # An inexact projection, or a huge ρ, may have left the point outside the cones.
            self._membership.project(point.y, point.s)
        point, outside = self._restore(point)
        data = self._chain.data
        if self._chain.variant.full_promise and not (data.q.any() or data.P.data.any()):
            # Without an objective y = 0 is exact, and what is left of y has no scale to go by.
            point.y[:], outside = 0, 0.0
        errors = verifier.offer(point, outside)
        ratio = self.target.ratio(errors)
        if verifier.verdict is None:
            self._refusals += 1
            stuck = self._progress.idle(self._refusals, ratio) >= REFUSALS
            if self._chain.blame(point, self.target.row_bound(errors), stuck):
                self.trouble = Trouble.TRANSFORM
        return ratio

    def _restore(self, point: Point, hurried: bool = False) -> tuple[Point, float]:
        """The caller's point, and how far outside the dual cones its y may be."""
        point = self._chain.undo(point)
        wanted = self._verifier.settings.complete_dual
        return point, self._chain.complete(point.y, hurried) if wanted else 0.0
