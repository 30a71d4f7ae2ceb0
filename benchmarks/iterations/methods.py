"""Ways to find a fixed point, all counted and stopped by the same wrapper of F."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

import cosmopy
from benchmarks.iterations.families import Iteration
from cosmopy.acceleration.protocols import Vector

TOLERANCE, BUDGET = 1e-7, 30_000
#: The factor by which SQUAREM's longest step grows and shrinks.
SQUAREM_GROWTH = 4

Map = Callable[[Vector], Vector]
Method = Callable[[Map, Vector], Any]


class Outcome(NamedTuple):
    #: The first point within the tolerance, or None.
    v: Vector | None
    #: The whole budget if there is no point.
    evaluations: int


class _Stop(Exception):
    """The tolerance or the budget is reached."""


def attempt(method: Method, iteration: Iteration) -> Outcome:
    calls, outcome = 0, Outcome(None, BUDGET)

    def F(flat: Vector) -> Vector:
        nonlocal calls, outcome
        calls += 1
        v = flat.reshape(iteration.start.shape).copy()
        f = iteration.F(v)
        if np.linalg.norm(f - v) <= TOLERANCE:
            outcome = Outcome(v, calls)
        if outcome.v is not None or calls >= BUDGET:
            raise _Stop
        return f.ravel()

    with suppress(_Stop, ValueError, ArithmeticError), np.errstate(all="ignore"):
        method(F, iteration.start.flatten())
    return outcome


def plain(F: Map, v: Vector) -> None:
    while np.isfinite(v).all():
        v = F(v)


def ours(F: Map, v: Vector, **options: Any) -> None:
    cosmopy.fixed_point(F, v, 0, max_iter=BUDGET, **options)


def scipy_anderson(F: Map, v: Vector, **options: Any) -> None:
    scipy.optimize.anderson(lambda x: F(x) - x, v, f_tol=0, maxiter=BUDGET, **options)


def squarem(F: Map, v: Vector) -> None:
    """Varadhan and Roland's third scheme, as R's SQUAREM runs it when it has no objective."""
    longest = 1.0
    while np.isfinite(v).all():
        once = F(v)
        twice = F(once)
        step, bend = once - v, twice - 2 * once + v
        length = min(max(np.linalg.norm(step) / np.linalg.norm(bend), 1), longest)
        v, safe = v + 2 * length * step + length**2 * bend, True
        if length > 1.01:
            allowed = 1 + np.sqrt(np.mean(twice**2)) + np.linalg.norm(twice - once)
            try:
                image = F(v)
            except (ValueError, ArithmeticError):
                image = np.full_like(v, np.nan)
            safe = np.linalg.norm(image - v) <= allowed
            v = image if safe else twice
        if not safe:
            if length == longest:
                longest = max(1, longest / SQUAREM_GROWTH)
            length = 1
        if length == longest:
            longest *= SQUAREM_GROWTH


METHODS: dict[str, Method] = {
    "fixed_point": ours,
    "fixed_point with Anderson()": partial(ours, accelerator=cosmopy.Anderson()),
    "SciPy": scipy_anderson,
    "SciPy, tuned": partial(scipy_anderson, alpha=1, line_search=None),
    "SQUAREM": squarem,
}
