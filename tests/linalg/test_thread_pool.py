"""A thread pool of any size computes what one thread does, up to rounding."""

import multiprocessing
import os
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import cosmopy
from cosmopy import ComplexPSDCone, PSDCone, svec
from cosmopy.cones import Projector
from cosmopy.cones.psd._projection import LargeWorkspace
from cosmopy.kkt import direct_solver
from cosmopy.linalg._eigen import Eigensolver
from cosmopy.linalg._hermitian import HermitianEigensolver
from cosmopy.linalg._thread_pool import pool_size
from cosmopy.linalg.arrays import Csr
from cosmopy.linalg.threads import thread_pool
from tests.cones.reference import project

CONES = [PSDCone(side) for side in [30] * 40 + [2, 3, 50, 7]] + [ComplexPSDCone(20)] * 30
POINT = np.random.default_rng(0).normal(size=sum(cone.size for cone in CONES))
SIZES = pytest.mark.parametrize("size", [2, 3, 9])


def lmi(cones, n):
    """A problem with an interior on both sides, and columns from dense to nearly empty."""
    random = np.random.default_rng(0)
    identities = []
    for cone in cones:
        if isinstance(cone, PSDCone):
            identities.append(svec(np.eye(cone.side)))
        else:
            j = np.arange(cone.side)
            identities.append(np.bincount(j * (2 * cone.side - j), minlength=cone.size) * 1.0)
    b = np.concatenate(identities)
    kept = random.random((len(b), n)) < np.geomspace(0.2, 5 / len(b), n)
    A = sp.csc_array(random.normal(size=kept.shape) * kept)
    return None, -A.T @ b, A, b, cones


@SIZES
def test_small_blocks_get_the_same_bits(size):
    expected = project(Projector(CONES, threads=1), POINT)
    with thread_pool(size):
        assert np.array_equal(project(Projector(CONES, size), POINT), expected)


@SIZES
@pytest.mark.parametrize(("side", "imaginary"), [(65, 0), (203, 0), (341, 0), (131, 1j)])
def test_an_eigendecomposition_is_accurate_and_repeats(size, side, imaginary):
    parts = np.random.default_rng(side).normal(size=(2, side, side))
    matrix = parts[0] + imaginary * parts[1]
    matrix += matrix.conj().T
    solver = (HermitianEigensolver if imaginary else Eigensolver)(side)
    with thread_pool(size):
        (values, vectors), again = solver.eigh(matrix), solver.eigh(matrix)
    assert np.abs(vectors * values @ vectors.conj().T - matrix).max() < 1e-12
    assert np.abs(vectors.conj().T @ vectors - np.eye(side)).max() < 1e-13
    assert np.array_equal(vectors, again[1])


@SIZES
def test_a_large_block_multiplies_as_its_matrix(size):
    random, side = np.random.default_rng(0), 330
    matrix, x = random.normal(size=(side, side)), random.normal(size=(12, side)).T
    w, workspace = svec(matrix + matrix.T, "lower"), LargeWorkspace(side)
    assert workspace.load((0, side, True), w, np.empty(len(w)), False)
    with thread_pool(size):
        product = workspace.scale * workspace.times(x)
    assert np.allclose(product, (matrix + matrix.T) @ x, rtol=0, atol=1e-11)


@SIZES
@pytest.mark.parametrize("name", ["dense", "supernodal"])
def test_a_linear_system_is_solved(size, name):
    random, n, m = np.random.default_rng(0), 803, 400
    H = sp.random_array((n, n), density=0.012, random_state=random)
    H = H + H.T + 30 * sp.eye_array(n)
    A = sp.random_array((m, n), density=0.02, random_state=random)
    K, rhs = sp.block_array([[H, A.T], [A, -sp.eye_array(m)]]), random.normal(size=n + m)
    solver = direct_solver(Csr.from_scipy(sp.tril(H)), Csr.from_scipy(A), name)
    with thread_pool(size):
        assert solver.factor(np.zeros(n), np.ones(m))
        solver.vector[:] = rhs
        solver.solve()
    assert np.abs(K @ solver.vector - rhs).max() < 1e-12


@pytest.mark.parametrize(
    "cones",
    [[PSDCone(170), PSDCone(4)], [PSDCone(12)] * 60, [ComplexPSDCone(70), *CONES[-4:]]],
    ids=["one large", "many small", "complex"],
)
def test_the_iterates_depend_on_the_threads_only_by_rounding(cones):
    problem = lmi(cones, 60)
    one, *others = (
        cosmopy.solve(*problem, threads=threads, max_iter=14, adaptive_rho_interval=3)
        for threads in (1, 2, 3, 3)
    )
    assert one.kkt_solver == "dense" and one.factorizations > 3
    for other in others:
        assert np.abs(other.y - one.y).max() < 1e-7 * np.abs(one.y).max()
    assert np.array_equal(others[1].y, others[2].y)


@pytest.mark.parametrize(
    ("side", "settings", "size"),
    [(100, {}, 2), (10, {}, 1), (100, {"threads": 1}, 1), (100, {"preset": "paper"}, 1)],
)
def test_helpers_start_only_for_enough_work_and_end_with_the_solve(side, settings, size):
    before, seen = threading.active_count(), []

    def fail(progress):
        seen.append((pool_size(), threading.active_count() - before + 1))
        raise KeyError

    with pytest.raises(KeyError):
        cosmopy.solve(*lmi([PSDCone(side)], 3), {"threads": 2} | settings, callback=fail)
    assert seen == [(size, size)]
    assert (pool_size(), threading.active_count()) == (1, before)


def test_the_caller_does_all_where_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    expected = project(Projector(CONES, threads=1), POINT)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    with thread_pool(2):
        assert np.array_equal(project(Projector(CONES, 2), POINT), expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_does_without_the_helpers():
    projector = Projector(CONES, threads=2)
    with thread_pool(2):
        expected = project(projector, POINT)
        child = multiprocessing.get_context("fork").Process(
            target=lambda: np.testing.assert_array_equal(project(projector, POINT), expected),
            daemon=True,
        )
        child.start()
    child.join(30)
    assert child.exitcode == 0


def test_a_count_of_threads_may_be_beyond_any_double():
    result = cosmopy.solve(*lmi([PSDCone(30)] * 20, 3), threads=10**400, max_iter=1)
    assert result.status == "max_iter_reached"
