"""The operator, against its statement in NumPy."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import cosmopy
from cosmopy.factor_free import method
from cosmopy.factor_free._sweep import gradient_matrix, row_matrix
from cosmopy.linalg._sparse_products import Rows
from cosmopy.linalg.arrays import Csr
from tests.admm import dense
from tests.planted import KINDS, LINEAR, plant


def plant_with_singletons(kinds):
    """With bounds on some of the variables, which its solution keeps."""
    (P, q, A, b, cones), _, _, x = plant(0, kinds, 6, curvature=0.5)
    if "box" not in kinds:
        return P, q, A, b, cones
    rows = np.diag([2.0, -3, 1, 1, 1, 1])[[0, 1, 2, 2]]
    box = cosmopy.Box([-0.1, -np.inf, -1, -0.2], [0.1, 0.3, 0.1, np.inf])
    return P, q, np.vstack([A, rows]), np.r_[b, rows @ x], [*cones, box]


def dense_epoch(form, sizes, z0, kept, length):
    """Halpern's iteration on the reflected step, and then a plain step. Singletons are bounds."""
    P, A, first, n = (
        dense.symmetric(form.P),
        form.A.to_scipy().toarray(),
        form.singletons,
        len(form.q),
    )
    low, high = np.full(n, -np.inf), np.full(n, np.inf)
    for i, j in zip(*np.nonzero(A[:first]), strict=True):
        ends = (form.b[i] - np.array([form.lower[i], form.upper[i]])) / A[i, j]
        low[j], high[j] = max(low[j], ends.min()), min(high[j], ends.max())
    B, b, tau, sigma = A[first:], form.b[first:], sizes[:n], sizes[n:]

    def step(z):
        x, y = z[:n], z[n:]
        new = np.clip(x - tau * (P @ x + form.q + B.T @ y), low, high)
        new = np.where(kept[:n], new, x)
        w = b - B @ (2 * new - x) - y / sigma
        y = sigma * (dense.project(form, np.r_[np.zeros(first), w])[first:] - w)
        return np.r_[new, y * kept[n:]]

    z = z0
    for k in range(length - 1):
        z = ((k + 1) * (2 * step(z) - z) + z0) / (k + 2)
    return step(z)


@pytest.mark.parametrize("share", [1, 0.5], ids=["whole", "working set"])
@pytest.mark.parametrize("length", [1, 2, 9])
@pytest.mark.parametrize("kinds", [LINEAR, KINDS, ["soc"]], ids=["bounds", "all cones", "a block"])
def test_an_epoch_is_numpys(kinds, length, share, monkeypatch):
    rng, seen = np.random.default_rng(0), SimpleNamespace()

    class RandomStart(method.StepSizes):
        def __init__(self, epochs, form, *rest):
            super().__init__(epochs, form, *rest)
            seen.epochs, seen.form = epochs, form

        def start(self):
            v, blocks = super().start(), len(seen.form.b) - len(seen.form.lower)
            seen.z = seen.epochs.state()
            seen.kept = (rng.random(len(v)) < share) | (np.arange(len(v)) >= len(v) - blocks)
            count = seen.kept.sum()
            if share < 1:
                seen.epochs.restrict(np.flatnonzero(seen.kept).astype(np.int32))
            seen.sizes = np.r_[rng.uniform(0.05, 0.2, count - blocks), np.full(blocks, 0.1)]
            seen.epochs.set_step_sizes(seen.sizes, v)
            seen.epochs.length = length
            v[:count] = rng.normal(size=count)
            return v

    def record(v, f, r):
        seen.vectors = v.copy(), f.copy(), r.copy()

    monkeypatch.setattr(method, "StepSizes", RandomStart)
    recorder = SimpleNamespace(restart=lambda: None, record=record, propose=lambda _: False)
    problem = plant_with_singletons(kinds)
    solver = cosmopy.Solver(*problem, factor_free=True, max_iter=1, accelerator=recorder)
    solver.warm_start(x=rng.normal(size=6))
    solver.solve()
    (v, f, r), root, kept = seen.vectors, np.sqrt(seen.sizes), seen.kept
    assert bool(seen.form.singletons) == (kinds != ["soc"])
    assert kept.all() == (share == 1)
    sizes, z = np.ones(len(v)), seen.z
    sizes[kept], z[kept] = seen.sizes, v[: len(root)] * root
    expected = dense_epoch(seen.form, sizes, z, kept, length)[kept] / root
    dense.assert_close(f, np.r_[expected, np.zeros(len(v) - len(root))], 1e-10)
    dense.assert_close(r, v - f)


@pytest.mark.parametrize("height", [1, 3, 255, 256, 257, 700])
def test_rows_of_any_lengths_are_multiplied(height):
    rng = np.random.default_rng(height)
    A = rng.normal(size=(height, 90)) * (rng.random((height, 90)) < rng.random((height, 1)) ** 3)
    rows, weights = Rows(Csr.from_scipy(sp.csr_array(A))), rng.random(90 + height)
    dense.assert_close(row_matrix(rows, 0).magnitudes(weights), abs(A) @ weights[:90])
    P = A[:5].T @ A[:5] + np.eye(90)
    columns = gradient_matrix(Rows(Csr.from_scipy(sp.tril(sp.coo_array(P)))), rows, 0)
    dense.assert_close(columns.magnitudes(weights), abs(np.c_[P, A.T]) @ weights)
