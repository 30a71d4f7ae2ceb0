"""The predicted time of an iteration, in nanoseconds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cosmopy.cones import ComplexPSDCone, Cone, PSDCone
from cosmopy.cones.psd.costs import block_rows, psd_projection_cost
from cosmopy.linalg.arrays import Vector

#: What a row costs outside the projection: the accelerator, the KKT solve and the vector updates.
ROW_COST = 40.0
#: The same for an overlap variable, with its fill in the factor. More favours fewer cliques.
OVERLAP_COST = 60.0
#: What an entry of A costs in the products and the KKT solve.
ENTRY_COST = 4.0


class Costs(NamedTuple):
    """Tables by side."""

    block: Vector
    overlap: Vector

    @classmethod
    def up_to(cls, largest: int, parts: int = 1) -> Costs:
        sides = np.arange(largest + 1, dtype=np.int32)
        block = np.array([block_cost(side, parts) for side in range(largest + 1)])
        return cls(block, OVERLAP_COST * block_rows(sides, parts).astype(float))


def block_cost(side: int, parts: int = 1) -> float:
    return psd_projection_cost(side, parts) + ROW_COST * block_rows(side, parts)


def cone_cost(cone: Cone) -> float:
    if isinstance(cone, PSDCone | ComplexPSDCone):
        return block_cost(cone.side, 1 if isinstance(cone, PSDCone) else 2)
    return ROW_COST * cone.size
