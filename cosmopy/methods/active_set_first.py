"""The active-set search, and its handover to ADMM."""

from __future__ import annotations

from time import perf_counter

from cosmopy import active_set
from cosmopy.admm.engine import Engine
from cosmopy.admm.starts import origin_outcome
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.blas import blas_limit
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.reporting.monitor import Monitor

#: After this many failed searches in a row, ADMM keeps the problem. One infeasible step of a
#: control loop is not enough.
FAILURES = 3


class ActiveSetFirst:
    """A `Method` that sets ADMM up only when a search ends without a solution."""

    def __init__(self, data: ConicData, settings: Settings, budget: float) -> None:
        self._data, self._settings, self._budget = data, settings, budget
        self._first = active_set.ActiveSet(data, settings)
        self._admm: Engine | None = None
        self._failures, self._factorizations = 0, 1
        #: Whether the set-up has shown P to be positive definite.
        self.definite = self._first.definite

    @property
    def kkt_name(self) -> str:
        return self._admm.kkt_name if self._failures and self._admm else "dense"

    def update(self, data: ConicData, settings: Settings, deadline: float) -> bool:
        old = self._data
        new_matrices = data.P is not old.P or data.A is not old.A
        if new_matrices or settings is not self._settings or data.cones is not old.cones:
            self._budget = active_set.budget(data, settings, expects_updates=True)
            if not self._budget:
                return False
        self._data, self._settings = data, settings
        if self._admm and not self._admm.update(data, settings, deadline):
            self._admm = None
        if self._failures >= FAILURES:
            return True
        if not new_matrices:
            self._first.update(data)
        elif active_set.budget(data, settings, expects_updates=False):
            self._first = active_set.ActiveSet(data, settings)
            self._factorizations += 1
        else:
            self._failures = FAILURES  # the factor paid only while many solves shared it
        return True

    def run(self, start: Point | None, monitor: Monitor, deadline: float) -> Outcome:
        data, settings = self._data, self._settings
        budget = min(self._budget, 1e9 * (deadline - perf_counter()))
        searches = self._failures < FAILURES and budget > 0
        if searches and (outcome := self._first.run(start, settings, budget)):
            self._failures, monitor.counts.iterations = 0, self._first.steps
            return outcome
        self._failures += 1
        if self._admm is None:
            try:
                with blas_limit(settings.threads, data.size):
                    self._admm = Engine(data, settings, deadline)
            except TimeoutError:
                return origin_outcome(data, start)
        return self._admm.run(start, monitor, deadline)

    def forget(self) -> None:
        if self._admm:
            self._admm.forget()

    def step_sizes(self) -> Vector | None:
        return None

    def adopt_step_sizes(self, rho: Vector) -> None:
        """A search has none. It takes its working set from the start."""

    def take_factorizations(self) -> tuple[int, float]:
        own, self._factorizations = self._factorizations, 0
        count, seconds = self._admm.take_factorizations() if self._admm else (0, 0.0)
        return own + count, seconds

    def summary(self) -> dict[str, str]:
        return {"shortcut": "a dense active-set search, and ADMM only if that fails"}
