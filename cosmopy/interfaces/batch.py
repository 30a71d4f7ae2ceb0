"""Many independent problems, on threads or on any executor."""

from __future__ import annotations

import dataclasses
import itertools
import math
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from cosmopy.batch.workers import NAP_SECONDS, own_accelerator
from cosmopy.errors import InputTypeError
from cosmopy.linalg.blas import blas_limit
from cosmopy.linalg.threads import available_cores
from cosmopy.optimality.messages import message
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Progress, Result, Status
from cosmopy.problem.settings import InternalCallback, Settings, make_settings
from cosmopy.solver import SettingsLike, solve_problem

#: Seconds that running solves get to hand in their best point after Ctrl-C. Longer keeps more
#: of them; shorter returns sooner from workers that the signal never reached.
GRACE_SECONDS = 1.0


def solve_many(
    problems: Iterable[Problem],
    settings: SettingsLike = None,
    executor: Executor | None = None,
    *,
    progress: bool = False,
    **overrides: Any,
) -> list[Result | Exception]:
    """Solve each problem, and return the results in the same order.

    A problem whose solve raises has that exception in its place. Ctrl-C returns what there is:
    a problem that was cut short is `interrupted`, and one with no result has a `CancelledError`.

    Args:
        problems: The problems.
        settings: A `Settings`, or a dict of settings by name, for all of them. Each solve uses
            one thread unless `threads` is set.
        executor: Where the solves run. It is left running. The default has a thread for each
            core, or for each `threads` cores.
        progress: Whether to show a bar, which needs tqdm.
        **overrides: Settings by name, which override `settings`.
    """
    chosen = make_settings(settings, overrides)
    threads = chosen.threads or 1
    chosen = make_settings(chosen, {"threads": threads})
    if not isinstance(problems, Iterable) or isinstance(problems, str | bytes):
        raise InputTypeError(
            f"problems must be a list of Problem objects, not {type(problems).__name__}; "
            "for one problem, use solve_problem"
        )
    if executor is not None and (isinstance(executor, type) or not isinstance(executor, Executor)):
        raise InputTypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    batch = list(problems)
    stop = threading.Event()
    with ExitStack() as stack:
        advance = stack.enter_context(_progress_bar(len(batch), progress))
        if executor is None:
            executor = ThreadPoolExecutor(max(1, available_cores() // threads), "cosmopy")
            stack.callback(executor.shutdown, wait=False)
        stack.callback(stop.set)
        if isinstance(executor, ThreadPoolExecutor):
            # Held here, it does not lapse between problems, nor yield to a limit of the caller's.
            stack.enter_context(blas_limit(threads))
            task = partial(_solve_on_thread, settings=_stoppable(chosen, stop), stop=stop)
        else:
            task = partial(_solve_elsewhere, settings=chosen)
        return _gather(executor, task, batch, advance, stop)


def _solve_elsewhere(problem: Problem, ticket: str, settings: Settings) -> Result:
    """Dask runs equal calls once and shares the result. The ticket makes each call unique."""
    return solve_problem(problem, settings, **own_accelerator(settings))


def _solve_on_thread(
    problem: Problem, ticket: str, settings: Settings, stop: threading.Event
) -> Result:
    if stop.is_set():
        raise _cancelled()
    return solve_problem(problem, settings, **own_accelerator(settings))


def _stoppable(settings: Settings, stop: threading.Event) -> Settings:
    """Ctrl-C is raised in the main thread alone, so the others learn of it through the callback."""

    def callback(progress: Progress) -> object:
        return stop.is_set() or (settings.callback is not None and settings.callback(progress))

    watcher = InternalCallback(callback) if settings.callback is None else callback
    return make_settings(settings, {"callback": watcher})


def _gather(
    executor: Executor,
    task: Callable[[Problem, str], Result],
    problems: list[Problem],
    advance: Callable[[], object] | None,
    stop: threading.Event,
) -> list[Result | Exception]:
    futures: list[Future[Result]] = []
    wakes: SimpleQueue[None] = SimpleQueue()
    count, name = itertools.count(1), uuid.uuid4().hex

    def note(future: Future[Result]) -> None:
        # A thread that wakes takes the GIL from the solves, so without a bar it does so just once.
        if advance or next(count) == len(problems):
            wakes.put(None)

    try:
        for place, problem in enumerate(problems):
            futures.append(_submit(executor, task, problem, f"{name}-{place}"))
            futures[-1].add_done_callback(note)
        for _ in problems if advance else problems[:1]:
            _await(wakes)
            if advance:
                advance()
    except KeyboardInterrupt:
        running = [place for place, future in enumerate(futures) if not future.done()]
        stop.set()
        wait([future for future in futures if not future.cancel()], GRACE_SECONDS)
        outcomes = [*map(_outcome, futures), *(_cancelled() for _ in problems[len(futures) :])]
        # Solves may end before they hear of it, and the caller must still see that it came.
        if not any(map(_shows_interruption, outcomes)):
            if not running:
                raise
            outcomes[running[-1]] = _as_interrupted(outcomes[running[-1]])
        return outcomes
    return list(map(_outcome, futures))


def _shows_interruption(outcome: Result | Exception) -> bool:
    if isinstance(outcome, Result):
        return outcome.status is Status.INTERRUPTED
    return isinstance(outcome, CancelledError)


def _as_interrupted(outcome: Result | Exception) -> Result | Exception:
    """An interrupted result has a point, which a certificate is not."""
    if isinstance(outcome, Exception) or math.isnan(outcome.accuracy):
        return _cancelled()
    said = message(Status.INTERRUPTED, outcome.accuracy)
    return dataclasses.replace(outcome, status=Status.INTERRUPTED, message=said)


def _await(wakes: SimpleQueue[None]) -> None:
    while True:
        with suppress(Empty):
            return wakes.get(timeout=NAP_SECONDS)


def _submit(
    executor: Executor, task: Callable[[Problem, str], Result], problem: Problem, ticket: str
) -> Future[Result]:
    """Some executors pickle at submission, so a bad problem can fail here already."""
    try:
        if not isinstance(problem, Problem):
            raise InputTypeError(
                f"each of problems must be a Problem, not {type(problem).__name__}; "
                "make one with Problem(P, q, A, b, cones) or read(path)"
            )
        return executor.submit(task, problem, ticket)
    except Exception as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _outcome(future: Future[Result]) -> Result | Exception:
    if future.cancelled() or not future.done():
        return _cancelled()
    error = future.exception()
    if error is None:
        return future.result()
    return error if isinstance(error, Exception) else _cancelled()


def _cancelled() -> Exception:
    return CancelledError("the batch was interrupted before this problem had a result")


@contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[], object] | None]:
    """Yields a function to call as each problem finishes, if a bar is shown."""
    if not shown:
        yield None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError("progress=True needs tqdm: pip install tqdm") from None
    with tqdm(total=total, unit="problem") as bar:
        yield bar.update
