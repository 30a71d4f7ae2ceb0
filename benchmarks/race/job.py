"""What the function for a solver gives to the race."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.race.instance import Answer

#: High enough that only the time limit ends a solve.
MAX_ITERATIONS = 10**9


class Job(NamedTuple):
    """`run` sets up and solves, and is what is timed. `read` translates what it returned."""

    run: Callable[[], Any]
    read: Callable[[Any], Answer]


class Unsupported(Exception):
    """The solver does not take this kind of problem."""
