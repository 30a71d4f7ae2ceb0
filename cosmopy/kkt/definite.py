"""The test of whether a sparse matrix is semidefinite."""

import math

import numpy as np

from cosmopy.kkt._definite import restrict, undecided_part
from cosmopy.kkt.choice import cheapest_factorisation
from cosmopy.kkt.dense import DenseSolver
from cosmopy.linalg.arrays import Csr
from cosmopy.linalg.chunks import check_deadline

#: Up to this side, LAPACK has finished before a sparse analysis has.
SMALL_SIDE = 64
#: Steps of the search for negative curvature where no factor is affordable. More find a smaller
#: negative eigenvalue.
SEARCH_STEPS = 100
#: A new direction this short, beside H's largest entry, is rounding: the subspace is invariant.
EXHAUSTED = 1e-10


def is_positive_semidefinite(
    H: Csr, shift: float, deadline: float = math.inf, proof: bool = False
) -> bool:
    """Whether H + shift·I has a Cholesky factor. H is a lower triangle with its whole diagonal.

    Where no factor is affordable, it is whether a bounded search finds no negative curvature,
    or False if a `proof` is wanted.
    Raises TimeoutError if there is work left once `time.perf_counter()` has passed `deadline`.
    """
    n, labels = undecided_part(H.indptr, H.indices, H.data, shift)
    if labels is None:
        return n == 0
    if n < H.shape[0]:
        H = Csr((n, n), *restrict(H.indptr, H.indices, H.data, labels, n))
    no_rows = Csr((0, n), np.zeros(1, np.int32), H.indices[:0], H.data[:0])
    if n <= SMALL_SIDE:
        return DenseSolver(H, no_rows).factor_inflated(np.full(n, shift), no_rows.data, 0.0)
    check_deadline(deadline)
    solver = cheapest_factorisation(H, no_rows, deadline, once=True)
    if solver is None:
        return not (proof or _finds_negative_curvature(H, shift, deadline))
    if isinstance(solver, DenseSolver):
        return solver.factor_inflated(np.full(n, shift), no_rows.data, 0.0, deadline)
    return solver.factor(np.full(n, shift), no_rows.data, deadline) and not solver.repairs


def _finds_negative_curvature(H: Csr, shift: float, deadline: float) -> bool:
    """By Lanczos's method: it shows as a pivot of the tridiagonal matrix that is not positive."""
    scale = np.abs(H.data).max()  # so that no square overflows or underflows
    lower = H._replace(data=H.data / scale).to_scipy()
    diagonal = lower.diagonal()
    v = np.random.default_rng(0).standard_normal(len(diagonal))
    v /= np.linalg.norm(v)
    previous, beta, pivot = np.zeros_like(v), 0.0, 1.0
    for _ in range(SEARCH_STEPS):
        check_deadline(deadline)
        w = lower @ v + lower.T @ v - diagonal * v - beta * previous
        alpha = w @ v
        pivot = alpha + shift / scale - beta * beta / pivot
        if pivot <= 0:
            return True
        w -= alpha * v
        beta = float(np.linalg.norm(w))
        if beta <= EXHAUSTED:
            break
        previous, v = v, w / beta
    return False
