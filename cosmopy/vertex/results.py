"""The result at a vertex, once the verifier has passed it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from time import perf_counter

import numpy as np

from cosmopy.cones import Separable
from cosmopy.optimality.messages import message
from cosmopy.optimality.verifier import POLISHED, Outcome, Verifier
from cosmopy.problem.data import ConicData, view_of
from cosmopy.problem.form import Point
from cosmopy.problem.result import Result, Status
from cosmopy.problem.settings import Settings
from cosmopy.problem.variant import VARIANTS
from cosmopy.transforms._noise import find_noise
from cosmopy.vertex.crossover import Crossover, NotReachedError
from cosmopy.vertex.program import Program

#: The crossover may visit this many entries, which takes about a second, and as many for each entry
#: of A in each iteration of the solve. So one that fails costs about five solves at most.
LEAST_BUDGET, BUDGET_PER_ENTRY = 3e8, 50


def at_vertex(result: Result, data: ConicData, settings: Settings, deadline: float) -> Result:
    """A solved `result`, moved to a vertex if the problem is an LP and the limits allow.

    After Ctrl-C its status is `interrupted`.
    """
    started = perf_counter()
    curved = any(cone.size and not isinstance(cone, Separable) for cone in data.cones)
    if started >= deadline or curved or data.P.data.any():
        return result
    try:
        with np.errstate(all="ignore"):
            result = _crossed_over(result, data, settings, deadline)
    except KeyboardInterrupt:
        stop = Status.INTERRUPTED
        result = replace(result, status=stop, message=message(stop, result.accuracy))
    times = replace(result.times, solve=result.times.solve + perf_counter() - started)
    return replace(result, times=times)


def _crossed_over(result: Result, data: ConicData, settings: Settings, deadline: float) -> Result:
    view, variant = view_of(data), VARIANTS[settings.preset]
    noise = find_noise(view)
    program = Program(data, view.bounds, noise, result.x)
    size = len(data.A.data) + data.size
    budget = LEAST_BUDGET + BUDGET_PER_ENTRY * size * result.iterations
    start = program.carry(Point(result.x, result.y, result.s))
    crossover = Crossover(program, *start, budget, deadline)
    verifier = Verifier(view, settings, variant, noise)
    found: Outcome | None = None
    is_vertex = False
    with suppress(NotReachedError):
        x, s = program.primal(crossover.basic_values())
        errors = verifier.offer(Point(x, result.y.copy(), s))
        found, is_vertex = verifier.verdict, crossover.is_vertex
        # Rough multipliers would pass a vertex that is only near the optimal face.
        if found is None or POLISHED.ratio(errors) > 1:
            values, reduced = crossover.optimal_basis()
            x, s = program.primal(values)
            verifier.offer(Point(x, program.dual(reduced), s))
            if verifier.verdict is not found:
                found, is_vertex = verifier.verdict, crossover.is_vertex
    if found is None or found.status is not Status.SOLVED or found.errors is None:
        return result
    (x, y, s), errors = found.point, found.errors
    return replace(
        result, x=x, y=y, s=s, objective=errors.objective, primal_residual=errors.primal,
        dual_residual=errors.dual, gap=errors.gap, polished=found.polished, vertex=is_vertex,
        accuracy=errors.accuracy(not variant.full_promise),
    )  # fmt: skip
