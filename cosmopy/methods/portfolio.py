"""The methods that one problem gets, which are kept from one solve to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from time import perf_counter

from cosmopy import active_set
from cosmopy.iteration.protocol import Method
from cosmopy.iteration.troubles import Trouble
from cosmopy.linalg.arrays import Flags
from cosmopy.linalg.blas import blas_limit
from cosmopy.low_rank.method import LowRank, low_rank_method
from cosmopy.methods.general import Amendments, GeneralMethods, Turn
from cosmopy.optimality.verifier import Verifier
from cosmopy.problem._view import View
from cosmopy.problem.data import (
    CONVEXITY_ROUNDING,
    CONVEXITY_TOLERANCE,
    ConicData,
    check_convexity,
    view_of,
)
from cosmopy.problem.settings import Settings
from cosmopy.problem.support import whole
from cosmopy.problem.variant import VARIANTS
from cosmopy.transforms._noise import find_noise
from cosmopy.transforms.chain import removes_noise

#: The settings that a set-up depends on.
_STRUCTURAL = (
    "preset", "rho", "sigma", "adaptive_rho", "scaling", "kkt_solver", "decompose",
    "merge_strategy", "dualize", "presolve", "low_rank", "active_set", "factor_free", "wide",
    "threads",
)  # fmt: skip
_NONE = Amendments()


class Portfolio:
    """A method for special problems goes first, and the general ones are set up if it fails."""

    general: GeneralMethods | None = None
    _specialist: active_set.ActiveSet | LowRank | None = None
    _view: View | None = None
    _verifier: Verifier | None = None
    amendments = _NONE
    #: How indefinite P may be, by the tests so far.
    _concavity = CONVEXITY_TOLERANCE
    #: Those of set-ups that have been dropped.
    _factorizations = 0, 0.0

    def __init__(self, data: ConicData, settings: Settings, expects_updates: bool) -> None:
        """`data` may be condensed, and then stays so while the low-rank method has it."""
        self._data, self._settings, self._expects_updates = data, settings, expects_updates

    def set_up(self, convex: bool, deadline: float) -> None:
        """Make ready for the first turn. Unless P is known to be `convex`, that is checked."""
        data, settings = self._data, self._settings
        self._view = view_of(data)
        work = active_set.budget(self._view, settings, self._expects_updates)
        if work and perf_counter() < deadline:
            self._specialist = search = active_set.ActiveSet(
                self._view, settings, work, self._expects_updates
            )
            if convex or search.convex:
                return
        with blas_limit(settings.threads, data.size):
            if not convex:
                check_convexity(data.P, deadline)
            self._specialist = self._specialist or low_rank_method(data, settings)
            if not self._specialist:
                self._new_general().set_up(deadline)

    def update(self, data: ConicData, settings: Settings, deadline: float) -> bool:
        """Take new values and settings. False means that they need a new set-up."""
        old = self._settings
        if settings is not old and any(
            getattr(settings, k) != getattr(old, k) for k in _STRUCTURAL
        ):
            return False
        if data.P is not self._data.P:
            self._concavity = CONVEXITY_TOLERANCE
        self._data, self._settings = data, settings
        self._view = view = view_of(data, self._view)
        if self._specialist and not self._specialist.update(view, settings, deadline):
            return False
        if self.amendments is not _NONE:
            self.amendments, self.general = _NONE, None
        if self.general and not self.general.update(view, settings, deadline):
            self.general = None
        return bool(self._specialist or self.general)

    def turns(self, deadline: float, failed: Mapping[Method, Trouble]) -> Iterator[Turn]:
        """The loop notes in `failed` which methods have given up, and why."""
        if (first := self._specialist) and first not in failed:
            yield first, first.work
        yield from (self.general or self._new_general()).turns(deadline, failed)

    def judge(self, view: View) -> tuple[Verifier, Flags | None]:
        """A verifier that has begun on a method's view, and the rows that it takes for noise."""
        settings, verifier = self._settings, self._verifier
        variant = VARIANTS[settings.preset]
        noise = find_noise(view) if removes_noise(variant, self.amendments.without) else None
        if view is not self._view:
            return Verifier(view, settings, variant, noise), noise
        if verifier and verifier.settings is settings:
            verifier.begin(view, noise)
        else:
            verifier = self._verifier = Verifier(view, settings, variant, noise)
        return verifier, noise

    def recheck_convexity(self, harmless: float, deadline: float) -> None:
        """Raise if P is more indefinite than is `harmless` to a solution's objective.

        A point that lies far out where P is all but flat may be a saddle, or worse than the origin.
        """
        if harmless < self._concavity:
            # By whole decades, so that a series of solves seldom tests again.
            tolerance = 10.0 ** math.floor(math.log10(max(harmless, CONVEXITY_ROUNDING)))
            if tolerance < self._concavity:
                with blas_limit(self._settings.threads, self._data.size):
                    check_convexity(self._data.P, deadline, tolerance)
                self._concavity = tolerance

    def amend(self, amendments: Amendments) -> None:
        """Let the general methods be set up again."""
        self._factorizations = self.take_factorizations()
        self.amendments, self.general = amendments, None

    def take_factorizations(self) -> tuple[int, float]:
        """The factorisations since the last call, and the seconds that they took."""
        count, seconds = self._specialist.take_factorizations() if self._specialist else (0, 0.0)
        more, longer = self.general.take_factorizations() if self.general else (0, 0.0)
        (earlier, before), self._factorizations = self._factorizations, (0, 0.0)
        return earlier + count + more, before + seconds + longer

    def _new_general(self) -> GeneralMethods:
        self._data = whole(self._data)
        self._view = view_of(self._data, self._view)
        self.general = GeneralMethods(
            self._view, self._settings, self._expects_updates, self.amendments
        )
        return self.general


def set_up(
    data: ConicData, settings: Settings, deadline: float, convex: bool, expects_updates: bool
) -> Portfolio | None:
    """None if the time runs out."""
    portfolio = Portfolio(data, settings, expects_updates)
    try:
        portfolio.set_up(convex, deadline)
    except TimeoutError:
        return None
    return portfolio
