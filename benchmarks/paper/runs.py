"""Solves, each written to a journal as it ends, so that an experiment can be resumed."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import cosmopy
from benchmarks.paper.configurations import MAIN, PLAIN, SAFEGUARDED, VARIANTS, settings
from benchmarks.paper.sets import Case, ProblemSet

#: The most points kept of a residual's history; more would not show in the figure.
CURVE_POINTS = 1000


@dataclass(frozen=True)
class Run:
    """One solve. The first four fields say which."""

    set: str
    problem: str
    configuration: str
    time_limit: float
    status: str
    iterations: int = 0
    extra_evaluations: int = 0
    seconds: float = 0.0
    acceleration_seconds: float = 0.0
    curves: dict[str, list[float]] | None = None

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def evaluations(self) -> int:
        return 1 + self.iterations + self.extra_evaluations


class Journal:
    """The finished runs, in a file with one JSON object a line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs: dict[tuple[str, str, str, float], Run] = {}
        content = path.read_bytes() if path.exists() else b""
        # What follows the last newline was cut short, and the next run is written over it.
        self.end = content.rfind(b"\n") + 1
        for number, line in enumerate(content[: self.end].splitlines(), 1):
            try:
                self._index(Run(**json.loads(line)))
            except (TypeError, ValueError):
                raise ValueError(
                    f"line {number} of {path} is not a run; delete the line or the file"
                ) from None

    def add(self, run: Run) -> None:
        with self.path.open("ab") as file:
            file.truncate(self.end)
            self.end += file.write(json.dumps(asdict(run)).encode() + b"\n")
        self._index(run)

    def has(self, group: ProblemSet, case: Case, configuration: str) -> bool:
        return (group.name, case.name, configuration, group.time_limit) in self.runs

    def get(self, group: ProblemSet, case: Case, configuration: str) -> Run:
        return self.runs[group.name, case.name, configuration, group.time_limit]

    def _index(self, run: Run) -> None:
        self.runs[run.set, run.problem, run.configuration, run.time_limit] = run


def _rows_of(group: ProblemSet, case: Case) -> list[str]:
    """The configurations that run on a case."""
    return list(MAIN | VARIANTS if case in group.studied else MAIN)


def run_missing(
    sets: Sequence[ProblemSet], figure: ProblemSet, journal: Journal, seconds: float = math.inf
) -> int:
    """Make the runs that the journal lacks, with a progress bar on standard error.

    It stops with the first run that ends after `seconds`, and returns the number still missing.
    """
    deadline = monotonic() + seconds
    wanted = [(figure, figure.cases[0], [PLAIN, SAFEGUARDED])] + [
        (group, case, _rows_of(group, case)) for group in sets for case in group.cases
    ]
    missing = [
        (group, case, [name for name in names if not journal.has(group, case, name)])
        for group, case, names in wanted
    ]
    left = sum(len(names) for _, _, names in missing)
    with threadpool_limits(1), tqdm(total=left, unit="solve", mininterval=1) as progress:
        for group, case, names in missing:
            progress.set_description(group.name, refresh=False)
            loaded_once = Case(case.name, cache(case.load))
            for name in names:
                journal.add(_solve(group, loaded_once, name, history=group is figure))
                progress.update()
                left -= 1
                if monotonic() >= deadline:
                    return left
    return left


def _solve_or_stop(problem: cosmopy.Problem, options: dict[str, Any]) -> cosmopy.Result:
    """Ctrl-C ends the experiment, and not just this solve."""
    result = cosmopy.solve_problem(problem, options)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _solve(group: ProblemSet, case: Case, configuration: str, history: bool) -> Run:
    key = group.name, case.name, configuration, group.time_limit
    options = settings(configuration, group.eps, group.time_limit)
    try:
        result = _solve_or_stop(case.load(), options | {"history": history})
    except (ValueError, MemoryError) as error:
        tqdm.write(f"{case.name!r} counts as a miss for {configuration}: {error!r}")
        return Run(*key, status="error")
    return Run(
        *key,
        status=str(result.status),
        iterations=result.iterations,
        extra_evaluations=result.steps.rejected_by_safeguard + result.steps.rejected_nonfinite,
        seconds=result.times.total,
        acceleration_seconds=result.times.acceleration,
        curves=_curves(result) if history else None,
    )


def _curves(result: cosmopy.Result) -> dict[str, list[float]]:
    history = result.history
    assert history is not None
    count = len(history.primal_residual)
    kept = np.linspace(0, count - 1, min(count, CURVE_POINTS)).round().astype(int)
    return {
        "iteration": kept.tolist(),
        "primal": history.primal_residual[kept].tolist(),
        "dual": history.dual_residual[kept].tolist(),
        "fixed-point": history.fixed_point_residual[kept].tolist(),
    }
