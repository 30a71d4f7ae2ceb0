"""`solve` and `Solver`, which tie the parts together."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from time import perf_counter
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import scipy.sparse as sp

from cosmopy import methods
from cosmopy.errors import InputTypeError
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.blas import blas_limit
from cosmopy.methods import Portfolio
from cosmopy.methods.starts import checked_start, moved_start
from cosmopy.problem import rows
from cosmopy.problem.data import ConicData, check_convexity, check_data, updated_data
from cosmopy.problem.form import Point
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import Settings, make_settings
from cosmopy.problem.support import check_condensed
from cosmopy.reporting.report import print_summary
from cosmopy.sensitivity import LastSolve, Patterns
from cosmopy.vertex import at_vertex

SettingsLike: TypeAlias = Settings | Mapping[str, Any] | None
#: After these, the point is no start for the next solve, and nor is the step size.
_DEAD_ENDS = (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE, Status.NUMERICAL_ERROR)

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def solve(
    P: Any,
    q: Any,
    A: Any = None,
    b: Any = None,
    cones: Any = None,
    settings: SettingsLike = None,
    **overrides: Any,
) -> Result:
    """Minimise ½x'Px + q'x subject to Ax + s = b, with s in the cones.

    Matrices may be sparse, dense or nested lists, and are never changed. An infeasible or
    unfinished solve is a status of the result, not an error.

    Args:
        P: Positive semidefinite, n by n. It is symmetric, one triangle, or None for zero.
        q: The n linear costs.
        A: The constraints' coefficients, m by n, or None if there are no constraints.
        b: Their m right-hand sides.
        cones: A list of cones that take the m rows in order, or SCS's dict.
        settings: A `Settings`, or a dict of settings by name.
        **overrides: Settings by name, which override `settings`.

    Raises:
        InputError: The data or a setting has a value that cannot be used, or P is not convex.
        InputTypeError: An argument or a setting is the wrong kind of object.
    """
    started = perf_counter()
    chosen = make_settings(settings, overrides)
    if isinstance(found := methods.shortcut(P, q, A, b, cones, chosen, started), Result):
        return found
    if found:
        chosen = make_settings(chosen, {"active_set": False})
    data = check_condensed(P, q, A, b, cones) or check_data(P, q, A, b, cones)
    deadline = methods.deadline_of(chosen, started)
    portfolio = methods.set_up(data, chosen, deadline, convex=False, expects_updates=False)
    return _run(portfolio, data, chosen, None, started)[0]


def solve_problem(problem: Problem, settings: SettingsLike = None, **overrides: Any) -> Result:
    """Solve a `Problem`. The result's status and objective are the problem's own.

    Args:
        problem: What `Problem` or `read` has made.
        settings: A `Settings`, or a dict of settings by name.
        **overrides: Settings by name, which override `settings`.
    """
    if not isinstance(problem, Problem):
        raise InputTypeError(
            f"problem must be a Problem, not {type(problem).__name__}; read a file with "
            "cosmopy.read, or pass arrays to cosmopy.solve"
        )
    result = solve(problem.P, problem.q, problem.A, problem.b, problem.cones, settings, **overrides)
    # Nobody else has it yet, and a copy would build the vectors of a `DeferredResult`.
    object.__setattr__(result, "objective", problem.objective(result.objective))
    object.__setattr__(result, "status", problem.status(result))
    object.__setattr__(result, "dualized", problem.dualized)
    return result


def solve_or_raise_ctrl_c(solver: Solver) -> Result:
    """For a caller whose own statuses cannot say that the user wants to stop."""
    result = solver.solve()
    if solver._ctrl_c:
        raise KeyboardInterrupt
    return result


def last_solve(solver: Solver) -> LastSolve:
    """The solution to differentiate, which a caller may keep beyond the next solve."""
    if isinstance(solver._last, str):
        raise RuntimeError(f"there is no solution to differentiate: {solver._last}")
    return solver._last


def _run(
    portfolio: Portfolio | None,
    data: ConicData,
    settings: Settings,
    start: Point | None,
    started: float,
) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C ended the run."""
    result, ctrl_c = methods.run(portfolio, data, settings, start, started)
    crossover = None
    if settings.vertex and result.status is Status.SOLVED:
        before = result.times.solve
        result = at_vertex(result, data, settings, methods.deadline_of(settings, started))
        ctrl_c, crossover = result.status is Status.INTERRUPTED, result.times.solve - before
    if settings.verbose:
        print_summary(result, crossover)
    return result, ctrl_c


