"""The way from a run to its `Result`."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from cosmopy.iteration._budget import Budget
from cosmopy.methods.loop import Loop
from cosmopy.methods.portfolio import Portfolio
from cosmopy.methods.starts import start_outcome, useful_start
from cosmopy.optimality.messages import message
from cosmopy.optimality.verifier import Outcome
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.result import DeferredResult, Result, Status, Times
from cosmopy.problem.settings import Settings
from cosmopy.problem.support import whole
from cosmopy.problem.variant import VARIANTS
from cosmopy.reporting.monitor import Monitor


def deadline_of(settings: Settings, started: float) -> float:
    return started + (settings.time_limit or math.inf)


def run(
    portfolio: Portfolio | None,
    data: ConicData,
    settings: Settings,
    start: Point | None,
    started: float,
) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C ended the run. Its time counts from `started`."""
    monitor, ready = Monitor(data, settings, started), perf_counter()
    if portfolio is None:
        outcome = start_outcome(Status.TIME_LIMIT_REACHED, whole(data), start)
        return _result(outcome, settings, monitor, Times(ready - started, 0.0, 0.0, 0.0)), False
    early, _ = portfolio.take_factorizations()  # their time is part of the set-up's
    budget = Budget(deadline_of(settings, started), settings.max_iter)
    loop = Loop(portfolio, useful_start(data, start), budget, monitor)
    outcome = loop.solve() or start_outcome(
        budget.status or Status.NUMERICAL_ERROR, whole(data), start
    )
    ctrl_c = budget.status is Status.INTERRUPTED and not monitor.asked_to_stop
    if ctrl_c:
        # It may have come after the verdict, as in polishing, and must not vanish.
        if outcome.errors is None:
            raise KeyboardInterrupt
        outcome = outcome._replace(status=Status.INTERRUPTED)
    if outcome.status is Status.SOLVED and outcome.errors:
        try:
            portfolio.recheck_convexity(outcome.errors.concavity, budget.deadline)
        except TimeoutError:
            outcome = outcome._replace(status=Status.TIME_LIMIT_REACHED)
        except KeyboardInterrupt:
            outcome, ctrl_c = outcome._replace(status=Status.INTERRUPTED), True
    late, seconds = portfolio.take_factorizations()
    times = Times(ready - started, perf_counter() - ready, seconds, monitor.counts.seconds)
    return _result(outcome, settings, monitor, times, early + late, *loop.names()), ctrl_c


def _result(
    outcome: Outcome,
    settings: Settings,
    monitor: Monitor,
    times: Times,
    factored: int = 0,
    method: str = "",
    kkt: str = "",
) -> Result:
    status, (x, y, s), errors, polished, factors, builders, *_ = outcome
    accuracy = errors.accuracy(not VARIANTS[settings.preset].full_promise) if errors else math.nan
    if errors:
        measures = errors.objective, errors.primal, errors.dual, errors.gap
    elif status is Status.PRIMAL_INFEASIBLE:
        x[:] = s[:] = np.nan
        measures = math.inf, math.nan, math.nan, math.nan
    else:
        y[:] = np.nan
        measures = -math.inf, math.nan, math.nan, math.nan
    steps, said = monitor.counts, message(status, accuracy, outcome)
    result = Result(
        status, x, y, s, measures[0], steps.iterations, steps.evaluations, *measures[1:],
        times, steps, factored, kkt, method, accuracy, said,
        monitor.history(), polished, factors,
        no_solution=errors is None or outcome.radius == math.inf,
    )  # fmt: skip
    if builders:
        result = DeferredResult.of(result, *builders)
    if monitor.table:
        monitor.table.flush()
    return result
