"""`--jobs`: files solved in worker processes, which the interpreter lock does not hold back."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any

from cosmopy.cli.job import Job
from cosmopy.cli.report import ERROR, Report
from cosmopy.interfaces.batch import NAP_SECONDS

#: In a worker, the flag in shared memory that the parent raises on Ctrl-C.
_stop: Any = None


@contextmanager
def in_parallel(job: Job, files: Sequence[str], workers: int) -> Iterator[Iterator[Report]]:
    """Yields the reports, in the order of `files`.

    Only the parent hears Ctrl-C. The first asks the workers for their best points. The second,
    like any other way out of the block, ends them at once.
    """
    context = multiprocessing.get_context("spawn")
    stop = context.RawValue("b", False)
    lifeline, held_end = context.Pipe(duplex=False)

    def ask_to_stop(*_: object) -> None:
        stop.value = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    pool = ProcessPoolExecutor(workers, context, _start_worker, (stop, lifeline))
    # A child inherits an ignored signal, so Ctrl-C cannot break into its imports.
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        futures = [pool.submit(_run, job, file) for file in files[:workers]]
        signal.signal(signal.SIGINT, ask_to_stop)
        futures += [pool.submit(_run, job, file) for file in files[workers:]]
        yield map(_report, files, futures)
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()
        signal.signal(signal.SIGINT, previous)


def _report(file: str, future: Future[Report]) -> Report:
    while not future.done():
        wait([future], NAP_SECONDS)
    try:
        return future.result()
    except BrokenExecutor:
        advice = "a worker process was killed, perhaps for lack of memory; try fewer --jobs"
        return Report(file, ERROR, error=f"{file}: {advice}")


def _start_worker(stop: Any, lifeline: Connection) -> None:
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()


def _exit_when_closed(lifeline: Connection) -> None:
    """The pipe closes when the parent is done with us, or dies."""
    try:
        lifeline.poll(None)
    finally:
        os._exit(0)


def _run(job: Job, file: str) -> Report:
    if _stop.value:
        return Report.not_reached(file)
    return job.run(file, lambda problem, progress: _stop.value)
