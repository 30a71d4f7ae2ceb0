"""Seeded families of problems. The same arguments always give the same problem."""

from __future__ import annotations

import math
import os
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from cosmopy.cones import Box, NonnegativeCone, PSDCone, ZeroCone, svec
from cosmopy.problem.problem import Problem


def portfolio(factors: int, seed: int = 0) -> Problem:
    """min x'Dx + y'y - μ'x with y = F'x, 1'x = 1 and 0 ≤ x ≤ 1, for 100 assets a factor."""
    _require_at_least(1, factors=factors)
    rng = np.random.default_rng(seed)
    assets = 100 * factors
    F = _sparse_normal(rng, (assets, factors), density=0.5)
    D = rng.uniform(0, math.sqrt(factors), assets)
    P = sp.diags_array(2 * np.r_[D, np.ones(factors)], format="csc")
    q = np.r_[-rng.standard_normal(assets), np.zeros(factors)]
    A = sp.block_array(
        [
            [F.T, -sp.eye_array(factors)],
            [sp.coo_array(np.ones((1, assets))), None],
            [-sp.eye_array(assets), None],
        ],
        format="csc",
    )
    b = np.r_[np.zeros(factors), 1.0, np.zeros(assets)]
    cones = [ZeroCone(factors + 1), Box(np.zeros(assets), np.ones(assets))]
    return Problem(P, q, A, b, cones, name=f"portfolio_{factors}_{seed}")


def sparse_pca(side: int, penalty: float = 2.0, seed: int = 0) -> Problem:
    """max tr(SX) - λΣ|Xᵢⱼ| with tr X = 1 and X ⪰ 0. The variables are x = svec(X) and t ≥ |x|."""
    _require_at_least(1, side=side)
    _require_at_least(0, penalty=penalty)
    B = _sparse_normal(np.random.default_rng(seed), (side, side), density=0.4)
    size = side * (side + 1) // 2
    identity = sp.eye_array(size)
    q = np.r_[svec((B.T @ B).toarray()), -penalty * svec(np.ones((side, side)))]
    A = sp.block_array(
        [
            [sp.coo_array(svec(np.eye(side))[None, :]), None],
            [identity, -identity],
            [-identity, -identity],
            [-identity, None],
        ],
        format="csc",
    )
    b = np.r_[1.0, np.zeros(3 * size)]
    cones = [ZeroCone(1), NonnegativeCone(2 * size), PSDCone(side)]
    name = f"sparse_pca_{side}_{penalty:g}_{seed}"
    return Problem(None, q, A, b, cones, sense="maximize", name=name)


