"""The active-set search as a `Method`."""

from __future__ import annotations

import numpy as np

from cosmopy.active_set._search import Search
from cosmopy.active_set.choice import budget
from cosmopy.iteration.protocol import Context
from cosmopy.iteration.troubles import Trouble
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem._view import View
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.problem.settings import Settings

#: The solves that a search sits out after it has used its whole allowance in vain. Fewer lets the
#: misses slow a series of solves, and more keeps ADMM on problems that have become easy again.
LONGEST_PAUSE = 40


class ActiveSet:
    name, kkt_name = "active_set", "dense"
    #: None if there is no factor to search with.
    _search: Search | None

    def __init__(self, view: View, settings: Settings, work: float, expects_updates: bool) -> None:
        self.view, self._settings = view, settings
        #: The predicted nanoseconds that a search may take.
        self.work = work
        self._factorizations, self._backoff = 0, Backoff()
        self._factor(expects_updates)

    def update(self, view: View, settings: Settings, deadline: float) -> bool:
        data, old = view.data, self.view.data
        new_matrices = data.P is not old.P or data.A is not old.A
        if new_matrices or settings is not self._settings or data.cones is not old.cones:
            self.work = budget(view, settings, expects_updates=True)
        self.view, self._settings = view, settings
        if new_matrices and self.work:
            # The factor may pay only while many solves share it.
            self._search = None
            if budget(view, settings, expects_updates=False):
                self._factor(expects_updates=False)
        return self.work > 0

    def start(self, context: Context, point: Point | None) -> SearchRun:
        search = self._search if self._backoff.allows_search() else None
        return SearchRun(search, self.view, context, point, self._backoff, self.work)

    def take_factorizations(self) -> tuple[int, float]:
        count, self._factorizations = self._factorizations, 0
        return count, 0.0

    def summary(self) -> dict[str, str]:
        return {"shortcut": "a dense active-set search, and ADMM only if that fails"}

    def _factor(self, expects_updates: bool) -> None:
        search = Search(self.view)
        may_keep_all = budget(self.view, self._settings, expects_updates, eliminates=False) > 0
        factored = search.set_up(self._settings.scaling, may_keep_all)
        #: Whether the factor has shown P to be convex.
        self.convex = factored and search.convex
        self._search = search if factored else None
        self._factorizations += 1


class Backoff:
    """A search that misses a solution, for want of time or digits, is likely to miss the next too.

    It sits out solves in proportion to the work that it has wasted. A certificate is no miss.
    """

    _pause = 0

    def allows_search(self) -> bool:
        waited, self._pause = self._pause == 0, max(self._pause - 1, 0)
        return waited

    def note_miss(self, share: float) -> None:
        """It has spent this share of its allowance."""
        self._pause = int(LONGEST_PAUSE * min(share, 1))


class SearchRun:
    """A search has no point until it ends, and ends within one turn."""

    def __init__(
        self,
        search: Search | None,
        view: View,
        context: Context,
        start: Point | None,
        backoff: Backoff,
        work: float,
    ) -> None:
        self._search, self._view, self._context, self._start = search, view, context, start
        self._backoff, self._work = backoff, work

    def advance(self) -> Trouble | None:
        budget, verifier, monitor, noise, _ = self._context
        search = self._search
        if search and (found := search.run(self._view, noise, self._start, budget)):
            verifier.offer(Point(*found))
        elif search and (y := search.certificate()) is not None:
            x, s = np.zeros(len(self._view.data.q)), np.zeros(len(y))
            verifier.offer_certificate(Point(x, y, s), budget.deadline)
        if search and verifier.verdict:
            monitor.counts.iterations = search.steps
            return None
        if search and budget.status is None:
            self._backoff.note_miss(budget.spent / self._work)
        return Trouble.SEARCH_FAILED

    def best(self) -> None:
        return None

    def outcome(self, status: Status) -> Outcome | None:
        return self._context.verifier.verdict
