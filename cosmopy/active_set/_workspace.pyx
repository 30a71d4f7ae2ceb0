"""The first turn of a small problem, from its data to a verified answer, with no Python between.

It does what the loop in `methods/` does with the same kernels, and so finds the same point. It
decides nothing else: whatever is not a solution is left to the loop.
"""

cimport cython
from cpython.time cimport perf_counter
from libc.math cimport INFINITY

import numpy as np

from cosmopy.active_set._choice cimport allowance_of
from cosmopy.active_set._search cimport Search
from cosmopy.iteration._budget cimport Budget
from cosmopy.optimality._termination cimport Errors, Tolerance
from cosmopy.problem._store cimport Store
from cosmopy.transforms._noise cimport mark_noise

from cosmopy.active_set.choice import may_search, most_steps
from cosmopy.optimality.verifier import own_scale
from cosmopy.problem.data import CONVEXITY_TOLERANCE
from cosmopy.problem.settings import InternalCallback, polishes

# A turn of more predicted nanoseconds is left to the loop, which looks out for Ctrl-C.
cdef double LONGEST = 5e7
# A solution to which less is harmless needs the loop's second test of P.
cdef double CONCAVITY = CONVEXITY_TOLERANCE
cdef Tolerance UNIT = Tolerance(1, 1)


@cython.final
cdef class Rules:
    """What the settings say to a `Workspace`. Unless they `allow` it, they need the loop."""

    def __init__(self, settings):
        self.settings = settings
        watched = settings.verbose or settings.history or not (
            settings.callback is None or isinstance(settings.callback, InternalCallback))
        self.allow = may_search(settings) and not (watched or settings.vertex)
        self.forced, self.polish = settings.active_set is True, polishes(settings)
        self.max_iter, self.time_limit = most_steps(settings), settings.time_limit or INFINITY
        self.passes = settings.scaling
        self.tolerance = Tolerance(settings.eps_abs, settings.eps_rel)


@cython.final
cdef class Workspace:
    """For the problems that pass through one `Store`. None of them affects the next."""

    def __init__(self, Store store not None):
        cdef Py_ssize_t n = store.n, m = store.m
        cdef double[::1] numbers = np.empty(n + 2 * m)
        self.x, self.y, self.s = numbers[:n], numbers[n : n + m], numbers[n + m :]
        self.store, self.search, self.noise = store, Search(store.view), np.zeros(m, np.uint8)
        self.errors, self.budget = Errors.__new__(Errors), Budget(INFINITY, 0)
        self.budget.glance_at = INFINITY

    cdef int follow(self, Rules rules, double deadline) except -1:
        if rules is not self.rules:
            judge = own_scale(self.store.view, None, rules.settings)
            judge.begin(self.store.view, self.noise)
            self.judge, self.rules = judge, rules
        self.budget.deadline, self.budget.iterations = deadline, rules.max_iter
        self.budget.status, self.search.passes = None, rules.passes
        return 0

    cdef Ending solve(self) except RAISED nogil:
        """Solve the problem in the store."""
        if not mark_noise(self.store.view, self.noise, self.x):
            self.noise[:] = 0
        self.search.elimination.choose(self.store.view, self.noise)
        cdef double work = self.allowance(self.search.elimination.dimension)
        if not (0 < work <= LONGEST and self.judge.restart()):
            return UNDECIDED
        self.search.may_keep_all = self.allowance(self.store.n) > 0
        if not self.search.factor():
            return EXHAUSTED
        if not self.search.convex:
            return UNDECIDED
        self.ready = perf_counter()
        if self.ready >= self.budget.deadline:
            return UNDECIDED
        self.budget.spent, self.budget.turn_ends = 0, work
        if not self.search.solve(self.noise, None, None, self.budget):
            return EXHAUSTED if self.budget.spent > work else UNDECIDED
        self.search.write(self.x, self.y)
        if self.judge.accepts(self.x, self.y, self.s, self.rules.tolerance, self.errors) and (
                self.search.definite or self.errors.harmless_concavity() >= CONCAVITY):
            return VERIFIED
        return UNDECIDED

    cdef double allowance(self, Py_ssize_t free) noexcept nogil:
        return allowance_of(self.store.view, free, self.rules.forced, self.rules.max_iter, False)

    cdef double accuracy(self) noexcept nogil:
        return UNIT.worst(self.errors)