def block_arrow(
    blocks: int, block_side: int = 10, width: int = 20, variables: int = 100, seed: int = 0
) -> Problem:
    """max b'y with C - ΣyᵢAᵢ ⪰ 0, on diagonal blocks and a border `width` wide.

    b and C come from a strictly feasible primal-dual pair, so that there is a solution.
    """
    _require_at_least(1, blocks=blocks, block_side=block_side, variables=variables)
    _require_at_least(0, width=width)
    rng = np.random.default_rng(seed)
    side = blocks * block_side + width
    i, j = _arrow_pattern(blocks, block_side, width)
    rows, scale = _svec_rows(i, j), np.where(i == j, 1.0, math.sqrt(2))

    def definite() -> NDArray[np.float64]:
        """The svec entries of a random matrix on the pattern, with a dominant diagonal."""
        entries = np.where(i == j, 0.0, rng.uniform(-1, 1, len(i)))
        sums = np.bincount(i, abs(entries), side) + np.bincount(j, abs(entries), side)
        return scale * np.where(i == j, 1 + sums[i], entries)

    coefficients = scale * rng.standard_normal((variables, len(i)))
    C = np.zeros(side * (side + 1) // 2)
    C[rows] = definite() + rng.standard_normal(variables) @ coefficients
    A = sp.csc_array(
        (coefficients.ravel(), np.tile(rows, variables), len(i) * np.arange(variables + 1)),
        shape=(len(C), variables),
    )
    name = f"block_arrow_{blocks}_{block_side}_{width}_{variables}_{seed}"
    q = coefficients @ definite()
    return Problem(None, q, A, C, [PSDCone(side)], sense="maximize", name=name)


def lovasz_theta(graph: str | os.PathLike[str] | ArrayLike | sp.sparray, name: str = "") -> Problem:
    """The Lovász number of a graph, given as an adjacency matrix or a Matrix Market file.

    It is the least t with [[Z, 1], [1', t]] ⪰ 0, where Z has a unit diagonal and is zero off the
    edges. This is the dual of max ⟨11', X⟩, with a Schur complement in place of the dense 11'.
    """
    if isinstance(graph, str | os.PathLike):
        name, graph = name or Path(graph).stem, scipy.io.mmread(graph)
    adjacency = abs(sp.csr_array(graph, dtype=np.float64))
    if adjacency.ndim != 2 or adjacency.shape[0] != adjacency.shape[1]:
        raise ValueError(f"graph must be a square matrix, not one of shape {adjacency.shape}")
    n = adjacency.shape[0]
    i, j = sp.triu(adjacency + adjacency.T, k=1).nonzero()
    rows = _svec_rows(np.r_[n, i], np.r_[n, j])
    b = np.zeros((n + 1) * (n + 2) // 2)
    vertices = np.arange(n)
    b[_svec_rows(vertices, vertices)] = 1
    b[_svec_rows(vertices, np.full(n, n))] = math.sqrt(2)
    A = sp.csc_array(
        (np.r_[-1.0, np.full(len(i), -math.sqrt(2))], rows, np.arange(len(rows) + 1)),
        shape=(len(b), len(rows)),
    )
    q = np.r_[1.0, np.zeros(len(i))]
    return Problem(None, q, A, b, [PSDCone(n + 1)], name=name or f"lovasz_theta_{n}")


def random_graph(vertices: int, degree: float = 3.0, seed: int = 0) -> sp.csr_array:
    """An adjacency matrix in which each edge is as likely as any other, of this mean degree."""
    _require_at_least(2, vertices=vertices)
    _require_at_least(0, degree=degree)
    chance = np.random.default_rng(seed).random((vertices, vertices))
    edges = np.triu(chance < degree / (vertices - 1), k=1)
    return sp.csr_array(edges | edges.T, dtype=np.float64)


def banded_control(n_variables: int, states: int = 6, inputs: int = 4, seed: int = 0) -> Problem:
    """Track a moving target with a stable linear system whose inputs and states are bounded.

    The horizon gives about `n_variables` variables, (u₀, x₁, u₁, x₂, …). The target keeps bounds
    active all along it, and zero inputs are feasible.
    """
    _require_at_least(1, n_variables=n_variables, states=states, inputs=inputs)
    rng = np.random.default_rng(seed)
    horizon = max(1, round(n_variables / (states + inputs)))
    dynamics = 0.95 * np.linalg.qr(rng.standard_normal((states, states)))[0]
    gain = rng.standard_normal((states, inputs)) / math.sqrt(inputs)
    start = rng.standard_normal(states)
    start /= np.linalg.norm(start)

    stage = sp.coo_array(np.c_[-gain, np.eye(states)])
    link = sp.coo_array(np.c_[np.zeros((states, inputs)), -dynamics])
    motion = sp.kron(sp.eye_array(horizon), stage, format="csr")
    if horizon > 1:
        motion += sp.kron(sp.eye_array(horizon, k=-1), link, format="csr")
    n = motion.shape[1]
    A = sp.vstack([motion, -sp.eye_array(n, format="csr")], format="csc")
    b = np.r_[dynamics @ start, np.zeros(A.shape[0] - states)]

    weights = np.tile(np.r_[np.full(inputs, 0.1), np.ones(states)], horizon)
    limits = np.tile(np.r_[np.full(inputs, 0.5), np.ones(states)], horizon)
    target = np.c_[np.zeros((horizon, inputs)), rng.standard_normal((horizon, states))].ravel()
    cones = [ZeroCone(horizon * states), Box(-limits, limits)]
    P = sp.diags_array(weights, format="csc")
    name = f"banded_control_{n}_{states}_{inputs}_{seed}"
    return Problem(P, -weights * target, A, b, cones, name=name)


def _sparse_normal(
    rng: np.random.Generator, shape: tuple[int, int], density: float
) -> sp.csr_array:
    return sp.csr_array(rng.standard_normal(shape) * (rng.random(shape) < density))


def _arrow_pattern(
    blocks: int, block_side: int, width: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The places (i, j) with i ≤ j, in the order of svec."""
    body = blocks * block_side
    columns = np.arange(body + width)
    tops = np.where(columns < body, columns - columns % block_side, 0)
    i = np.concatenate([np.arange(top, j + 1) for j, top in enumerate(tops)])
    return i, np.repeat(columns, columns - tops + 1)


def _svec_rows(i: NDArray[np.integer], j: NDArray[np.integer]) -> NDArray[np.int64]:
    """Where svec puts the entries (i, j) with i ≤ j."""
    column = j.astype(np.int64)
    return column * (column + 1) // 2 + i


def _require_at_least(least: float, **arguments: float) -> None:
    for name, value in arguments.items():
        if not value >= least:
            raise ValueError(f"{name} must be at least {least}, not {value!r}")
