"""Clique merging: fewer, larger blocks with less overlap."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Indices
from cosmopy.transforms.chordal import _merge
from cosmopy.transforms.chordal.cost import Costs
from cosmopy.transforms.chordal.tree import CliqueTree, clique_tree, separators

#: The thresholds of parent-child merging, on the fill and on the vertices outside the separators.
#: Larger ones trade larger blocks for fewer overlaps.
MOST_FILL = 8
MOST_SIZE = 8


def merge_parent_child(tree: CliqueTree, costs: Costs) -> CliqueTree:
    """The rule of Sun, Andersen and Vandenberghe (2014), which takes no account of cost."""
    labels = _merge.by_parent(tree.sides, tree.parent, tree.overlap, MOST_FILL, MOST_SIZE)
    return _unite(tree, labels)


def merge_clique_graph(tree: CliqueTree, costs: Costs) -> CliqueTree:
    """Greedy merging on the reduced clique graph (Garstka, Cannon and Goulart, 2020).

    A merge saves the predicted time of two blocks and their overlap, less that of their union.
    The graph has k² edges where k cliques share a separator, so it is never listed. A pass sees
    only the smallest clique on each side of each separator, and the last pass proves that no
    edge saves anything.
    """
    while True:
        separator, starts, smallest = separators(tree)
        overlap = np.empty(len(starts) - 1, np.int32)
        overlap[separator[separator >= 0]] = tree.overlap[separator >= 0]
        labels = _merge.by_saving(tree.sides, starts, smallest, overlap, *costs)
        if np.array_equal(labels, np.arange(len(labels))):
            return tree
        tree = _unite(tree, labels)


def _unite(tree: CliqueTree, labels: Indices) -> CliqueTree:
    group = np.unique(labels, return_inverse=True)[1]
    groups = sp.csr_array((np.ones(len(group), bool), (group, np.arange(len(group)))))
    return clique_tree(groups @ tree.members)


MERGE_STRATEGIES: dict[str | None, Callable[[CliqueTree, Costs], CliqueTree]] = {
    "clique_graph": merge_clique_graph,
    "parent_child": merge_parent_child,
    None: lambda tree, costs: tree,
}
