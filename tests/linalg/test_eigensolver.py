import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

from cosmopy.linalg._eigen import Eigensolver
from cosmopy.linalg._hermitian import HermitianEigensolver
from tests.cones.reference import with_spectrum


def tridiagonal(diagonal, off):
    return np.diag(diagonal) + np.diag(off, 1) + np.diag(off, -1)


def hard_matrices(n, rng):
    """Clusters, grading and splitting are what deflation and the secular equation must survive."""
    gaussian = rng.normal(size=(n, n))
    grades = np.logspace(0, -18, n)
    steps = np.arange(n)
    yield gaussian + gaussian.T
    yield np.zeros((n, n))
    yield np.eye(n)
    yield np.ones((n, n))
    yield np.diag(rng.normal(size=n))
    yield with_spectrum(rng.integers(-1, 2, n), rng)
    yield with_spectrum(grades * rng.choice([-1, 1], n), rng)
    for width in (1e-15, 1e-13, 1e-8):
        yield with_spectrum(rng.integers(-1, 2, n) + width * rng.normal(size=n), rng)
    yield (gaussian + gaussian.T) * np.outer(grades, grades)
    yield (gaussian + gaussian.T) * np.outer(grades, grades)[::-1, ::-1]
    yield tridiagonal(np.full(n, 2.0), -np.ones(n - 1))
    yield tridiagonal(np.zeros(n), 10 ** rng.uniform(-20, 0, n - 1))
    yield tridiagonal(np.abs(steps - n // 2), np.ones(n - 1))
    yield tridiagonal(np.abs(steps % 21 - 10), np.where(steps[1:] % 21, 1, 1e-9))
    yield scipy.linalg.hilbert(n)


def assert_decomposes(solver, matrix):
    unread = np.triu(np.full_like(matrix, np.nan), 1)
    values, vectors = solver.eigh(np.tril(matrix) + unread)
    scale = np.abs(values).max() or 1.0
    assert np.all(np.diff(values) >= 0)
    assert np.abs(vectors.conj().T @ vectors - np.eye(len(matrix))).max() <= 3e-14
    assert np.abs(matrix / scale @ vectors - vectors * (values / scale)).max() <= 3e-14


@pytest.mark.parametrize("side", [*range(1, 21), 31, 32, 33, 47, 64, 65, 130])
def test_hard_matrices_are_decomposed_to_rounding(side):
    solver = Eigensolver(130)
    for matrix in hard_matrices(side, np.random.default_rng(side)):
        assert_decomposes(solver, matrix)


@pytest.mark.parametrize("side", [*range(1, 10), 31, 32, 33, 64, 67])
def test_hard_hermitian_matrices_are_decomposed_to_rounding(side):
    solver, rng = HermitianEigensolver(67), np.random.default_rng(side)
    unitary, _ = np.linalg.qr(rng.normal(size=(side, side)) + 1j * rng.normal(size=(side, side)))
    for matrix in hard_matrices(side, rng):
        for basis in np.eye(side), np.diag(1j ** np.arange(side)), unitary:
            turned = basis @ matrix @ basis.conj().T
            assert_decomposes(solver, rng.choice([1e-200, 1, 1e200]) * (turned + turned.conj().T))


def test_a_hermitian_matrix_that_is_not_finite_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        HermitianEigensolver(2).eigh([[1, 0], [complex(0, np.nan), 1]])


@pytest.mark.parametrize(("side", "count"), [(320, 6), (323, 6), (1001, 1)])
def test_sides_that_use_blas_and_lapack(side, count):
    solver = Eigensolver(side)
    for _, matrix in zip(range(count), hard_matrices(side, np.random.default_rng(0)), strict=False):
        assert_decomposes(solver, matrix)


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1e150, 1e300])
def test_extreme_magnitudes(scale):
    assert_decomposes(Eigensolver(40), scale * next(hard_matrices(40, np.random.default_rng(0))))


@pytest.mark.parametrize("side", [3, 16, 50])
def test_lapack_takes_over_when_the_iteration_does_not_converge(side):
    solver = Eigensolver(side)
    solver.tridiagonal.max_sweeps = 0
    assert_decomposes(solver, next(hard_matrices(side, np.random.default_rng(0))))


def test_every_failure_of_lapack_is_made_good_or_gives_nan():
    command = [sys.executable, "-m", "tests.cones.failing_lapack"]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True, timeout=60)


@pytest.mark.parametrize("entry", [np.nan, np.inf])
def test_a_matrix_that_is_not_finite_fails_and_leaves_the_solver_usable(entry):
    solver = Eigensolver(30)
    matrix = next(hard_matrices(30, np.random.default_rng(0)))
    with pytest.raises(np.linalg.LinAlgError):
        solver.eigh(np.where(np.eye(30, k=-7), entry, matrix))
    assert_decomposes(solver, matrix)
