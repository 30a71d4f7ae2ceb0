"""How many threads to use, and the context in which kernels get them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from cosmopy.linalg._thread_pool import ThreadPool
from cosmopy.linalg.blas import blas_limit
from cosmopy.linalg.quota import cpu_quota

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: Only a guard against a setting that no machine integer or double can hold.
MOST_THREADS = 2**16


def available_cores() -> int:
    """The cores that this process may run on, or as many as its quota can keep busy."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


def thread_count(threads: int | None) -> int:
    """`threads`, or for None the least of the usable processors and the *_NUM_THREADS variables."""
    if threads is not None:
        return min(threads, MOST_THREADS)
    limits = [available_cores()]
    for name in THREAD_VARIABLES:
        # OpenMP takes a list, with one count for each level of nesting.
        with contextlib.suppress(ValueError):
            limits.append(int(os.environ.get(name, "").partition(",")[0]))
    return min(limit for limit in limits if limit > 0)


@contextlib.contextmanager
def thread_pool(size: int) -> Iterator[None]:
    """A context in which this thread's kernels share their work among `size` threads.

    BLAS keeps to one meanwhile, since its own wait for work on the same cores.
    """
    with blas_limit(1), ThreadPool(size):
        yield
