"""How time and memory grow with size, and what decomposition and a second thread are worth.

An iteration's time is the median over a solve, which leaves out the set-up and the factorisations.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import cosmopy
from benchmarks.generators import banded_control, block_arrow
from benchmarks.markdown import duration, table
from benchmarks.processes import in_new_process
from benchmarks.race.instance import Instance
from benchmarks.race.solvers import scs_form
from cosmopy.cones.projector import Projector
from cosmopy.linalg.threads import thread_pool
from cosmopy.problem.data import check_data
from cosmopy.transforms.chordal import decompose

#: Enough to fill the accelerator's memory, and to pass a change of ρ.
ITERATIONS = 50


def banded(sizes: Sequence[int]) -> str:
    """Each solve has a new process, whose peak includes Python and one copy of the problem."""
    rows = []
    for size in sizes:
        problem = banded_control(size)
        seconds, peak = in_new_process(_iteration_seconds, problem)
        scs_seconds, scs_peak = in_new_process(_scs_seconds, *scs_form(Instance(problem))[1:])
        rows.append((len(problem.q), seconds, peak, scs_seconds, scs_peak))
    least, first_seconds, first_peak, *_ = rows[0]
    header = ["Variables", "Iteration", "Growth over size's", "Peak memory", "Growth over size's"]
    header += ["SCS's iteration", "SCS's peak", "Peak over SCS's"]
    lines = [
        [
            f"{n:,}",
            duration(seconds),
            f"{seconds / first_seconds * least / n:.2f}",
            f"{peak / 1e6:.0f} MB",
            f"{peak / first_peak * least / n:.2f}",
            duration(scs_seconds),
            f"{scs_peak / 1e6:.0f} MB",
            f"{peak / scs_peak:.2f}",
        ]
        for n, seconds, peak, scs_seconds, scs_peak in rows
    ]
    return table(header, lines, labels=0)


def arrows(block_counts: Sequence[int]) -> str:
    lines, first = [], 0.0
    for blocks in block_counts:
        problem = block_arrow(blocks)
        cliques, seconds = len(_cliques(problem)), _iteration_seconds(problem, decompose=True)
        first = first or seconds / cliques
        lines.append([blocks, cliques, duration(seconds), f"{seconds / cliques / first:.2f}"])
    return table(["Blocks", "Cliques", "Iteration", "Growth over cliques'"], lines, labels=0)


def decomposition(blocks: int, limit: float) -> str:
    """A solve that meets the time limit gives only a lower bound on its time."""
    problem = block_arrow(blocks)
    results = {
        name: cosmopy.solve_problem(problem, decompose=choice, threads=1, time_limit=limit)
        for name, choice in [("cliques", True), ("none", False)]
    }
    lines = []
    for name, result in results.items():
        bound = "" if result.status == "solved" else "over "
        times = result.times
        each = duration(times.solve / max(1, result.iterations))
        ratio = f"{bound}{times.total / results['cliques'].times.total:.1f}"
        total = bound + duration(times.total)
        lines.append([name, result.status, result.iterations, each, total, ratio])
    header = ["Decomposition", "Status", "Iterations", "Mean iteration", "Time", "Over the first"]
    return table(header, lines, labels=2)


def projection(blocks: int, repeats: int) -> str:
    cones = _cliques(block_arrow(blocks))
    projectors = {threads: Projector(cones, threads) for threads in (1, 2)}
    seconds: dict[int, list[float]] = {threads: [] for threads in projectors}
    rng, s = np.random.default_rng(0), np.empty(projectors[1].size)
    with thread_pool(2):
        for _ in range(repeats):
            w = rng.standard_normal(len(s))
            for threads, projector in projectors.items():
                started = perf_counter()
                projector.project(w, s)
                seconds[threads].append(perf_counter() - started)
    medians = {threads: np.median(times) for threads, times in seconds.items()}
    lines = [[threads, duration(t), f"{medians[1] / t:.2f}"] for threads, t in medians.items()]
    return table(["Threads", "Projection of a random point", "Speed-up"], lines, labels=0)


def _cliques(problem: cosmopy.Problem) -> list[cosmopy.Cone]:
    data = check_data(problem.P, problem.q, problem.A, problem.b, problem.cones)
    split = decompose(data, cosmopy.Settings().merge_strategy, only_if_cheaper=False)
    return [cone for cone in (split.problem if split else data).cones if cone.size]


def _iteration_seconds(problem: cosmopy.Problem, **settings: Any) -> float:
    marks: list[tuple[int, float]] = []
    settings["callback"] = lambda progress: marks.append((progress.iteration, progress.seconds))
    cosmopy.solve_problem(problem, settings, eps_abs=0, eps_rel=0, max_iter=ITERATIONS, threads=1)
    iterations, seconds = np.diff(marks, axis=0).T
    return float(np.median(seconds[iterations > 0] / iterations[iterations > 0]))


def _scs_seconds(data: dict[str, Any], cones: dict[str, Any]) -> float:
    """SCS tells only its total, so this is its mean iteration."""
    import scs

    with threadpool_limits(1):
        solver = scs.SCS(data, cones, eps_abs=0, eps_rel=0, max_iters=ITERATIONS, verbose=False)
        info = solver.solve()["info"]
    return info["solve_time"] / 1000 / info["iter"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.scale", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, as a smoke test")
    parser.add_argument("--only", choices=["banded", "arrows", "decomposition", "projection"])
    arguments = parser.parse_args(argv)
    quick = arguments.quick
    blocks = 3 if quick else 100
    parts: list[tuple[str, Callable[..., str], tuple[Any, ...]]] = [
        ("Banded control", banded, ([1000] if quick else [10**4, 10**5, 10**6],)),
        ("Block arrow", arrows, ([2, 4] if quick else [20, 50, 100, 200],)),
        (f"Decomposition, at {blocks} blocks", decomposition, (blocks, 0.2 if quick else 60)),
        (f"Threads, at {blocks} blocks", projection, (blocks, 3 if quick else 100)),
    ]
    with threadpool_limits(1):
        for title, measure, sizes in parts:
            if arguments.only in (None, measure.__name__):
                print(f"### {title}\n\n{measure(*sizes)}\n", flush=True)


if __name__ == "__main__":
    main()
