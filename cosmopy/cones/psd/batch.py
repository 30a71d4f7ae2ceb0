"""The projection onto many PSD cones: which method and which thread takes each block.

Small blocks call no BLAS and are shared among our threads. Large ones go one after another on the
calling thread, where BLAS may use its own, so the two kinds of thread never run at once.
"""

from __future__ import annotations

import math

import numpy as np

from cosmopy.cones._directions import Directions
from cosmopy.cones.jacobian import DenseJacobian
from cosmopy.cones.psd._projection import SMALL_SIDE, LargeWorkspace, PsdWorkspace
from cosmopy.cones.psd.costs import psd_projection_cost
from cosmopy.cones.psd.jacobian import SpectralJacobian
from cosmopy.cones.psd.large import LargeBlock
from cosmopy.cones.psd.layout import Layout
from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.linalg.threads import Team, thread_count

#: A thread must get this many nanoseconds of work to repay waking it.
WORK_PER_THREAD = 200_000
#: The last piece of work, in nanoseconds: threads finish this far apart, and each piece costs a
#: turn with the GIL.
LAST_PIECE = 100_000


class PsdBatch:
    """Blocks are the rows (start, side, is_lower) of an array."""

    def __init__(self, blocks: Indices, threads: int | None) -> None:
        self._blocks = blocks = blocks[np.argsort(-blocks[:, 1], kind="stable")]
        costs = psd_projection_cost(blocks[:, 1])
        self.cost = float(costs.sum())
        small = blocks[:, 1] <= SMALL_SIDE
        self._small = _SmallBlocks(blocks[small], costs[small], threads) if small.any() else None
        self.large: list[LargeBlock] = []
        if not small.all():
            workspace = LargeWorkspace(int(blocks[:, 1].max()))
            self.large = [LargeBlock(tuple(block), workspace) for block in blocks[~small].tolist()]
        self._large_rows = sum(block.size for block in self.large)

    def project(self, w: Vector, s: Vector, error: float) -> None:
        if self._small is not None:
            self._small.project(w, s)
        for block in self.large:
            block.project(w, s, error * math.sqrt(block.size / self._large_rows))

    def linearize(self, w: Vector, s: Vector, directions: Directions) -> list[DenseJacobian]:
        starts, sides, lowers = self._blocks.T
        return [
            SpectralJacobian(
                Layout.of_triangle(side, lower), starts[(sides == side) & (lowers == lower)], w
            )
            for side, lower in sorted(set(zip(sides.tolist(), lowers.tolist(), strict=True)))
        ]

    def reset(self) -> None:
        for block in self.large:
            block.reset()


class _SmallBlocks:
    """A block's projection depends on its rows alone, so any sharing gives the same bits."""

    def __init__(self, blocks: Indices, costs: Vector, threads: int | None) -> None:
        members = min(len(blocks), int(costs.sum() / WORK_PER_THREAD))
        members = min(members, thread_count(threads)) if members > 1 else 1
        side = int(blocks[:, 1].max())
        self._workspaces = [PsdWorkspace(side) for _ in range(members)]
        self._team = Team(members)
        self._pieces = _split(blocks, costs, members) if members > 1 else [blocks]

    def project(self, w: Vector, s: Vector) -> None:
        workspaces = self._workspaces
        if len(workspaces) == 1:
            workspaces[0].project(self._pieces[0], w, s)
        else:
            self._team.run(
                lambda member, piece: workspaces[member].project(piece, w, s), self._pieces
            )


def _split(blocks: Indices, costs: Vector, members: int) -> list[Indices]:
    """Pieces that each take half of a member's share of what is left, so that all end together."""
    done = np.cumsum(costs)
    shrink = 1 - 0.5 / members
    left = done[-1] * shrink ** np.arange(1, 1 + math.log(LAST_PIECE / done[-1], shrink))
    ends = np.searchsorted(done, done[-1] - left) + 1
    return [piece for piece in np.split(blocks, ends) if len(piece)]
