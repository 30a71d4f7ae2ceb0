"""The entries of second-order cones on their own scale."""

from __future__ import annotations

from collections.abc import Callable

from cosmopy.cones.entry_scale import MeanScale, Projection
from cosmopy.cones.second_order._light_cone import find_heads
from cosmopy.linalg.arrays import Csr, Indices


class SecondOrderScale(MeanScale):
    """A modeller writes z² ≤ uv as (u + v, u - v, 2z), where v can be lost beside u.

    The sum and the difference of the two rows give them back, as two heads.
    """

    def __init__(
        self, batch: Callable[[], Projection], starts: Indices, counts: Indices, A: Csr
    ) -> None:
        heads, head_counts, powers, self.pairs = find_heads(A, starts, counts)
        super().__init__(batch, starts, counts, head_counts, powers, heads)
