"""Algorithm 1 of Garstka, Cannon and Goulart, "Safeguarded Anderson acceleration for parametric
nonexpansive operators"."""

cimport cython
from cpython.time cimport perf_counter
from libc.math cimport isfinite

from cosmopy.acceleration._protocols cimport (
    ETA_TOO_LARGE,
    PROPOSED,
    SINGULAR,
    Accelerator,
    Operator,
    Proposal,
    PythonAccelerator,
    PythonOperator,
    Tally,
)

import numpy as np

from cosmopy.acceleration import protocols

# Below this size, a step between two calls of Python is shorter than the handing over of the GIL.
cdef Py_ssize_t LONG_VECTOR = 512


@cython.final
cdef class Driver:
    """An iteration from v0. With `eager`, a change that is due causes a plain step.

    Otherwise it waits for one.
    """

    cdef Operator operator
    cdef Accelerator memory
    cdef object counts
    cdef bint eager, strict, started, releases_gil
    cdef double tau
    # The iterate and the candidate, each with f = F(v) and r = v - f.
    cdef double[::1] v, f, r, v_acc, f_acc, r_acc
    # ‖r‖ at this iterate and at the one before.
    cdef double residual, previous
    # The iterations, and the iterates that have been recorded since the last restart.
    cdef long long k, j
    # Whether the memory began with the last iterate of a full one.
    cdef bint carried

    def __init__(self, operator, v0, accelerator, safeguard, counts, bint eager=False):
        cdef Py_ssize_t size = len(v0)
        cdef bint compiled = isinstance(operator, Operator)
        self.operator, self.counts = operator if compiled else PythonOperator(operator), counts
        self.eager, self.strict, self.tau = eager, safeguard.kind == "strict", safeguard.tau
        self.v, self.f, self.r = np.array(v0, np.float64), np.empty(size), np.empty(size)
        self.v_acc, self.f_acc, self.r_acc = np.empty(size), np.empty(size), np.empty(size)
        if hasattr(accelerator, "for_run"):
            accelerator = checked(accelerator.for_run(size))
        if not (accelerator is None or isinstance(accelerator, Accelerator)):
            accelerator, compiled = PythonAccelerator(accelerator), False
        self.memory, self.releases_gil = accelerator, compiled or size >= LONG_VECTOR

    def run(self):
        """Iterate until the operator is finished. The last iterate is the point evaluated last.

        Another call goes on from there, as if nothing had come between.
        """
        self.operator.tally = Tally(self.counts)
        try:
            if self.releases_gil:
                with nogil:
                    self.algorithm_1(self.operator, self.memory, self.operator.tally)
            else:
                self.algorithm_1(self.operator, self.memory, self.operator.tally)
        finally:
            self.operator.tally.publish()

    cdef int algorithm_1(self, Operator operator, Accelerator memory, Tally counts) except -1 nogil:
        """The first two iterates after a restart take plain steps, or one if the memory says so.

        After a change the memory is empty: no difference may span two operators, and older ones
        mislead. The residual is v - F(v) throughout, as the paper's formulas need.
        """
        cdef double candidate = 0, bound
        cdef bint success
        if not self.started:
            self.started = True
            if memory is not None:
                memory.restart(operator.horizon)
            counts.evaluations += 1
            self.residual = self.previous = operator.evaluate(self.v, self.f, self.r)

        while not operator.finished(self.k, self.residual):
            if self.j == (2 if memory is None else memory.plain_steps):
                if self.k >= operator.inspect_at:
                    operator.inspect(self.k)

            success = False
            if memory is None:
                self.j = 2 if self.j else 1
            elif not (self.eager and self.k >= operator.change_at):
                success = self.propose(operator, memory, counts)

            if success:
                success = operator.admits(self.v_acc)
                if success:
                    counts.evaluations += 1
                    candidate = operator.evaluate(self.v_acc, self.f_acc, self.r_acc)
                    bound = self.tau * (self.residual if self.strict else self.previous)
                    success = is_safe(memory, self.r_acc, candidate, bound, counts)
                else:
                    counts.rejected_by_safeguard += 1
                if not success:
                    memory.reject()

            self.previous = self.residual
            if success:
                counts.accepted += 1
                self.v, self.v_acc = self.v_acc, self.v
                self.f, self.f_acc = self.f_acc, self.f
                self.r, self.r_acc = self.r_acc, self.r
                self.residual = candidate
            else:
                if self.k >= operator.change_at and operator.change(self.k, self.f):
                    counts.operator_changes += 1
                    self.j, self.carried = restart(memory, operator, counts), False
                self.v, self.f = self.f, self.v
                counts.evaluations += 1
                self.residual = operator.evaluate(self.v, self.f, self.r)

            self.k += 1
            counts.iterations += 1
            if memory is not None and self.j > memory.span:
                if not memory.endless or is_waiting(operator, self.k, self.eager):
                    self.j = restart(memory, operator, counts)
        return 0

    cdef int propose(self, Operator operator, Accelerator memory, Tally counts) except -1 nogil:
        """Record the iterate, and say whether the memory has written a candidate.

        A full memory begins again with its last iterate, as in the paper, unless the run is eager.
        """
        cdef double started = perf_counter()
        memory.record(self.v, self.f, self.r)
        self.j += 1
        cdef bint success = self.j > memory.plain_steps and is_candidate(
            memory.propose(self.v_acc), counts)
        if self.j > 2 and self.j + self.carried > memory.span and not (memory.endless or self.eager):
            self.j, self.carried = restart(memory, operator, counts), True
            memory.record(self.v, self.f, self.r)
        counts.seconds += perf_counter() - started
        return success


cdef checked(made):
    if isinstance(made, type) or not isinstance(made, (Accelerator, protocols.Accelerator)):
        raise TypeError(
            "for_run must return an object with the methods record, propose and restart, "
            f"not {made!r}")
    return made


cdef inline bint is_candidate(Proposal proposal, Tally counts) noexcept nogil:
    counts.rejected_singular += proposal == SINGULAR
    counts.rejected_by_eta += proposal == ETA_TOO_LARGE
    return proposal == PROPOSED


cdef inline int is_safe(
    Accelerator memory, double[::1] r, double residual, double bound, Tally counts
) except -1 nogil:
    """An infinite bound turns the safeguard off."""
    if not isfinite(residual):
        counts.rejected_nonfinite += 1
        return False
    if isfinite(bound) and (residual > bound or not memory.approves(r, residual)):
        counts.rejected_by_safeguard += 1
        return False
    return True


cdef inline int restart(Accelerator memory, Operator operator, Tally counts) except -1 nogil:
    """Empty the memory and return the new j."""
    if memory is not None:
        memory.restart(operator.horizon)
        counts.restarts += 1
    return 0


cdef inline bint is_waiting(Operator operator, long long k, bint eager) noexcept nogil:
    """Whether the operator waits for the plain steps that follow a restart."""
    return k >= operator.inspect_at or (k >= operator.change_at and not eager)
