"""Hypothesis runs the same few examples each time; HYPOTHESIS_PROFILE=long draws many new ones."""

import compileall
import dataclasses
import gc
import os
import py_compile
import signal
from contextlib import contextmanager, nullcontext

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cosmopy
from cosmopy import methods
from cosmopy.problem import settings as settings_module

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=2000, derandomize=False, print_blob=True
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A shell starts a background job with Ctrl-C ignored, which the tests' processes would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Many tests start Python, which compiles the package each time if it may not save bytecode."""
    if not hasattr(session.config, "workerinput"):  # once, and not in each worker of pytest-xdist
        by_content = py_compile.PycInvalidationMode.CHECKED_HASH
        compileall.compile_dir(cosmopy.__path__[0], quiet=2, invalidation_mode=by_content)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the tests import lives to the end, so the cycle collector need not walk it."""
    # Hypothesis registers its generator on first use, and warns if only frozen objects hold it.
    given(st.none())(lambda _: None)()
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def without_the_search():
    """`active_set=False` is the default meanwhile, by whichever call a test solves."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cosmopy.Settings, "active_set", False)
        # Settings are frozen, so what has been worked out from the remembered ones is kept.
        patch.setattr(settings_module, "_remembered", cosmopy.Settings)
        assert cosmopy.solve([[2, 1], [1, 2]], [-3, -3], [[1, 2]], [1], {"l": 1}).method == "admm"
        yield


@pytest.fixture(scope="module")
def by_admm():
    """Small QPs and LPs go to ADMM too, for tests that are about it."""
    with without_the_search():
        yield


@pytest.fixture(scope="module", params=["by default", "by ADMM"])
def by_each_method(request):
    with without_the_search() if request.param == "by ADMM" else nullcontext():
        yield


@pytest.fixture
def stall(monkeypatch):
    """Makes every run end as stalled, at its solution but with the accuracy that is given."""

    def stall(accuracy, run=methods.run):
        def stalled_run(*arguments):
            result, ctrl_c = run(*arguments)
            changes = {"status": cosmopy.Status.STALLED, "accuracy": accuracy, "message": "Stuck."}
            return dataclasses.replace(result, **changes), ctrl_c

        monkeypatch.setattr(methods, "run", stalled_run)
        monkeypatch.setattr(methods, "shortcut", lambda *arguments: None)

    return stall
