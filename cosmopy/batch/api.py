"""`solve_batch` and its result."""

from __future__ import annotations

import copy
import threading
import warnings
from collections import Counter
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from cosmopy.acceleration import AcceleratorFactory
from cosmopy.batch._kernels import fit_triangles
from cosmopy.batch.gradients import Gradients, adjoints
from cosmopy.batch.members import check_members
from cosmopy.batch.solutions import Solutions
from cosmopy.errors import DerivativeWarning, InputError
from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.methods import deadline_of
from cosmopy.problem.inputs import real_array
from cosmopy.problem.result import Progress, Status
from cosmopy.problem.settings import InternalCallback, Settings, make_settings
from cosmopy.sensitivity import Patterns
from cosmopy.solver import SettingsLike, solve

#: The status of a member whose own data `solve` would refuse.
INVALID = "invalid_data"
_TEXT = np.array([*Status, INVALID]).dtype


class _Forms(NamedTuple):
    """How the caller passed the data, which their gradients follow."""

    #: The names of the parts that have a leading axis, and of those that are None or sparse.
    stacked: frozenset[str]
    absent: frozenset[str]
    sparse: frozenset[str]
    #: Of the matrices that are shared.
    patterns: Patterns


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult:
    """The outcome of `solve_batch`. Each array has a row, or an entry, for each member.

    A member's values mean what they do in a `Result`. One that never began has NaN.

    Attributes:
        status: The strings of `Status`, or "invalid_data". Test it before you use a point.
        x: The variables.
        y: The multipliers.
        s: The slacks.
        objective: ½x'Px + q'x.
        accuracy: The least tolerance at which each point would be solved.
        iterations: The steps that were taken.
        errors: What is wrong with each member that has invalid data, by its place in the batch.
    """

    status: NDArray[np.str_]
    x: Vector
    y: Vector
    s: Vector
    objective: Vector
    accuracy: Vector
    iterations: NDArray[np.int64]
    errors: dict[int, InputError]
    #: The caller may write to the arrays above, so the adjoint has its own.
    _kept: tuple[Solutions, Flags, _Forms] = field(kw_only=True)

    def adjoint(self, dx: Any = None, dy: Any = None, ds: Any = None) -> tuple[Any, Any, Any, Any]:
        """(dP, dq, dA, db): the gradient of the sum of each member's dx'x + dy'y + ds's.

        An argument has a row for each member, or is one vector for all, or None for zero. A
        gradient has the form of its input: that of a shared one is summed, and None gets None.

        A degenerate solution gives a `DerivativeWarning`. So does a member that is not solved,
        unless its weights are all zero. It then gets NaN, and is left out of the sums.
        """
        solutions, solved, forms = self._kept
        given = ("dx", dx, solutions.x), ("dy", dy, solutions.y), ("ds", ds, solutions.s)
        dx, dy, ds = (_weights(name, value, like.shape, solved) for name, value, like in given)
        found, doubts = adjoints(solutions, solved, (dx, dy, ds), {})
        for place in np.flatnonzero(solved == 0).tolist():
            found.x[place] = found.y[place] = 0
            if dx[place].any() or dy[place].any() or ds[place].any():
                doubts[place] = "it is not solved, so it has no gradient"
            else:
                found.dq[place] = found.db[place] = 0
        if doubts:
            first, more = min(doubts), len(doubts) - 1
            text = f"problem {first} of the batch: {doubts[first]}"
            text += f". {more} more of its problems have a doubtful gradient" if more else ""
            warnings.warn(text, DerivativeWarning, stacklevel=2)
        dP, dq, dA, db = (_in_form(name, found, solutions, solved, forms) for name in "PqAb")
        return dP, dq, dA, db

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        counts = Counter(self.status.tolist()).most_common()
        return f"BatchResult({', '.join(f'{status}={count}' for status, count in counts)})"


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
    forms = _Forms(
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
        # A user's accelerator holds the state of one solve.
        if not isinstance(settings.accelerator, AcceleratorFactory | None):
            changes["accelerator"] = copy.deepcopy(settings.accelerator)
        self.settings = make_settings(settings, changes)

    def _hear(self, progress: Progress) -> bool:
        self.in_callback = True
        self.asked_to_stop = self._stop.is_set() or bool(
            self._callback and self._callback(progress)
        )
        self.in_callback = False
        return self.asked_to_stop


def _weights(name: str, value: Any, shape: tuple[int, ...], solved: Flags) -> Vector:
    if value is None:
        return np.zeros(shape)
    array = real_array(name, value)
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{name} has shape {array.shape}, but it must have {shape} or {shape[1:]}")
    weights = np.broadcast_to(array, shape).astype(np.float64, order="C")
    if not (finite := np.isfinite(weights)).all():
        for place, entry in np.argwhere(~finite & (solved[:, None] > 0)):
            raise InputError(
                f"{name}[{place}, {entry}] is {weights[place, entry]}; "
                "replace it with a finite number"
            )
    return weights


def _in_form(
    name: str, found: Gradients, solutions: Solutions, solved: Flags, forms: _Forms
) -> Any:
    """The gradient of one part of the data, in the form in which that was passed."""
    stacked = name in forms.stacked
    if name in forms.absent:
        return None
    if name in "qb":
        rows = found.dq if name == "q" else found.db
        return rows if stacked else rows[solved > 0].sum(axis=0)
    found = found if stacked else found._replace(summed=solved)
    if name in forms.sparse:
        return forms.patterns.dP(found) if name == "P" else forms.patterns.dA(found)
    if name == "A":
        return found.dense_dA()
    dP, P = found.dense_dP(), solutions.members.P
    assert P
    if stacked:
        fit_triangles(P.values.reshape(dP.shape), dP)
    else:
        fit_triangles(forms.patterns.P[None].astype(float, order="C"), dP[None])
    return dP
