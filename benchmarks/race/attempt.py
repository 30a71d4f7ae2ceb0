"""One solver on one problem, in a child process, so that a crash or a hang is just a miss."""

from __future__ import annotations

import multiprocessing
import os
import resource
import signal
import subprocess
import tempfile
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks.race import check
from benchmarks.race.instance import Answer, Instance
from benchmarks.race.job import Unsupported
from benchmarks.race.solvers import Entrant
from cosmopy.linalg.threads import THREAD_VARIABLES

#: Other solvers scale their residuals in other ways, so their answers get this many times eps.
PEER_ALLOWANCE = 10.0
#: cosmopy promises what is checked, so its allowance covers rounding alone.
OWN_ALLOWANCE = 1.01
CERTIFICATE_TOLERANCE = 1e-3
#: A quick solve is repeated until either is reached, and its least time counts.
REPEAT_SECONDS, MAX_REPEATS = 0.1, 20
#: Time past the limit in which a solver may stop by itself and say where it got to.
GRACE_SECONDS = 1.0
#: The most time for the untimed translation of the data, and of the answer.
TRANSLATION_SECONDS = 300.0


class _NoAnswer(Exception):
    """Its argument is the status to record."""


def attempt(
    instance: Instance, entrant: Entrant, eps: float, limit: float, truth: str | None = None
) -> dict[str, Any]:
    """The status, time and verdict. `truth` is the right status, where that is known."""
    try:
        seconds, answer = _solve_in_child(instance, entrant, eps, limit)
    except _NoAnswer as reason:
        return {"status": str(reason), "seconds": limit, "verified": False, "refuted": False}
    row = {"status": answer.status, "seconds": seconds, "iterations": int(answer.iterations)}
    if answer.status == check.UNCERTIFIED:
        return row | {"verified": False, "refuted": truth == "solved"}
    if answer.status not in check.CLAIMS or seconds > limit:
        return row | {"verified": False, "refuted": False}
    allowance = OWN_ALLOWANCE if entrant.solver == "cosmopy" else PEER_ALLOWANCE
    return row | verdict(instance, answer, allowance * eps, truth)


def verdict(
    instance: Instance, answer: Answer, tolerance: float, truth: str | None
) -> dict[str, Any]:
    """A near-certificate for a feasible problem is refuted, however well it checks.

    A point that passes on a barely infeasible problem is neither verified nor refuted.
    """
    error = check.error(instance, answer)
    passes = error <= (tolerance if answer.status == "solved" else CERTIFICATE_TOLERANCE)
    return {
        "verified": passes and truth in (None, answer.status),
        "refuted": not passes or (truth == "solved" and answer.status != "solved"),
        "error": error if error < float("inf") else None,
    }


def _solve_in_child(
    instance: Instance, entrant: Entrant, eps: float, limit: float
) -> tuple[float, Answer]:
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)

    def receive(patience: float) -> Any:
        if not reader.poll(patience):
            raise _NoAnswer("time_limit_reached")
        try:
            message = reader.recv()
        except (EOFError, OSError):
            raise _NoAnswer("crashed") from None
        if isinstance(message, _NoAnswer):
            raise message
        return message

    with reader, tempfile.TemporaryDirectory() as folder:

        def work() -> None:
            # With this end open, a child that outlives the race would wait for ever to send.
            reader.close()
            _work(instance, entrant, eps, limit, folder, writer)

        child = context.Process(target=work)
        with writer:
            child.start()
        try:
            receive(TRANSLATION_SECONDS)
            return receive(limit + GRACE_SECONDS), receive(TRANSLATION_SECONDS)
        finally:
            child.kill()
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
            child.join()


def _work(
    instance: Instance, entrant: Entrant, eps: float, limit: float, folder: str, pipe: Connection
) -> None:
    """Send three messages: that the clock starts, the time, and the answer."""
    # In a group of its own, the child can be ended together with any program that it starts.
    os.setpgid(0, 0)
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.environ.update(dict.fromkeys([*THREAD_VARIABLES, "RAYON_NUM_THREADS"], "1"))
    _limit_memory()
    try:
        job = entrant.job(instance, eps, limit)
        pipe.send(None)
        times: list[float] = []
        while len(times) < MAX_REPEATS and sum(times) < REPEAT_SECONDS:
            started = perf_counter()
            returned = job.run()
            times.append(perf_counter() - started)
        pipe.send(min(times))
        pipe.send(job.read(returned))
    except Unsupported:
        pipe.send(_NoAnswer("unsupported"))
    except subprocess.TimeoutExpired:
        pipe.send(_NoAnswer("time_limit_reached"))
    except Exception as error:
        pipe.send(_NoAnswer(f"error: {error!r}"))


def _limit_memory() -> None:
    """On Linux, a solver may take half of the machine's memory on top of what it inherits."""
    with suppress(OSError, ValueError):
        inherited = int(Path("/proc/self/statm").read_text().split()[5])
        most = (inherited + os.sysconf("SC_PHYS_PAGES") // 2) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
