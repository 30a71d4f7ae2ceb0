"""`find_conflict`: from a certificate to a set of constraints that are all needed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cosmopy.conflicts.constraints import Constraints
from cosmopy.conflicts.linear import vertex_certificate
from cosmopy.conflicts.solves import Solves, undecided
from cosmopy.conflicts.stated import as_stated
from cosmopy.linalg.arrays import Places, Vector, summed
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import make_settings
from cosmopy.solver import SettingsLike

#: The first guess at a conflict has this many constraints, and each next one this many times more.
FIRST_GUESS, GROWTH = 32, 4
#: The iterations that a guess gets. A wrong one may be barely feasible, and slow to solve.
GUESS_ITERATIONS = 500
#: A row with less than this share of a vertex's largest multiplier may be there by rounding.
DOUBTFUL = 1e-9


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rows that no x meets together.

    Attributes:
        rows: Their indices in A, in ascending order. A cone other than a bound has all its rows.
        names: A name for each of them: the problem's own, or else one like "bound on x" or "row 7".
        y: The certificate of infeasibility, with an entry for each of them. It is zero if they are
            weakly infeasible, and no certificate meets the tolerance.
        irreducible: Whether the others were shown to be feasible without any one row or cone.
    """

    rows: Places
    names: tuple[str, ...]
    y: Vector
    irreducible: bool


def find_conflict(
    problem: Problem, settings: SettingsLike = None, **overrides: Any
) -> Conflict | None:
    """An irreducible set of rows that cannot all hold, or None if the problem is feasible.

    Args:
        problem: What `Problem` or `read` has made.
        settings: A `Settings`, or a dict of settings by name. `time_limit` is for the whole search.
        **overrides: Settings by name, which override `settings`.

    Raises:
        UndecidedError: The problem was shown to be neither feasible nor infeasible.
    """
    solves = Solves(make_settings(settings, overrides))
    return _Search(Constraints(as_stated(problem)), solves).run()


class _Search:
    """The constraints `_members` are always infeasible. `_y` is their certificate, or zero."""

    def __init__(self, constraints: Constraints, solves: Solves) -> None:
        self._constraints, self._solves = constraints, solves
        self._members = np.unique(constraints.owners[constraints.binds])
        self._y = np.zeros(len(constraints.b))
        #: The constraints without which the members are feasible, and so is any part of them.
        self._needed = np.zeros(len(constraints.b), bool)

    def run(self) -> Conflict | None:
        if self._is_feasible():
            return None
        self._try_the_largest()
        size = None
        # A constraint that was undecided gets another try once others have gone.
        while len(self._doubtful()) and len(self._members) != size:
            size = len(self._members)
            self._move_to_vertex()
            self._delete()
        rows = np.sort(self._constraints.rows(self._members))
        names = tuple(map(self._constraints.name, rows.tolist()))
        return Conflict(rows, names, self._y[rows], not len(self._doubtful()))

    def _is_feasible(self) -> bool:
        first = self._try(self._members)
        if first.no_solution:
            return False
        if first.status is not Status.SOLVED and self._finds_linear_conflict():
            return False
        statuses = {first.status}
        # A problem can be infeasible by less than the tolerance. If the caller's own solve, with
        # its objective, proves that, then there is a conflict to explain.
        if not first.polished and not self._solves.stopped:
            problem = self._constraints.problem
            data = problem.P, problem.q, problem.A, problem.b, problem.cones
            second = self._solves.run(*data, vertex=False)
            if second.no_solution and second.status is not Status.DUAL_INFEASIBLE:
                self._adopt(self._members, _certificate(second))
                return False
            statuses.add(second.status)
        if Status.SOLVED not in statuses:
            raise undecided("whether the problem is feasible", first)
        return True

    def _finds_linear_conflict(self) -> bool:
        """A solve can stall on all the rows, and yet prove a few of them infeasible at once."""
        constraints = self._constraints
        rows = self._members[~constraints.is_curved[self._members]]
        y = vertex_certificate(constraints, rows, None, self._solves)
        return y is not None and self._try(np.flatnonzero(y)).no_solution

    def _adopt(self, members: Places, y: Vector) -> None:
        # With curved cones, infeasibility can be weak, and then no y is the whole proof.
        curved = self._constraints.is_curved[members].any()
        self._members, self._y = members if curved else np.flatnonzero(y), y

    def _try(self, members: Places, **overrides: Any) -> Result:
        """Solve for these constraints alone. If they are infeasible, they become the members."""
        constraints = self._constraints
        rows = constraints.rows(members)
        A, b, cones = constraints.part(rows)
        costs = np.zeros(A.shape[1])
        result = self._solves.run(None, costs, A, b, cones, vertex=False, **overrides)
        if result.no_solution:
            self._adopt(members, summed(rows, _certificate(result), len(self._y)))
        return result

    def _try_the_largest(self) -> None:
        """Most of a certificate's entries are tiny, and the conflict does not need them."""
        ranked, count = self._by_share(self._members)[::-1], FIRST_GUESS
        limit = min(GUESS_ITERATIONS, self._solves.settings.max_iter)
        while 2 * count <= len(ranked) and not self._solves.stopped:
            if self._try(ranked[:count], max_iter=limit, polish=False).no_solution:
                return
            count *= GROWTH

    def _move_to_vertex(self) -> None:
        constraints = self._constraints
        if self._has_curved_cones():
            return
        if (y := vertex_certificate(constraints, self._members, self._y, self._solves)) is not None:
            self._members, self._y, shares = np.flatnonzero(y), y, constraints.shares(y)
            self._needed |= shares > DOUBTFUL * shares.max()

    def _delete(self) -> None:
        """Try without each constraint that is in doubt, many at once while that succeeds."""
        untried = self._by_share(self._doubtful())
        count, was_curved = max(len(untried) // 2, 1), self._has_curved_cones()
        while len(untried) and not self._solves.stopped:
            left_out = untried[:count]
            result = self._try(np.setdiff1d(self._members, left_out))
            if result.no_solution:
                if was_curved and not self._has_curved_cones():
                    return  # a vertex is quicker
                untried, count = self._by_share(np.intersect1d(untried, self._members)), 2 * count
            elif len(left_out) > 1:
                count = len(left_out) // 2
            else:
                self._needed[left_out] = result.status is Status.SOLVED
                untried = untried[1:]

    def _has_curved_cones(self) -> bool:
        return bool(self._constraints.is_curved[self._members].any())

    def _doubtful(self) -> Places:
        return self._members[~self._needed[self._members]]

    def _by_share(self, members: Places) -> Places:
        """From the least part in the certificate to the greatest."""
        return members[np.argsort(self._constraints.shares(self._y)[members], kind="stable")]


def _certificate(result: Result) -> Vector:
    return result.y if result.status is Status.PRIMAL_INFEASIBLE else np.zeros(len(result.y))
