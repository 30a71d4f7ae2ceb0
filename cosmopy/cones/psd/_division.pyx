"""How the thread pool divides the work on PSD blocks.

Most blocks go to one member each. One that would keep the others waiting is *lone*: the caller
does it first, and the kernels within share its work out.
"""

cimport cython

import numpy as np

from cosmopy.linalg._thread_pool cimport add, fork, members

from cosmopy.cones.psd.costs import WORK_PER_THREAD, psd_projection_cost
from cosmopy.linalg.threads import thread_count

# Pieces for each member. More let all end together, and cost more turns at the counter.
cdef int PIECES = 24
# A lone block keeps one member busy for each so many of its side, and at most this share of all.
cdef double SIDE_PER_MEMBER = 150, EFFICIENCY = 0.8

cdef struct Job:
    void* division
    Work work
    void* context
    long next


@cython.final
cdef class Division:
    def __init__(self, sides, int parts, threads):
        sides = np.asarray(sides)
        self.blocks, self.spaces, self.sides = len(sides), 1, [int(sides.max())]
        if self.blocks == 1 or threads == 1:
            return
        costs = psd_projection_cost(sides, parts)
        if costs.sum() < 2 * WORK_PER_THREAD or (size := thread_count(threads)) == 1:
            return
        # A block that costs as much as a piece is one by itself.
        grain = costs.sum() / (PIECES * size)
        labels, large = (np.cumsum(costs) - costs) // grain, costs >= grain
        starts = np.flatnonzero((np.diff(labels, prepend=-1) > 0) | large)
        loads, largest = np.add.reduceat(costs, starts), np.maximum.reduceat(sides, starts)
        order = np.argsort(-loads, kind="stable")
        self.pieces = np.column_stack([starts, np.append(starts[1:], self.blocks)])[order]
        loads, largest = loads[order], largest[order]

        # The predicted time for each number of lone pieces.
        alone = loads / np.clip(largest / SIDE_PER_MEMBER, 1, EFFICIENCY * size)
        together = np.maximum(loads, np.cumsum(loads[::-1])[::-1] / size)
        self.lone = np.argmin(np.append(0, np.cumsum(alone)) + np.append(together, 0))
        rest = largest[self.lone :]
        self.spaces = max(1, min(size, len(rest), int(loads[self.lone :].sum() / WORK_PER_THREAD)))
        self.sides += [int(rest.max(initial=0))] * (self.spaces - 1)

    cdef void run(self, Work work, void* context) noexcept nogil:
        cdef Py_ssize_t piece
        cdef Job job = Job(<void*>self, work, context, self.lone)
        if self.spaces == 1 or members() == 1:
            work(context, 0, self.blocks, 0)
            return
        for piece in range(self.lone):
            work(context, self.pieces[piece, 0], self.pieces[piece, 1], 0)
        fork(take_pieces, &job, min(self.spaces, members()))


cdef void take_pieces(void* context, int share, int count) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef long piece = add(&job.next, 1)
    while piece < (<Division>job.division).pieces.shape[0]:
        job.work(job.context, (<Division>job.division).pieces[piece, 0],
                 (<Division>job.division).pieces[piece, 1], share)
        piece = add(&job.next, 1)
