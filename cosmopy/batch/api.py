"""`solve_batch`: the compiled search for the members that suit it, and `solve` for the others."""

from __future__ import annotations

import threading
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from cosmopy.batch.members import check_members
from cosmopy.batch.result import BatchResult, Forms
from cosmopy.batch.solutions import Solutions
from cosmopy.batch.workers import own_accelerator
from cosmopy.errors import InputError
from cosmopy.methods import deadline_of
from cosmopy.problem.result import Progress, Status
from cosmopy.problem.settings import InternalCallback, Settings, make_settings
from cosmopy.sensitivity import Patterns
from cosmopy.solver import SettingsLike, solve

#: The status of a member whose own data `solve` would refuse.
INVALID = "invalid_data"
_TEXT = np.array([*Status, INVALID]).dtype


def solve_batch(
    P: Any,
    q: Any,
    A: Any = None,
    b: Any = None,
    cones: Any = None,
    settings: SettingsLike = None,
    **overrides: Any,
) -> BatchResult:
    """Solve many problems of one shape, each as `solve` would.

    Any of P, q, A and b may be a dense array with one more leading axis, which runs over the batch.
    The others, and the cones, are shared. A member that fails, or whose own data are bad, has that
    status, and does not affect the others. After Ctrl-C, the unfinished ones are `interrupted`.

    Args:
        P: n by n, or one such matrix for each member, or None for zero.
        q: The n linear costs, or a row of them for each member.
        A: m by n, or one such matrix for each member, or None if there are no constraints.
        b: The m right-hand sides, or a row of them for each member.
        cones: A list of cones that take the m rows in order, or SCS's dict.
        settings: A `Settings`, or a dict of settings by name. `threads` share out the members, and
            `time_limit` is for the whole batch.
        **overrides: Settings by name, which override `settings`.

    Raises:
        InputError: A shape, a shared part or a setting cannot be used.
        InputTypeError: An argument or a setting is the wrong kind of object.
    """
    started = perf_counter()
    chosen = make_settings(settings, overrides)
    members, stacked = check_members(P, q, A, b, cones)
    given = {"P": P, "q": q, "A": A, "b": b}
    forms = Forms(
        stacked,
        frozenset(name for name, part in given.items() if part is None),
        frozenset(name for name, part in given.items() if sp.issparse(part)),
        Patterns().updated(None if "P" in stacked else P, None if "A" in stacked else A),
    )
    solutions = Solutions(members, chosen)
    status, errors = _solve_all(solutions, deadline_of(chosen, started))
    x, y, s, accuracy = map(np.copy, (solutions.x, solutions.y, solutions.s, solutions.accuracy))
    kept = solutions, (status == Status.SOLVED).view(np.uint8), forms
    return BatchResult(
        status, x, y, s, solutions.objective, accuracy, solutions.iterations, errors, _kept=kept
    )


def _solve_all(
    solutions: Solutions, deadline: float
) -> tuple[NDArray[np.str_], dict[int, InputError]]:
    size, stop, errors = solutions.members.size, threading.Event(), {}
    status = np.full(size, "", _TEXT)

    def solve_one(place: int, settings: Settings) -> None:
        if (left := deadline - perf_counter()) <= 0:
            return
        own = _OwnSettings(settings, left, stop)
        try:
            result = solve(*solutions.members.problem(place), own.settings)
        except InputError as error:
            if own.in_callback:
                raise
            status[place], errors[place] = INVALID, error.with_traceback(None)
            return
        solutions.take(place, result)
        status[place] = result.status
        if result.status is Status.INTERRUPTED and not own.asked_to_stop:
            raise KeyboardInterrupt

    unfinished = Status.TIME_LIMIT_REACHED
    try:
        solutions.search(deadline)
        if perf_counter() < deadline:
            solutions.run_each(1 - solutions.searched, solve_one, stop)
    except KeyboardInterrupt:
        unfinished = Status.INTERRUPTED
        # Ctrl-C must show, in a status or else as the exception.
        if not (np.isin(status, ["", unfinished]) & (solutions.searched == 0)).any():
            raise
    status[solutions.searched > 0] = Status.SOLVED
    status[status == ""] = unfinished
    return status, dict(sorted(errors.items()))


class _OwnSettings:
    """Those of one member's solve. Ctrl-C reaches other threads through the callback."""

    asked_to_stop = in_callback = False

    def __init__(self, settings: Settings, seconds: float, stop: threading.Event) -> None:
        self._callback, self._stop = settings.callback, stop
        changes: dict[str, Any] = {
            "callback": self._hear if self._callback else InternalCallback(self._hear)
        }
        if settings.time_limit:
            changes["time_limit"] = seconds
        self.settings = make_settings(settings, changes | own_accelerator(settings))

    def _hear(self, progress: Progress) -> bool:
        self.in_callback = True
        self.asked_to_stop = self._stop.is_set() or bool(
            self._callback and self._callback(progress)
        )
        self.in_callback = False
        return self.asked_to_stop
