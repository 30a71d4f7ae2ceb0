"""Threads that share out a batch, of which the caller's is one."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from cosmopy.acceleration import AcceleratorFactory, AnyAccelerator
from cosmopy.problem.settings import Settings

#: A signal that comes just as a wait begins does not end it, so no wait is longer than this.
NAP_SECONDS = 0.2

Item = TypeVar("Item")


def own_accelerator(settings: Settings) -> dict[str, AnyAccelerator]:
    """The override for one of many solves, since a user's accelerator holds the state of one."""
    if isinstance(settings.accelerator, AcceleratorFactory | None):
        return {}
    return {"accelerator": copy.deepcopy(settings.accelerator)}


def share_out(
    items: Sequence[Item],
    new_worker: Callable[[], Callable[[Item], object]],
    threads: int,
    stop: threading.Event,
) -> None:
    """Each thread makes a worker, and gives it the next item until none is left or `stop` is set.

    An exception, or Ctrl-C, sets `stop`, and is raised once all threads have ended.
    """
    pending, lock = iter(items), threading.Lock()

    def work() -> None:
        try:
            worker = new_worker()
            while not stop.is_set():
                with lock:
                    item = next(pending, None)
                if item is None:
                    return
                worker(item)
        except BaseException:
            stop.set()
            raise

    if (others := min(threads, len(items)) - 1) < 1:
        return work() if items else None
    with ThreadPoolExecutor(others, "cosmopy") as pool:
        try:
            futures = [pool.submit(work) for _ in range(others)]
            work()
            while wait(futures, NAP_SECONDS).not_done:
                pass
        except BaseException:
            stop.set()
            raise
    for future in futures:
        future.result()
