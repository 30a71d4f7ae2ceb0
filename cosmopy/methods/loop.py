"""The one loop that runs every solve. It owns the limits, Ctrl-C and the verifier."""

from __future__ import annotations

from time import perf_counter

from cosmopy.iteration._budget import Budget
from cosmopy.iteration.protocol import Context, Method, Run
from cosmopy.iteration.troubles import Remedy, Trouble, treat
from cosmopy.methods.general import Amendments
from cosmopy.methods.portfolio import Portfolio
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem._view import View
from cosmopy.problem.form import Point
from cosmopy.problem.result import Status
from cosmopy.reporting.monitor import Monitor

#: Once signs have ruled out a solution, a certificate is looked for in only so many iterations.
#: More finds a few more certificates, and delays the answer where there is none.
HOPELESS_ITERATIONS = 500


class Loop:
    """One solve. The methods take turns until there is a verdict, or nothing is left to try."""

    #: The method whose turn came last, what it was lent, and its run.
    _method: Method | None = None
    _context: Context | None = None
    _run: Run | None = None
    _view: View | None = None
    #: What a remedy has asked the next set-up to change.
    _amendments: Amendments | None = None
    #: Whether the iteration limit is our own, and not the caller's.
    _cut_short = False
    #: Whether the data alone gave the verdict.
    _presolved = False

    def __init__(
        self, portfolio: Portfolio, start: Point | None, budget: Budget, monitor: Monitor
    ) -> None:
        self._portfolio, self._start, self._budget = portfolio, start, budget
        self._monitor = monitor
        #: The runs that can be resumed, and the methods that have given up.
        self._runs: dict[Method, Run] = {}
        self._failed: dict[Method, Trouble] = {}

    def solve(self) -> Outcome | None:
        """None if it had to stop before any method had a point."""
        budget = self._budget
        try:
            while amendments := self._take_turns():
                self._set_up_anew(amendments)
        except KeyboardInterrupt:
            budget.status = Status.INTERRUPTED
        except TimeoutError:
            if perf_counter() < budget.deadline:
                raise
            budget.status = Status.TIME_LIMIT_REACHED
        # The runs and the context refer back to the loop, and would keep its arrays alive.
        run, context = self._run, self._context
        self._runs, self._run, self._context = {}, None, None
        if run is None:
            self._presolved = bool(context and context.verifier.verdict)
            return context.verifier.verdict if context else None
        if self._cut_short and budget.status is Status.MAX_ITER_REACHED:
            budget.status = Status.STALLED
        stalled = Trouble.STALL in self._failed.values()
        status = budget.status or (Status.STALLED if stalled else Status.NUMERICAL_ERROR)
        return run.outcome(status)

    def names(self) -> tuple[str, str]:
        """Those of the method that ran last, and of its linear solver."""
        if self._method:
            return self._method.name, self._method.kkt_name
        return "presolve" if self._presolved else "", ""

    def _take_turns(self) -> Amendments | None:
        """Returns what to change, if the turns must begin again with a new set-up."""
        budget, ending = self._budget, None
        for method, work in self._portfolio.turns(budget.deadline, self._failed):
            if ending and not treat(ending, _hands_over, self._monitor):
                break
            context = self._context_of(method)
            if context.verifier.verdict:  # signs alone have decided
                self._method = self._run = None
                self._monitor.call_back_at_verdict()
                break
            if context.verifier.is_hopeless:
                last = self._monitor.counts.iterations + HOPELESS_ITERATIONS
                self._cut_short |= budget.shorten(last)
            run = self._switch_to(method, context)
            budget.begin_turn(work)
            ending = run.advance()
            if context.verifier.verdict or budget.status:
                break
            if ending and not self._amendments and not treat(ending, self._cure, self._monitor):
                self._failed[method] = ending
            if self._amendments:
                return self._amendments
        return None

    def _context_of(self, method: Method) -> Context:
        """Methods that see the same problem share a verifier, and so its best point."""
        if not (self._context and method.view is self._view):
            self._view = method.view
            verifier, noise = self._portfolio.judge(method.view)
            self._context = Context(self._budget, verifier, self._monitor, noise, self._cure)
        return self._context

    def _switch_to(self, method: Method, context: Context) -> Run:
        """Resume a method's run, or start one from the best point of the last."""
        if method is not self._method:
            self._monitor.introduce(method.name, method.summary)
        if method not in self._runs:
            point = (self._run and self._run.best()) or self._start
            self._runs[method] = method.start(context, point)
        self._method, self._run = method, self._runs[method]
        return self._run

    def _cure(self, remedy: Remedy) -> bool:
        """Note how the next set-up is to differ, and end the present turn."""
        assert self._context
        old, general, verifier = (
            self._portfolio.amendments,
            self._portfolio.general,
            self._context.verifier,
        )
        if verifier.verdict or self._amendments:
            return False
        if remedy is Remedy.DROP_TRANSFORM and general and general.chain.culprit:
            self._amendments = old._replace(without=(*old.without, general.chain.culprit))
        elif remedy is Remedy.MEND and verifier.mended:
            self._amendments = old._replace(mended=verifier.mended)
        elif remedy is Remedy.PRECISION:
            self._amendments = old._replace(precise=True)
        else:
            return False
        self._budget.begin_turn(-1)
        return True

    def _set_up_anew(self, amendments: Amendments) -> None:
        """The verifier keeps the best point so far, unless it is to judge by other rules."""
        assert self._run and self._context
        old, point = self._portfolio.amendments, self._run.best()
        if amendments.precise == old.precise:
            self._context = None
        elif point:
            self._context.verifier.offer(point)
            self._start = None  # the warm start may have caused the stall
        self._runs, self._run, self._method, self._amendments = {}, None, None, None
        self._portfolio.amend(amendments)


def _hands_over(remedy: Remedy) -> bool:
    return remedy is Remedy.HAND_OVER
