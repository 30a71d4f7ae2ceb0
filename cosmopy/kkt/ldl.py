"""Simplicial LDL' of the quasi-definite matrix: for factors with short columns.

It is our own because it is faster than qdldl, replaces a lost pivot, and can be interrupted.
"""

import math

from cosmopy.kkt._ldl import Simplicial
from cosmopy.kkt.analysis import Analysis, analyse
from cosmopy.kkt.costs import Cost
from cosmopy.kkt.sparse import SparseSolver
from cosmopy.linalg.arrays import Csr


def ldl_cost(size: int, entries: float, operations: float) -> Cost:
    return Cost(
        factor=1000 + 8 * size + 3 * entries + 0.85 * operations,
        solve=150 + 4 * size + 1.5 * entries,
        memory=16 * entries,
    )


class LdlSolver(SparseSolver):
    name = "ldl"

    def __init__(
        self, H: Csr, A: Csr, deadline: float = math.inf, analysis: Analysis | None = None
    ) -> None:
        analysis = analysis or analyse(H, A, deadline)
        size = len(analysis.order)
        cost = ldl_cost(size, analysis.entries, analysis.operations)
        super().__init__(size, analysis.entries, cost)
        self.kernel = Simplicial(H, A, analysis, self.vector)
