"""The projection onto a product of cones."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import TypeGuard

import numpy as np

from cosmopy.cones._runs import by_kind
from cosmopy.cones.base import Batch, BatchedCone, Cone, Separable
from cosmopy.cones.custom import CustomBatch
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Csr, Vector


def make_batches(cones: Sequence[Cone], starts: Sequence[int], threads: int | None) -> list[Batch]:
    """One for each kind among the cones that have rows. `starts` has each cone's first row."""
    return [
        kind.batch(members, rows, threads) if _is_compiled(kind) else CustomBatch(members, rows)
        for kind, members, rows in by_kind(cones, starts)
    ]


def make_entry_scales(cones: Sequence[Cone], A: Csr) -> list[EntryScale]:
    """One for each kind among the cones that have rows, and are not products of intervals."""
    scales = []
    for kind, members, rows in by_kind(cones, None):
        if _is_compiled(kind):
            scales.append(kind.entry_scale(members, rows, A))
        elif not issubclass(kind, Separable):
            counts = np.array([cone.size for cone in members], np.int32)
            scales.append(EntryScale(partial(CustomBatch, members, rows), rows, counts))
    return scales


def _is_compiled(kind: type[Cone]) -> TypeGuard[type[BatchedCone]]:
    """A subclass with a projection of its own may be another set."""
    return issubclass(kind, BatchedCone) and kind.project is BatchedCone.project


class Projector:
    """Projects onto cones that follow one another down the rows, with one call for each kind.

    It keeps warm starts and workspace, so one thread may use it at a time.
    """

    def __init__(
        self, cones: Sequence[Cone], threads: int | None = None, skipped: Sequence[range] = ()
    ) -> None:
        """The cones on the `skipped` rows are left to someone else."""
        offsets = [0, *accumulate([cone.size for cone in cones])]
        members, starts = list(cones), offsets[:-1]
        for rows in skipped:
            places = slice(bisect_left(starts, rows.start), bisect_left(starts, rows.stop))
            del members[places], starts[places]
        self._batches = make_batches(members, starts, threads)
        #: The number of rows.
        self.size: int = offsets[-1]
        #: The predicted time of an exact projection on one thread, in nanoseconds.
        self.cost: float = sum(batch.cost for batch in self._batches)

    def project(self, w: Vector, s: Vector, error: float = 0.0) -> None:
        """Write the projection of w to s, another array, within `error` in the 2-norm.

        An `error` of zero asks for the projection to within rounding. A cone with an entry that is
        not finite gets NaN.
        """
        if not len(w) == len(s) == self.size:
            raise InputError(f"w and s must have {self.size} rows, not {len(w)} and {len(s)}")
        for batch in self._batches:
            batch.project(w, s, error)

    def reset(self) -> None:
        """Forget all warm starts, so that the same calls give the same bits again."""
        for batch in self._batches:
            batch.reset()