def _exclusive(
    method: Callable[Concatenate[Solver, Arguments], Answer],
) -> Callable[Concatenate[Solver, Arguments], Answer]:
    """Other threads wait for the call to end. A callback that uses its own solver gets an error.

    This is no context manager, since Ctrl-C can fall at the start of an `__exit__` in Python.
    """

    @wraps(method)
    def locked(self: Solver, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        with self._lock:
            if self._busy:
                raise RuntimeError("a Solver cannot be used from inside its own solve")
            try:
                self._busy = True
                return method(self, *args, **kwargs)
            finally:
                self._busy = False

    return locked


class Solver:
    """A problem that is set up once, to be changed and solved again.

    It takes the arguments of `solve`. Calls from several threads wait for each other.
    """

    _settings: Settings
    _data: ConicData
    #: False until the convexity check has passed. A time limit can put it off.
    _convex: bool
    _start: Point | None
    #: None when the next solve must set up first.
    _portfolio: Portfolio | None
    _setup_seconds: float
    _lock: threading.RLock
    #: Whether the thread that holds the lock is inside a call.
    _busy = False
    #: Whether Ctrl-C ended the last solve.
    _ctrl_c = False
    #: Whether the set-up is to serve updates: it may then cost more, and presolves less often.
    _expects_updates = True
    #: The solution to differentiate, or why there is none.
    _last: LastSolve | str = "this Solver has not solved yet"
    _patterns = Patterns()

    def __init__(
        self,
        P: Any,
        q: Any,
        A: Any = None,
        b: Any = None,
        cones: Any = None,
        settings: SettingsLike = None,
        **overrides: Any,
    ) -> None:
        started = perf_counter()
        self._adopt(make_settings(settings, overrides), check_data(P, q, A, b, cones), None)
        self._patterns = self._patterns.updated(P, A)
        self._set_up(started)
        self._setup_seconds = perf_counter() - started

    @property
    def settings(self) -> Settings:
        """The present settings. `update` changes them."""
        return self._settings

    @_exclusive
    def solve(self) -> Result:
        """Solve, starting from the warm start, or else from the last solution.

        Raises:
            InputError: The solve has shown that P is not convex, or that a `Cone` is no cone.
        """
        return self._solve()

    @_exclusive
    def update(
        self,
        *,
        P: Any = None,
        q: Any = None,
        A: Any = None,
        b: Any = None,
        cones: Any = None,
        settings: SettingsLike = None,
    ) -> None:
        """Replace the parts that are given. A refused update changes nothing.

        New q, b or box bounds keep the scaling and the factorisation, and new values of P or A
        on the same pattern keep the symbolic analysis. A presolved problem is presolved again,
        and may then need a new set-up. A, b and cones together may have other rows than before.
        A dict of settings changes only those.
        """
        started = perf_counter()
        if isinstance(settings, Mapping):
            settings = make_settings(self._settings, settings)
        settings = self._settings if settings is None else make_settings(settings, {})
        data = updated_data(self._data, P, q, A, b, cones)
        convex = self._convex if P is None else _shown_convex(data, settings, started)
        places = None if A is None or cones is None else rows.old_places(self._data, data)
        start, patterns = self._start, self._patterns.updated(P, A)
        if start and places is not None:
            start = moved_start(data, start, places)
        before = self._settings, self._data, self._convex
        try:
            self._settings, self._data, self._convex = settings, data, convex
            self._update_portfolio(started, places)
        except BaseException:
            (self._settings, self._data, self._convex), self._portfolio = before, None
            raise
        # No call comes between these and the change above, so Ctrl-C cannot part them.
        self._start, self._patterns = start, patterns
        self._last = "the problem was updated after the last solve"
        self._setup_seconds += perf_counter() - started

    @_exclusive
    def warm_start(self, x: Any = None, y: Any = None, s: Any = None) -> None:
        """Start the next solve from this point. The parts that are left out stay as they were.

        Args:
            x: The variables.
            y: The multipliers.
            s: The slacks. Without them, a new x brings s = b - Ax.
        """
        self._data.labels.check_start(x, y, s)
        self._start = checked_start(self._data, self._start, x, y, s)

    @_exclusive
    def derivative(
        self, dP: Any = None, dq: Any = None, dA: Any = None, db: Any = None
    ) -> tuple[Vector, Vector, Vector]:
        """(dx, dy, ds): how fast the last solution moves as the data do. None is zero.

        dP is symmetric or one triangle. A degenerate solution gives a `DerivativeWarning`.

        Raises:
            RuntimeError: The last solve did not end as solved, or an update has followed it.
        """
        return last_solve(self).derivative(dP, dq, dA, db)

    @_exclusive
    def adjoint(
        self, dx: Any = None, dy: Any = None, ds: Any = None
    ) -> tuple[sp.csc_array, Vector, sp.csc_array, Vector]:
        """(dP, dq, dA, db): the gradient of dx'x + dy'y + ds's at the last solution. None is zero.

        It is the transpose of `derivative`. dP and dA have an entry for each that P and A hold,
        zeros included, and dP is symmetric or one triangle, as P is.

        Raises:
            RuntimeError: The last solve did not end as solved, or an update has followed it.
        """
        return last_solve(self).adjoint(dx, dy, ds)

    @_exclusive
    def __getstate__(self) -> tuple[Settings, ConicData, Point | None, Patterns]:
        """A copy has the data, the settings and the start, and sets itself up when it is used."""
        return self._settings, self._data, self._start, self._patterns

    def __setstate__(self, state: tuple[Settings, ConicData, Point | None, Patterns]) -> None:
        self._adopt(*state[:3])
        self._patterns = state[3]

    def __repr__(self) -> str:
        m, n = self._data.A.shape
        return f"Solver(variables={n}, constraints={m}, cones={len(self._data.cones)})"

    def _adopt(self, settings: Settings, data: ConicData, start: Point | None) -> None:
        self._settings, self._data, self._start = settings, data, start
        self._convex, self._portfolio = False, None
        self._setup_seconds = 0.0
        self._lock = threading.RLock()

    def _set_up(self, started: float) -> None:
        """Leaves no portfolio if the time runs out."""
        deadline = methods.deadline_of(self._settings, started)
        self._portfolio = methods.set_up(
            self._data, self._settings, deadline, self._convex, self._expects_updates
        )
        self._convex = self._convex or self._portfolio is not None

    def _update_portfolio(self, started: float, places: rows.Places | None) -> None:
        """`places` says where the rows were, if they have moved."""
        # Rows that have moved once will move again, and each time needs a new set-up.
        data, settings, self._expects_updates = self._data, self._settings, places is None
        portfolio, self._portfolio = self._portfolio, None
        deadline = methods.deadline_of(settings, started)
        if portfolio and self._convex and places is None:
            try:
                if portfolio.update(data, settings, deadline):
                    self._portfolio = portfolio
                    return
            except TimeoutError:
                pass
        steps = None
        if portfolio and portfolio.general and places is not None:
            old = portfolio.general.step_sizes()
            steps = None if old is None else rows.moved(old, places, 0.0)
        del portfolio  # its memory is free before the next one is built
        self._set_up(started)
        if self._portfolio and self._portfolio.general and steps is not None:
            self._portfolio.general.adopt_step_sizes(steps)

    def _solve(self) -> Result:
        """The set-up and updates since the last solve count towards this one's time."""
        data, settings = self._data, self._settings
        started = perf_counter() - self._setup_seconds
        self._setup_seconds, self._ctrl_c = 0.0, False
        self._last = "the last solve did not finish"
        if self._portfolio is None and perf_counter() < methods.deadline_of(settings, started):
            self._set_up(started)
        # If the caller's code raises, the next solve sets up again.
        portfolio, self._portfolio = self._portfolio, None
        result, self._ctrl_c = _run(portfolio, data, settings, self._start, started)
        if portfolio:
            self._remember(portfolio, result)
        return result

    def _remember(self, portfolio: Portfolio, result: Result) -> None:
        status = result.status
        if status in _DEAD_ENDS:
            if status is Status.NUMERICAL_ERROR:
                self._start = None
            if portfolio.general:
                portfolio.general.forget()
        else:
            self._start = Point(result.x.copy(), result.y.copy(), result.s.copy())
        if self._start and status is Status.SOLVED:
            self._last = LastSolve(self._data, self._start, self._settings, self._patterns)
        else:
            self._last = f"the last solve ended as {status}, not as solved"
        # Ctrl-C can fall in the middle of a change to the operator.
        self._portfolio = None if status is Status.INTERRUPTED else portfolio


class OneShotSolver(Solver):
    """For a problem that may well be solved only once. Its first update can cost a new set-up."""

    _expects_updates = False


def _shown_convex(data: ConicData, settings: Settings, started: float) -> bool:
    """False if the time ran out. A P that is not convex raises."""
    with blas_limit(settings.threads, data.size), suppress(TimeoutError):
        check_convexity(data.P, methods.deadline_of(settings, started))
        return True
    return False
