"""Which cones to split, and into which cliques."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from cosmopy.cones import ComplexPSDCone, PSDCone, kinds_among
from cosmopy.cones.psd.costs import block_rows
from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.problem.data import ConicData
from cosmopy.transforms.chordal._pattern import find_edges
from cosmopy.transforms.chordal.cost import ENTRY_COST, ITERATIONS, Costs, change_cost, cone_cost
from cosmopy.transforms.chordal.decomposition import Decomposition
from cosmopy.transforms.chordal.layout import Rows
from cosmopy.transforms.chordal.merge import MERGE_STRATEGIES
from cosmopy.transforms.chordal.tree import (
    CliqueTree,
    balance,
    banded_extension,
    chordal_extension,
    clique_tree,
)

#: How many times cheaper an iteration must be predicted to become, to make up for the further
#: iterations that a decomposed problem takes.
REQUIRED_GAIN = 4.0
#: A scalar step size takes about this many times the iterations of a matrix.
SCALAR_SLOWDOWN = 25.0
#: A sweep is tried if a change costs between these multiples of its iterations. Below there is
#: little to save, and above the matrix step size stays out of reach.
WORTH_A_SWEEP = 0.25, 500.0
#: It is dropped at once if a clique is this many times the largest so far.
WIDEST_SWEEP = 1.5


class _SparseCone(NamedTuple):
    number: int  #: Its place among the problem's cones.
    start: int  #: Its first row.
    side: int
    lower: bool
    parts: int  #: The rows of an off-diagonal entry: 2 if it is complex, or else 1.
    edges: int  #: The off-diagonal entries of its pattern, in one triangle.


class _Plan(NamedTuple):
    """Cliques for all sparse cones, which of those cones to split, and the predicted times."""

    tree: CliqueTree
    split: NDArray[np.bool_]
    iterations: float
    change: float

    @property
    def price(self) -> float:
        """With the matrix step size, or if that is too expensive with a scalar."""
        return min(self.iterations + self.change, SCALAR_SLOWDOWN * self.iterations)


def decompose(
    data: ConicData,
    merge_strategy: str | None,
    only_if_cheaper: bool,
    complex_too: bool = True,
    matrix_step_size: bool = True,
) -> Decomposition | None:
    """Split the sparse PSD cones of `data`, or return None if none splits."""
    cones = _sparse_cones(data, only_if_cheaper, complex_too)
    if not cones:
        return None
    sides = np.array([cone.side for cone in cones])
    parts = np.array([cone.parts for cone in cones], np.int32)
    costs = {kind: Costs.up_to(sides.max(), kind) for kind in set(parts.tolist())}
    cone_of_vertex = np.repeat(np.arange(len(cones), dtype=np.int32), sides)
    total = ENTRY_COST * len(data.A.data) + sum(map(cone_cost, data.cones))
    # The cones' own entries of A are no reason to keep them whole. They cost the same in either
    # iteration, and far more in the Schur complement of a whole block than in its cliques'.
    rows = [(cone.start, cone.start + data.cones[cone.number].size) for cone in cones]
    judged = total - ENTRY_COST * np.diff(data.A.indptr[np.array(rows)]).sum()

    def plan_for(tree: CliqueTree) -> _Plan:
        # Among real and complex cones, merging goes by the costs of the largest.
        tree = MERGE_STRATEGIES[merge_strategy](tree, costs[parts[sides.argmax()]])
        cone_of_clique = cone_of_vertex[tree.first_vertices]
        before, after = _cone_costs(sides, parts, tree, cone_of_clique, costs)
        split = np.bincount(cone_of_clique) > 1
        if only_if_cheaper:  # each cone must gain enough, and so must the problem as a whole
            gains = before >= REQUIRED_GAIN * after
            split &= gains & (judged >= REQUIRED_GAIN * (judged - (before - after)[gains].sum()))
        iteration = total - (before - after)[split].sum()
        change = _change_cost(tree, parts[cone_of_clique], split[cone_of_clique])
        return _Plan(tree, split, ITERATIONS * iteration, change)

    graph = _graph(data, cones)
    plan = plan_for(chordal_extension(graph, cone_of_vertex))
    if not plan.split.any():
        return None
    # Minimum degree leaves the longest separators for the last. A sweep has more, but shorter.
    if matrix_step_size and WORTH_A_SWEEP[0] < plan.change / plan.iterations < WORTH_A_SWEEP[1]:
        sweep = banded_extension(graph, WIDEST_SWEEP * plan.tree.sides.max())
        if sweep and (other := plan_for(sweep)).price < plan.price:
            plan = other if np.array_equal(other.split, plan.split) else plan

    tree, split = plan.tree, plan.split
    if not split.all():
        tree = clique_tree(tree.members[split[cone_of_vertex[tree.first_vertices]]])
    numbers = {cone.number for cone, chosen in zip(cones, split, strict=True) if chosen}
    parts = parts[cone_of_vertex[tree.first_vertices]]
    return Decomposition(data, numbers, balance(tree), parts, _addresses(cones, cone_of_vertex))


def _sparse_cones(data: ConicData, only_if_cheaper: bool, complex_too: bool) -> list[_SparseCone]:
    kinds = kinds_among(data.cones, PSDCone, *[ComplexPSDCone] * complex_too)
    # A subclass that projects by itself may be another set.
    kinds = {kind for kind in kinds if kind.project is PSDCone.project}  # type: ignore[attr-defined]
    if not kinds:
        return []
    found, start = [], 0
    for number, cone in enumerate(data.cones):
        if type(cone) in kinds and isinstance(cone, PSDCone | ComplexPSDCone):
            lower, parts = (cone.triangle == "lower", 1) if isinstance(cone, PSDCone) else (True, 2)
            edges = find_edges(data.A.indptr, data.b, start, cone.side, lower, parts)
            entries = parts * edges + cone.side
            # At density d the best case is 1/d disjoint blocks, which cost d² as much.
            gain = REQUIRED_GAIN if only_if_cheaper else 1
            if gain * entries**2 < cone.size**2:
                found.append(_SparseCone(number, start, cone.side, lower, parts, edges))
        start += cone.size
    return found


def _graph(data: ConicData, cones: list[_SparseCone]) -> sp.csr_array:
    """The cones' aggregate patterns side by side, without the diagonal."""
    parts, n = [], 0
    for cone in cones:
        edges = np.empty((cone.edges, 2), np.int32)
        find_edges(data.A.indptr, data.b, cone.start, cone.side, cone.lower, cone.parts, edges)
        parts.append(edges + n)
        n += cone.side
    ends = np.concatenate(parts).T
    return sp.csr_array((np.ones(ends.size, bool), (ends.ravel(), ends[::-1].ravel())), (n, n))


