"""What makes a certificate a proof.

Multipliers and rays have one form: a vector z in a cone, with Mz = 0 and c'z < 0. An inexact z
rules out solutions only up to some size, and a feasible problem with a huge solution has such a z.
So z must be exact, but for the rounding of each entry of M and of z itself.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from cosmopy.cones.entry_scale import PowerScale
from cosmopy.linalg.arrays import Csr, Flags, Vector
from cosmopy.optimality._equations import Equations
from cosmopy.optimality.blocks import Blocks
from cosmopy.problem._view import View
from cosmopy.problem.form import Point

#: An equation may miss by this share of its own terms.
ROUNDING = 1e-14
#: x'Px may be this share of ΣPᵢᵢxᵢ², which is what rounding leaves in a singular P.
FLAT = 2 * np.finfo(float).eps
#: A point is strictly inside a face of its cone if its heads may shrink by this share.
INSIDE = 1e-6


class Alternative:
    """The system that has a solution z only if the problem has none.

    z begins with one entry for each row, in the blocks' rotated form. A subclass states M, c and
    the signs that z may take.
    """

    #: Whether z lies in the duals of the cones.
    dual: bool

    def __init__(
        self,
        blocks: Blocks,
        Mt: Csr,
        costs: tuple[Vector, Vector],
        cost_terms: tuple[Vector, Vector],
    ) -> None:
        """The costs are those of a positive and of a negative entry: infinite if it is barred."""
        in_block = np.zeros(Mt.shape[0], np.uint8)
        in_block[blocks.rows] = True
        self.blocks, self.equations = blocks, Equations(Mt, *costs, in_block)
        self._costs, self._cost_terms = costs, cost_terms
        self._power_scales = [scale for scale in blocks.scales if isinstance(scale, PowerScale)]
        #: The tails that no head bounds any more. See `open_faces`.
        self.free = np.zeros(Mt.shape[0], bool)
        #: The entries that may take either sign at one cost.
        self.smooth = costs[0] == costs[1]

    def vector(self, candidate: Point) -> Vector:
        """The z of a certificate of the caller's problem."""
        raise NotImplementedError

    def point(self, z: Vector) -> Point:
        """The certificate of the caller's problem."""
        raise NotImplementedError

    def sizes(self, z: Vector) -> Vector:
        """The scale of each entry: its magnitude, or in a block what its heads allow."""
        return np.where(self.free, np.abs(z), self.blocks.widened(np.abs(z), self.dual))

    def descent(self, z: Vector, sizes: Vector) -> float:
        """-c'z as a share of its terms, or 0 if it has none."""
        used = z != 0
        terms = _by_sign(z, self._cost_terms)[used] @ sizes[used]
        return -float(_by_sign(z, self._costs)[used] @ z[used] / terms) if terms else 0.0

    def holds(self, z: Vector) -> bool:
        """Whether z is in its cone and Mz = 0, to the rounding of each entry."""
        sizes, bound = self.sizes(z), np.where(self.free, 0, z)
        if not self.equations.hold(z, sizes, ROUNDING):
            return False
        sizes[self.free] = 0
        return all(
            scale.contains(bound, sizes, self.dual, ROUNDING) for scale in self.blocks.scales
        )

    def open_faces(self, z: Vector) -> bool:
        """Use a z that holds with c'z = 0, and say whether that has freed any entry.

        Every solution is orthogonal to such a z. So where z is strictly inside a face, the heads of
        a solution vanish and its tails with them, and a later z may have anything in those tails.
        That is facial reduction. It proves weak infeasibility, for which no single z is exact.
        """
        sizes = np.where(self.free, 0, self.sizes(z))
        shrunk, opened = np.where(self.free, 0, z), np.zeros(len(z), bool)
        shrunk[self.blocks.heads] *= 1 - INSIDE
        for scale in self._power_scales:
            moved = shrunk.copy()
            scale.pull(moved, sizes, self.dual)
            opened[scale.rows] = ~scale.largest(np.abs(moved - shrunk) > INSIDE**2 * sizes)
        heads = self.blocks.heads[(opened & (z > 0))[self.blocks.heads]]
        tails = self.blocks.tails_of(heads)
        anew, self.free[tails] = not self.free[tails].all(), True
        return anew


class Multipliers(Alternative):
    """A y in the dual cones with A'y = 0 and b'y + support(y) < 0 shows that no x is feasible."""

    dual = True

    def __init__(self, view: View, blocks: Blocks) -> None:
        (rows, *bounds), b = view.bounds, np.where(np.isfinite(view.data.b), view.data.b, 0)
        costs = blocks.rotated(b), blocks.rotated(b)
        terms = blocks.rotated_magnitudes(b), blocks.rotated_magnitudes(b)
        for cost, term, bound in zip(costs, terms, bounds, strict=True):
            cost[rows] -= bound
            term[rows] += np.abs(bound)
        super().__init__(blocks, blocks.A, costs, terms)

    def vector(self, candidate: Point) -> Vector:
        return self.blocks.rotated(candidate.y)

    def point(self, z: Vector) -> Point:
        return Point(np.zeros(self.blocks.A.shape[1]), self.blocks.rotated(z), np.zeros(len(z)))


class Rays(Alternative):
    """Along an x with Px = 0, q'x < 0 and s = -Ax in the cones, the objective falls without end.

    z is s and then x.
    """

    dual = False

    def __init__(self, view: View, blocks: Blocks, noise: Flags | None) -> None:
        (rows, lower, upper), q, m = view.bounds, view.data.q, len(view.data.b)
        costs = np.append(np.zeros(m), q), np.append(np.zeros(m), q)
        costs[0][rows[upper < np.inf]], costs[1][rows[lower > -np.inf]] = np.inf, -np.inf
        kept = np.ones(m)
        if noise is not None:
            kept[rows[noise > 0]] = 0
        self._A = sp.diags_array(kept) @ blocks.A.to_scipy()
        self._rows, triangle = rows, view.data.P.to_scipy()
        self._P = sp.csr_array(triangle + sp.tril(triangle, -1).T)
        Mt = sp.block_array([[sp.eye_array(m), None], [self._A.T, self._P]])
        terms = np.append(np.zeros(m), np.abs(q))
        super().__init__(blocks, Csr.from_scipy(Mt), costs, (terms, terms))

    def vector(self, candidate: Point) -> Vector:
        s = self.blocks.rotated(candidate.s)
        s[self._rows] = -(self._A @ candidate.x)[self._rows]
        return np.append(s, candidate.x)

    def point(self, z: Vector) -> Point:
        s, x = np.split(z, [self._A.shape[0]])
        return Point(x, np.zeros(len(s)), self.blocks.rotated(s))

    def holds(self, z: Vector) -> bool:
        """Px = 0 holds to rounding for a curvature a hundred times larger than x'Px can tell."""
        x = z[self._A.shape[0] :].astype(np.longdouble)
        return bool(x @ (self._P @ x) <= FLAT * (self._P.diagonal() @ x**2)) and super().holds(z)


def _by_sign(z: Vector, pair: tuple[Vector, Vector]) -> Vector:
    return np.where(z > 0, *pair)
