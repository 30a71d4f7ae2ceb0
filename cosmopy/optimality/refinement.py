"""From a rough certificate to an exact one. Nothing here is trusted: `Alternative.holds` decides.

Each round drops the entries that cannot be right, and moves the others by as small a share of their
own size as will make Mz vanish. It needs a factorisation of its own, but only of the entries left.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from cosmopy.kkt import any_solver
from cosmopy.linalg._sparse_products import Rows
from cosmopy.linalg.arrays import Csr, Vector
from cosmopy.linalg.chunks import check_deadline
from cosmopy.optimality._equations import load_residual
from cosmopy.optimality.certificates import ROUNDING, Alternative
from cosmopy.problem.data import objective_matrix

#: The most factorisations for one candidate, the most passes of pruning before each, and the most
#: steps towards the cones after it. A later candidate may be better than a longer search.
ROUNDS, PRUNINGS, STEPS = 12, 200, 100
#: An equation that misses by this share of its terms is beyond a small correction.
HOPELESS = 0.5
#: An iterate has thousands of entries below this share of its largest. Their equations can be too
#: ill-conditioned to meet, so a search that has failed is repeated without them.
DUST = 1e-6
#: An entry moves only by a share of itself, so a tiny head pins the search to an edge of its cone.
#: The last start lies this share of the largest entry further inside.
INWARD = 1e-3
#: An entry that a correction takes below this share of its size was meant to be zero.
COLLAPSED = 1e-9
#: The equations may be dependent, so they hold only by a penalty of this weight, and refinement.
PENALTY = 1e14
#: Refinement goes on while each solve cuts the residual to this share, and at most so long.
PROGRESS, REFINEMENTS = 0.9, 50
#: The steps end once so many have not halved the distance from the cones. Each also keeps to the
#: cuts of that many earlier ones, without which they zigzag where certificates form a thin wedge.
PATIENCE = 25
#: Cuts count as dependent if their Gram matrix has a condition number above one over this.
DEPENDENT = 1e-12


def refine(system: Alternative, z: Vector, deadline: float) -> Vector | None:
    """A vector near z that holds, and that does not ascend, if one is found."""
    for start in _starts(system, z / np.abs(z).max()):
        if (found := _search(system, start, deadline)) is not None:
            return found
    return None


def _starts(system: Alternative, z: Vector) -> Iterator[Vector]:
    yield z.copy()
    dust = (z != 0) & (np.abs(z) < DUST)
    dust[system.blocks.rows] = False
    if dust.any():
        yield np.where(dust, 0, z)
    heads = system.blocks.heads
    if (z[heads] < INWARD).any():
        z[heads] += INWARD
        yield z


def _search(system: Alternative, z: Vector, deadline: float) -> Vector | None:
    for _ in range(ROUNDS):
        check_deadline(deadline)
        sizes = _prune(system, z)
        if not z.any() or system.descent(z, sizes) < -HOPELESS:
            return None
        if system.holds(z):
            return z
        corrected = _correct(system, z, sizes, deadline)
        if corrected is None:
            return None
        # Another round pays only if this one has dropped entries, or has given one a new scale.
        z, settled = corrected, (system.sizes(corrected) >= sizes / 2).all()
        if settled:
            return z if system.holds(z) else None
    return None


def _prune(system: Alternative, z: Vector) -> Vector:
    """Zero the forbidden entries, and those that feed a hopeless equation. Returns the sizes.

    In the feasible chain x₀ ≥ 1, xₖ₊₁ ≥ 10xₖ, the multipliers 10⁻ᵏ cancel in every column but the
    last. To drop the last leaves the one before it alone, and so on until none is left.
    """
    left, sizes = PRUNINGS, system.sizes(z)
    while passes := system.equations.prune(z, sizes, HOPELESS, left):
        left, sizes = left - passes, system.sizes(z)
    return sizes


def _correct(system: Alternative, z: Vector, sizes: Vector, deadline: float) -> Vector | None:
    """Project onto Mz = 0 in units of `sizes`, and then move along that subspace to the cones.

    The way to the cones is the normal of a *cut*, a half-space that holds them all. A step goes to
    the edge of that cut, and stays on the edges of the earlier ones that it would otherwise leave.
    """
    support = np.flatnonzero(sizes)
    units, signs = sizes[support], np.sign(z[support]) * ~system.smooth[support]
    onto_equations = _projection(system.equations.scaled(support, units), deadline)
    if onto_equations is None:
        return None
    bound_sizes = np.where(system.free, 0, sizes)

    def way_to_cones(v: Vector) -> Vector:
        whole = np.zeros(len(z))
        whole[support] = np.where(v * signs < 0, 0, v) * units
        for scale in system.blocks.scales:
            scale.pull(whole, bound_sizes, system.dual)
        return np.where(system.free[support], 0, whole[support] / units - v)

    v = onto_equations(z[support] / units)
    least, least_at, normals = math.inf, 0, np.empty((0, len(v)))
    for count in range(STEPS if system.blocks.scales and (v * signs >= 0).all() else 0):
        check_deadline(deadline)
        way = way_to_cones(v)
        if (distance := np.abs(way).max()) < least / 2:
            least, least_at = distance, count
        if distance <= ROUNDING / 4 or count > least_at + PATIENCE:
            break
        step = onto_equations(way)
        if not way @ step > 0:
            break
        length = np.linalg.norm(step)
        normals, weights = _binding_cuts(np.vstack([normals[-PATIENCE:], step / length]))
        v = onto_equations(v + (way @ way) / length * (weights @ normals))
    v[(v * signs < 0) | ((np.abs(v) < COLLAPSED) & (np.abs(z[support]) == units))] = 0
    corrected = np.zeros(len(z))
    corrected[support] = v * units
    return corrected if np.isfinite(corrected).all() else None


def _binding_cuts(normals: Vector) -> tuple[Vector, Vector]:
    """The normals that bind a step of 1 along the last of them, and their weights in that step."""
    gram, kept = normals @ normals.T, np.arange(len(normals))
    while True:
        weights = np.linalg.lstsq(gram[np.ix_(kept, kept)], kept == kept[-1], DEPENDENT)[0]
        if (weights[:-1] >= 0).all():
            return normals[kept], weights
        kept = np.delete(kept, weights[:-1].argmin())


def _projection(B: Csr, deadline: float) -> Callable[[Vector], Vector] | None:
    """The orthogonal projection onto Bv = 0, or None if the factorisation breaks down."""
    (m, n), rows = B.shape, Rows(B)
    solver = any_solver(objective_matrix(None, n), B, deadline)
    if not solver.factor(np.ones(n), np.full(m, PENALTY), deadline):
        return None

    def project(v: Vector) -> Vector:
        before, enough = math.inf, np.finfo(float).eps * np.abs(v).max()
        for _ in range(REFINEMENTS):
            if not enough < (miss := load_residual(rows, v, solver.vector)) < PROGRESS * before:
                break
            solver.solve()
            v, before = v - solver.vector[:n], miss
        return v

    return project
