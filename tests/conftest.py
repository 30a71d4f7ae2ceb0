"""Hypothesis runs the same few examples each time; HYPOTHESIS_PROFILE=long draws many new ones."""

import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from cosmopy import active_set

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


@pytest.fixture(scope="module")
def by_admm():
    """Small QPs and LPs go to ADMM too, for tests that are about it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(active_set, "budget", lambda *arguments: 0)
        yield


@pytest.fixture(scope="module", params=["by default", "by ADMM"])
def by_each_method(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "by ADMM":
            patch.setattr(active_set, "budget", lambda *arguments: 0)
        yield
