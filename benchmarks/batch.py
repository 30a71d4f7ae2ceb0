"""The throughput of `solve_many` on one and two threads and processes.

The workers are started before the clock. The executors take turns, so that a drift in the
machine's speed meets them all, and a time is the least of a few runs.
"""

from __future__ import annotations

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from time import perf_counter

import cosmopy
from benchmarks.generators import banded_control
from benchmarks.markdown import duration, table

_processes = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
EXECUTORS: dict[str, Callable[[], Executor]] = {
    "1 thread": partial(ThreadPoolExecutor, 1),
    "2 threads": partial(ThreadPoolExecutor, 2),
    "1 process": partial(_processes, 1),
    "2 processes": partial(_processes, 2),
}


def report(batches: Sequence[tuple[int, int]], repeats: int) -> str:
    """`batches` gives the variables of a problem, and the number of problems."""
    lines = []
    for variables, count in batches:
        problems = [banded_control(variables, seed=seed) for seed in range(count)]
        alone, *others = _least_seconds(problems, repeats)
        gains = [f"{alone / seconds:.2f}×" for seconds in others]
        lines.append([f"{variables:,}", f"{count:,}", duration(alone / count), *gains])
    return table(["Variables", "Problems", *EXECUTORS], lines, labels=0)


def _least_seconds(problems: list[cosmopy.Problem], repeats: int) -> list[float]:
    with ExitStack() as stack:
        executors = [stack.enter_context(make()) for make in EXECUTORS.values()]
        for executor in executors:
            _seconds(problems[:4], executor)
        rounds = [[_seconds(problems, executor) for executor in executors] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _seconds(problems: list[cosmopy.Problem], executor: Executor) -> float:
    started = perf_counter()
    results = cosmopy.solve_many(problems, executor=executor)
    seconds = perf_counter() - started
    for result in results:
        if isinstance(result, Exception) or result.status != "solved":
            raise RuntimeError(f"a problem of the batch ended as {result!r}")
    return seconds


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.batch", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one tiny batch, as a smoke test")
    if parser.parse_args(argv).quick:
        print(report([(30, 4)], repeats=1))
    else:
        print(report([(30, 1000), (500, 200), (1000, 100), (5000, 40), (20_000, 16)], repeats=7))


if __name__ == "__main__":
    main()
