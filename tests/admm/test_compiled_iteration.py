"""The usual iteration runs no Python, and can still be stopped."""

import signal
import sys
import threading

import pytest

import cosmopy
from benchmarks.generators import banded_control
from cosmopy.problem.settings import InternalCallback

pytestmark = pytest.mark.usefixtures("by_admm")

PROBLEM = banded_control(60)
#: Nothing is ever due that needs Python, and no point is a solution.
ENDLESS = {"eps_abs": 0, "eps_rel": 0, "adaptive_rho": False, "check_infeasibility": 10**400}


def python_calls(**settings):
    calls = []
    sys.setprofile(lambda frame, event, argument: event == "call" and calls.append(frame.f_code))
    try:
        result = cosmopy.solve_problem(PROBLEM, ENDLESS, **settings)
    finally:
        sys.setprofile(None)
    assert result.iterations == settings["max_iter"]
    return sum("cosmopy/" in code.co_filename.replace("\\", "/") for code in calls)


@pytest.mark.parametrize("kkt_solver", ["ldl", "supernodal", "dense"])
def test_more_iterations_make_no_more_python_calls(kkt_solver):
    """Both runs come near the solution, so that their last points take the same calls to judge."""
    few, many = (python_calls(max_iter=count, kkt_solver=kkt_solver) for count in (150, 600))
    assert 0 < many <= few


def test_the_time_limit_ends_it():
    result = cosmopy.solve_problem(PROBLEM, ENDLESS, max_iter=10**400, time_limit=0.02)
    assert result.status == "time_limit_reached"


def test_ctrl_c_ends_it(monkeypatch):
    timer = threading.Timer(0.01, signal.raise_signal, [signal.SIGINT])
    monkeypatch.setattr("cosmopy.reporting.monitor.Monitor.introduce", lambda *_: timer.start())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = cosmopy.solve_problem(PROBLEM, ENDLESS, max_iter=10**400, time_limit=20)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert result.status == "interrupted" and result.times.total < 20


def test_an_internal_callback_hears_of_it_now_and_then():
    seen = []

    def stop_at_the_second(progress):
        seen.append(progress.iteration)
        return len(seen) == 2

    watcher = InternalCallback(stop_at_the_second)
    result = cosmopy.solve_problem(
        PROBLEM, ENDLESS, max_iter=10**400, time_limit=20, callback=watcher
    )
    assert result.status == "interrupted" and seen == [0, result.iterations]
