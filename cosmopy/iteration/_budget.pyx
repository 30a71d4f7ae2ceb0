"""The limits of one solve, which every method asks as it works.

Turns and polishing count predicted work and never read a clock, so that runs repeat.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.math cimport INFINITY

from cosmopy.problem.result import Status

# Seconds between the looks for Ctrl-C. Each takes the GIL, for which a busy thread makes it wait
# 5 ms.
cdef double GLANCE = 0.03
#: Polishing may add this share to the work of the solve, and so many predicted nanoseconds, which
#: nobody waits for. More of either polishes more of the slow problems, and slows them further.
POLISH_SHARE, POLISH_ALLOWANCE = 0.5, 3e6


@cython.final
cdef class Budget:
    def __init__(self, double deadline, max_iter):
        # A setting may be an integer that no double can hold.
        self.deadline, self.iterations = deadline, max_iter if max_iter < 1e300 else INFINITY
        self.turn_ends, self.glance_at = INFINITY, perf_counter() + GLANCE
        self.polish_share, self.polish_allowance = POLISH_SHARE, POLISH_ALLOWANCE

    def begin_turn(self, double work):
        """Let a run spend this many predicted nanoseconds."""
        self.turn_ends = self.spent + work

    def shorten(self, double iterations):
        """End the solve after so many iterations. False if it would end by then anyway."""
        sooner, self.iterations = iterations < self.iterations, min(iterations, self.iterations)
        return sooner

    def must_stop(self, double iterations):
        return bool(self.is_spent(iterations))

    def must_yield(self, bint solved):
        return self.ends_turn(solved)

    cdef int is_spent(self, double iterations) except -1 nogil:
        """Whether the solve must stop after so many iterations. Ctrl-C raises its exception."""
        cdef double now = perf_counter()
        if now >= self.glance_at:
            self.glance(now)
        if self.status is None and (iterations >= self.iterations or now >= self.deadline):
            self.reach_limit(iterations >= self.iterations)
        return self.status is not None

    cdef bint ends_turn(self, bint solved) noexcept nogil:
        """Whether the run must return. Once it has `solved` the problem, its turn is to polish."""
        if solved and not self.polishing:
            self.polishing = True
            self.turn_ends = (1 + self.polish_share) * self.spent + self.polish_allowance
        return self.spent > self.turn_ends

    cdef int glance(self, double now) except -1 with gil:
        self.glance_at, self.glances = now + GLANCE, self.glances + 1
        return PyErr_CheckSignals()

    cdef int reach_limit(self, bint iterations) except -1 with gil:
        self.status = Status.MAX_ITER_REACHED if iterations else Status.TIME_LIMIT_REACHED
        return 0
