"""Where each row and each entry of the decomposed problem comes from."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Csr, Indices
from cosmopy.transforms.chordal._blocks import link_rows
from cosmopy.transforms.chordal.tree import CliqueTree, index_arrays

Rows: TypeAlias = NDArray[np.intp]

#: Beyond this the decomposed problem needs tens of gigabytes, and soon overflows its indices.
MOST_CLIQUE_ROWS = 200_000_000


class Layout(NamedTuple):
    """The decomposed rows: those of the cones that stay whole, then each clique's in turn.

    A matrix entry has a row in every clique that contains it. The row in the topmost clique
    holds the entry's A and b. The others are copies, and each has an overlap variable.
    """

    start: Rows  #: By clique, its first row; last, the number of rows.
    parts: Indices  #: By clique, the rows of an off-diagonal entry: 2 if it is complex, or else 1.
    origin: Rows  #: By row, the original row.
    above: Rows  #: By row, the same entry's row in the parent clique, or -1 if it is no copy.
    holder: Rows  #: By row, the row that holds its data.
    copies: Rows  #: By overlap variable, its row.


def lay_out(kept: Rows, tree: CliqueTree, parts: Indices, address: Rows) -> Layout:
    sides = tree.sides.astype(np.intp)
    start = len(kept) + np.concatenate([[0], np.cumsum(sides + parts * (sides * (sides - 1) // 2))])
    if start[-1] - len(kept) > MOST_CLIQUE_ROWS:
        raise InputError(
            f"the cliques of the PSD cones have {start[-1] - len(kept):,} rows, more than the "
            f"limit of {MOST_CLIQUE_ROWS:,}; use merge_strategy='clique_graph' or decompose=False"
        )
    origin, holder = np.empty(start[-1], np.intp), np.arange(start[-1])
    above = np.full(start[-1], -1, np.intp)
    origin[: len(kept)] = kept
    link_rows(
        *index_arrays(tree.members), tree.parent, parts, start, address, origin, above, holder
    )
    return Layout(start, parts, origin, above, holder, np.flatnonzero(above >= 0))


def place_rows(A: Csr, layout: Layout) -> tuple[Csr, Rows]:
    """The rows of A in their new places, and the entry of A that each new entry is."""
    first = A.indptr[layout.origin]
    lengths = A.indptr[1:][layout.origin] - first
    lengths[layout.copies] = 0
    indptr = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=indptr[1:])
    entries = np.repeat(first - indptr[:-1], lengths) + np.arange(indptr[-1])
    return Csr((len(lengths), A.shape[1]), indptr, A.indices[entries], A.data[entries]), entries


def append_overlaps(A: Csr, layout: Layout) -> Csr:
    """A with a column for each copy: +1 in its row and −1 in the row above."""
    count = len(layout.copies)
    rows = np.empty(2 * count, np.int32)
    rows[0::2], rows[1::2] = layout.above[layout.copies], layout.copies
    indptr = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
    overlaps = sp.csc_array((np.tile([-1.0, 1.0], count), rows, indptr), (A.shape[0], count))
    both = sp.hstack([A.to_scipy(), overlaps.tocsr()], format="csr")
    return Csr(both.shape, *index_arrays(both), both.data)


def extend_diagonal(P: Csr, count: int) -> Csr:
    """P with `count` more rows and columns, each with a stored zero on the diagonal."""
    n, new = P.shape[0], np.arange(count, dtype=np.int32)
    return Csr(
        (n + count, n + count),
        np.concatenate([P.indptr, P.indptr[-1] + 1 + new]),
        np.concatenate([P.indices, n + new]),
        np.concatenate([P.data, np.zeros(count)]),
    )
