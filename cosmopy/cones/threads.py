"""When a run gets a pool of our own threads."""

from __future__ import annotations

from collections.abc import Sequence

from cosmopy.cones.base import Cone
from cosmopy.cones.complex_psd import ComplexPSDCone
from cosmopy.cones.psd import PSDCone
from cosmopy.cones.psd.costs import WORK_PER_THREAD, psd_projection_cost
from cosmopy.linalg._eigen import OWN_SIDE
from cosmopy.linalg.threads import thread_count


def pool_size_for(cones: Sequence[Cone], threads: int | None) -> int:
    """A size of 1 leaves the threads to BLAS.

    That is so where the PSD blocks are too little work, or one is so large that it goes to LAPACK.
    """
    work = 0.0
    for cone in cones if threads != 1 else ():
        if type(cone) is PSDCone or type(cone) is ComplexPSDCone:
            if cone.side > OWN_SIDE:
                return 1
            work += psd_projection_cost(cone.side, 1 if type(cone) is PSDCone else 2)
    return thread_count(threads) if work >= 2 * WORK_PER_THREAD else 1
