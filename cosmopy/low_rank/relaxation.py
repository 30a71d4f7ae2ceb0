"""The kind of problem that the low-rank method takes, and the test for it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.low_rank.layout import Entries, Layout, Places
from cosmopy.problem.data import ConicData

#: How far an entry of a matrix of rank one may be from the product of its factors, as a share of
#: it. It admits the rounding of a file with ten digits.
RANK_ONE = 1e-9
#: Entries beyond this factor from 1 are left to ADMM, since their products could overflow.
EXTREME = 1e25


class Relaxation(NamedTuple):
    """minimise tr(V'CV) + Σ floors·‖vᵢ‖², with ‖vᵢ‖ = 1 and ‖V'a‖ = radius for each column a of W.

    Row i of V belongs to the node `nodes[i]`, whose row of Y's factor is `scales[i]` times it.
    A row with a finite floor has a slack, and ‖vᵢ‖ ≤ 1. The columns of W are the *couplings*.
    The slack matrix is C + diag(t) + W·diag(ζ)·W', with t ≥ floors.
    """

    layout: Layout
    C: Csr
    W: Csr
    floors: Vector
    radii: Vector
    nodes: Places
    scales: Vector
    #: The slack nodes, the rows of V that they belong to, and their Y where those vanish.
    slacks: Places
    slack_rows: Places
    slack_scales: Vector
    #: x[variables] = offsets + factors·(t, ζ).
    variables: Places
    offsets: Vector
    factors: Vector
    #: The largest entry of each column of A.
    norms: Vector

    def x(self, multipliers: Vector) -> Vector:
        x = np.empty(len(self.variables))
        x[self.variables] = self.offsets + self.factors * multipliers
        return x


def recognise(data: ConicData) -> Relaxation | None:
    """The problem as a `Relaxation`, or None if it is not one.

    Column j of A and q say that ⟨Aⱼ, Y⟩ = -qⱼ. Each diagonal entry of Y must be fixed by one such
    equation, perhaps with a slack, and every other Aⱼ must have rank one.
    """
    if data.P.data.any() or not Layout.takes(data.cones):
        return None
    layout, n = Layout(data.cones), len(data.q)
    if 2 * n < layout.nodes:
        return None
    rows, columns, values = nonzeros(data.A)
    A = layout.entries(rows, values)
    on_diagonal = A.i == A.j
    counts, diagonals = (np.bincount(c, minlength=n) for c in (columns, columns[on_diagonal]))
    simple = counts == diagonals
    triangular = 2 * counts == diagonals * (diagonals + 1)
    if not np.where(simple, (counts > 0) & (counts < 3), triangular).all():
        return None
    # With these signs every Aⱼ is PSD, and ⟨Aⱼ, Y⟩ = sides[j].
    signs = np.sign(np.bincount(columns[on_diagonal], A.values[on_diagonal], n))
    A, sides = A._replace(values=A.values * signs[columns]), -signs * data.q
    fixing = np.flatnonzero(simple[columns])
    if not (
        np.array_equal(np.sort(A.i[fixing]), np.arange(layout.nodes))
        and (A.values[on_diagonal] > 0).all()
        and np.where(simple, sides > 0, sides >= 0).all()
    ):
        return None
    filled = np.flatnonzero(data.b != 0)
    B = layout.entries(filled, data.b[filled])
    sizes = np.abs(np.concatenate([values, sides[sides > 0]]))
    if max(sizes.max(), np.abs(B.values).max(initial=0)) > EXTREME or sizes.min() < 1 / EXTREME:
        return None

    # Of the two nodes in an equation, the slack is one that has no neighbour.
    linked = np.zeros(layout.nodes, bool)
    for entries in A, B:
        apart = entries.i != entries.j
        linked[entries.i[apart]] = linked[entries.j[apart]] = True
    fixing = fixing[np.lexsort((~linked[A.i[fixing]], columns[fixing]))]
    second = np.diff(columns[fixing], prepend=-1) == 0
    main, slack = fixing[~second], fixing[second]
    main = main[np.argsort(A.i[main])]
    nodes, slacks = A.i[main], A.i[slack]
    couplings = np.flatnonzero(~simple)
    W = _rank_one_factors(A, columns, couplings, layout.nodes)
    if linked[slacks].any() or W is None:
        return None

    squares, row_of = np.empty(layout.nodes), np.empty(n, np.intp)
    squares[A.i[fixing]] = sides[columns[fixing]] / A.values[fixing]
    row_of[columns[main]] = np.arange(len(main))
    scales, slack_rows = np.sqrt(squares), row_of[columns[slack]]
    costs, apart = B.values * scales[B.i] * scales[B.j], B.i != B.j
    own = np.bincount(B.i[~apart], costs[~apart], layout.nodes)
    lower = sp.csr_array((costs[apart], (B.i[apart], B.j[apart])), shape=(layout.nodes,) * 2)
    floors = np.full(len(nodes), -np.inf)
    floors[slack_rows] = own[nodes[slack_rows]] - own[slacks]
    W = sp.csr_array(W.multiply(scales[:, None]))[nodes]
    lengths = np.bincount(W.indices, W.data**2, len(couplings))
    W.data /= np.sqrt(lengths)[W.indices]
    variables = np.concatenate([columns[main], couplings])
    factors = -signs[variables] / np.concatenate([sides[columns[main]], lengths])
    offsets = -factors * np.concatenate([own[nodes], np.zeros(len(couplings))])
    norms = np.zeros(n)
    np.maximum.at(norms, columns, np.abs(values))
    return Relaxation(
        layout, Csr.from_scipy((lower + lower.T)[nodes][:, nodes]), Csr.from_scipy(W), floors,
        np.sqrt(sides[couplings] / lengths), nodes, scales[nodes],
        slacks, slack_rows, squares[slacks], variables, offsets, factors, norms,
    )  # fmt: skip


def nonzeros(A: Csr) -> tuple[Places, Places, Vector]:
    """The rows, columns and values. Most rows may be empty, and get no array of their own."""
    filled = np.flatnonzero(A.indptr[1:] != A.indptr[:-1])
    rows = np.repeat(filled, A.indptr[filled + 1] - A.indptr[filled])
    kept = slice(None) if A.data.all() else A.data != 0
    return rows[kept], A.indices[kept].astype(np.intp), A.data[kept]


def _rank_one_factors(
    A: Entries, columns: Places, couplings: Places, nodes: int
) -> sp.csr_array | None:
    """A column a with Aⱼ = aa' for each coupling j, or None if there is none."""
    if not len(couplings):
        return sp.csr_array((nodes, 0))
    number = np.full(columns.max() + 1, -1)
    number[couplings] = np.arange(len(couplings))
    coupled = number[columns] >= 0
    k, (i, j, values) = number[columns[coupled]], (part[coupled] for part in A)
    # a is the first column of Aⱼ, over the root of its diagonal entry.
    first = np.full(len(couplings), nodes)
    np.minimum.at(first, k, j)
    leading = np.flatnonzero(j == first[k])
    corners = leading[i[leading] == j[leading]]
    if len(corners) < len(couplings):
        return None
    roots = np.empty(len(couplings))
    roots[k[corners]] = np.sqrt(values[corners])
    a = values[leading] / roots[k[leading]]
    W = sp.csr_array((a, (i[leading], k[leading])), shape=(nodes, len(couplings)))
    return W if (np.abs(W[i, k] * W[j, k] - values) <= RANK_ONE * np.abs(values)).all() else None