def _cone_costs(
    sides: Indices,
    parts: Indices,
    tree: CliqueTree,
    cone_of_clique: Indices,
    costs: dict[int, Costs],
) -> tuple[Vector, Vector]:
    """Each cone's share of an iteration, whole and split."""
    before, after = np.empty((2, len(sides)))
    for kind, (block, overlap) in costs.items():
        split = np.bincount(cone_of_clique, block[tree.sides] + overlap[tree.overlap])
        np.copyto(before, block[sides], where=parts == kind)
        np.copyto(after, split, where=parts == kind)
    return before, after


def _change_cost(tree: CliqueTree, parts: Indices, used: NDArray[np.bool_]) -> float:
    """A clique touches the overlap variables of its own separator and of its children's."""
    sides = tree.overlap * used.astype(float)
    own = np.where(parts == 1, block_rows(sides, 1), block_rows(sides, 2))
    widths = own + np.bincount(balance(tree).parent + 1, own, len(own) + 1)[1:]
    return change_cost(widths, own.sum())


def _addresses(cones: list[_SparseCone], cone_of_vertex: Indices) -> Rows:
    """Two numbers a vertex, such that entry (u, v) with u ≤ v ends in row a[u, 0] + a[v, 1]."""
    table = np.array([(cone.start, cone.side, cone.lower, cone.parts) for cone in cones], np.intp)
    start, side, lower, parts = table[cone_of_vertex].T
    i = np.arange(len(cone_of_vertex)) - np.searchsorted(cone_of_vertex, cone_of_vertex)
    triangle = i * (i + 1) // 2
    before = np.where(parts == 1, i * side - triangle, i * (2 * side - i - 2))
    return np.column_stack(
        [start + np.where(lower, before, i), np.where(lower, parts * i, triangle)]
    )
