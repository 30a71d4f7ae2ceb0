"""For a run that keeps coming near to a certificate: the same search on a simpler problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.data import ConicData, bounds_of
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.problem.settings import Settings, make_settings
from cosmopy.transforms.relaxation import for_multipliers, for_rays

Solve: TypeAlias = Callable[[ConicData, Settings], Outcome]

#: The first is due this many iterations after a near-certificate, and may take as many. Each later
#: one waits this many times as long. Sooner taxes problems with a far solution.
FIRST_WAIT, GROWTH = 500, 4
#: If the best errors fall to this share meanwhile, the run is getting somewhere, and the wait ends.
PROGRESS = 0.5
#: Its certificate must hold to this. It starts at the origin, unaware of how far the run has got.
TOLERANCE = 1e-8


class SecondOpinion:
    """The state of one run."""

    def __init__(self, data: ConicData, settings: Settings, solve: Solve) -> None:
        self._data, self._settings, self._solve = data, settings, solve
        self._near: Point | None = None
        self._error_ratio, self._waited, self._wait = math.inf, 0, FIRST_WAIT

    def due(self, near: Point | None, error_ratio: float) -> Point | None:
        """Take note of a search, and return the latest near-certificate if its time has come."""
        if error_ratio < PROGRESS * self._error_ratio:
            self._near, self._error_ratio, self._waited = None, error_ratio, 0
        self._near = near or self._near
        self._waited += self._settings.check_infeasibility if self._near else 0
        return self._near if self._waited >= self._wait else None

    def certificate(self, near: Point) -> Point | None:
        """One of the same kind as this near-certificate, both in the caller's terms."""
        data, settings = self._data, self._simpler_settings()
        self._wait *= GROWTH
        if not data.P.data.any() and len(bounds_of(data).rows) == len(data.b):
            return None  # a linear program has no curvature to take out
        primal = near.y.any()
        try:
            simpler = for_multipliers(data, near.y) if primal else for_rays(data)
            outcome = self._solve(simpler, settings)
        except MemoryError:
            return None
        if outcome.interrupted:
            raise KeyboardInterrupt
        if outcome.status is not (Status.PRIMAL_INFEASIBLE if primal else Status.DUAL_INFEASIBLE):
            return None
        (x, y, s), m = outcome.point, len(data.b)
        return Point(x, y[:m], s[:m])

    def _simpler_settings(self) -> Settings:
        """The caller's accelerator is in use, and the caller's reports are about the run."""
        given = self._settings
        changes = {
            "eps_prim_inf": min(given.eps_prim_inf, TOLERANCE),
            "eps_dual_inf": min(given.eps_dual_inf, TOLERANCE),
            "max_iter": self._wait,
            "accelerator": Settings.accelerator,
            "polish": False,
            "verbose": False,
            "history": False,
            "callback": None,
        }
        return make_settings(given, changes)
