"""The entries of semidefinite blocks on their own scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from cosmopy.cones.entry_scale import PowerScale, Projection, Tails
from cosmopy.cones.psd._factors import has_factors
from cosmopy.cones.psd.layout import Layout
from cosmopy.linalg.arrays import Indices, Places, Vector


class MatrixCone(Protocol):
    size: int

    def layout(self) -> Layout: ...


class MatrixScale(PowerScale):
    """The heads are the diagonal, and entry (i, j) is bounded by the root of two of them."""

    def __init__(
        self, batch: Callable[[], Projection], cones: Sequence[MatrixCone], starts: Indices
    ) -> None:
        super().__init__(batch, starts, np.array([cone.size for cone in cones], np.int32))
        alike = defaultdict(list)
        for cone, start in zip(cones, starts.tolist(), strict=True):
            alike[cone].append(start)
        #: Each layout, with a column of the first rows of its blocks.
        self._stacks: list[tuple[Layout, Places]] = [
            (cone.layout(), np.array(firsts, np.intp)[:, None]) for cone, firsts in alike.items()
        ]
        self.heads = np.concatenate([(at + form.diagonal).ravel() for form, at in self._stacks])

    @cached_property
    def tails(self) -> Tails:
        rows, heads = [], []
        for layout, firsts in self._stacks:
            off = np.flatnonzero(layout.i != layout.j)
            rows.append((firsts + off).ravel())
            ends = np.column_stack([layout.i[off], layout.j[off]]).ravel()
            heads.append((firsts + layout.diagonal[ends]).ravel())
        both = np.concatenate(heads)
        halves = np.broadcast_to(0.5, len(both))
        return Tails(np.concatenate(rows), np.arange(0, len(both), 2), both, halves)

    def widen(self, sizes: Vector, dual: bool) -> None:
        for layout, firsts in self._stacks:
            heads = sizes[firsts + layout.diagonal]
            roots = np.sqrt(heads)
            sizes[firsts + np.arange(layout.size)] = roots[:, layout.i] * roots[:, layout.j]
            sizes[firsts + layout.diagonal] = heads

    def project(self, v: Vector, dual: bool, slack: float | None = None) -> None:
        """A Cholesky factor shows that there is no need, in a tenth of the time."""
        if slack is None or not (
            slack == np.inf
            or all(has_factors(v, layout, firsts[:, 0], slack) for layout, firsts in self._stacks)
        ):
            super().project(v, False)
