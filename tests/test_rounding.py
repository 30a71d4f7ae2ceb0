"""Problems whose terms cancel so heavily that rounding is about as large as the tolerance."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import cosmopy
from cosmopy import NonnegativeCone, PSDCone, ZeroCone

TIGHT = {"eps_abs": 1e-6, "eps_rel": 1e-6}


def exactly(array):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array, float))


def exact_error(problem, result):
    """The largest of the three relative errors in norm, in rational arithmetic."""
    P, q, A, b, x, y, s = map(exactly, (*problem[:4], result.x, result.y, result.s))
    sums = [(A @ x, s, -b), (P @ x, q, A.T @ y), np.array([[x @ P @ x], [q @ x], [b @ y]])]
    return max(abs(sum(terms)).max() / (1 + abs(np.array(terms)).max()) for terms in sums)


def line_fit(start, count=50):
    """The least squares line through readings over a year of seconds, and its misfit."""
    share = np.linspace(0, 1, count)
    readings = 20 + 5 * share + 0.1 * np.random.default_rng(0).normal(size=count)
    A = np.column_stack([start + 3e7 * share, np.ones(count), -np.eye(count)])
    P = np.diag(np.r_[0, 0, np.full(count, 2.0)])
    problem = P, np.zeros(count + 2), A, readings, [ZeroCone(count)]
    return problem, np.polyfit(share, readings, 1, full=True)[1][0]


def test_a_line_through_unix_times():
    problem, misfit = line_fit(1.7e9)
    result = cosmopy.solve(*problem, TIGHT)
    assert result.status == "solved" and result.objective == pytest.approx(misfit, rel=1e-6)
    assert exact_error(problem, result) <= 1e-6


@pytest.mark.parametrize("start", [1e10, 1e11, 1e12, 1e13])
def test_the_accuracy_covers_the_exact_error(start):
    problem, _ = line_fit(start, 20)
    result = cosmopy.solve(*problem, TIGHT)
    assert exact_error(problem, result) <= result.accuracy * (1 + 1e-9)


def test_a_stall_at_rounding_comes_soon_and_names_it():
    problem, misfit = line_fit(1.7e9)
    result = cosmopy.solve(*problem, eps_abs=1e-12, eps_rel=1e-12)
    assert result.status == "stalled" and result.iterations < 10_000
    assert "because of rounding in sums whose terms reach 1e+10" in result.message
    assert result.objective == pytest.approx(misfit, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_huge_costs_on_forbidden_pairs(seed):
    rng, n = np.random.default_rng(seed), 7
    allowed = (rng.random((n, n)) < 0.5) | np.eye(n, dtype=bool)
    costs = np.where(allowed, rng.uniform(1, 50, (n, n)), 1e17)
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n)), -np.eye(n * n)])
    b, cones = np.r_[np.ones(2 * n), np.zeros(n * n)], [ZeroCone(2 * n), NonnegativeCone(n * n)]
    result = cosmopy.solve(None, costs.ravel(), A, b, cones, TIGHT)
    assert result.status == "solved"
    assert result.objective == pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-5)


def test_a_block_whose_entries_span_fourteen_decades():
    """The weights on three points that make the sum of a quadratic fit's variances least."""
    V, blocks, sides = np.vander([500.0, 2900, 4200]), [], []
    for k, unit in enumerate(np.eye(3)):
        weights = [cosmopy.svec(np.pad(np.outer(row, row), (0, 1))) for row in V]
        variance = np.outer(cosmopy.svec(np.diag([0.0, 0, 0, 1])), np.eye(3)[k])
        blocks.append(-np.column_stack([*weights, variance]))
        sides.append(cosmopy.svec(np.block([[np.zeros((3, 3)), unit[:, None]], [unit, 0]])))
    A, b = np.vstack([[1, 1, 1, 0, 0, 0], *blocks]), np.concatenate([[1], *sides])
    result = cosmopy.solve(None, [0, 0, 0, 1, 1, 1], A, b, [ZeroCone(1), *[PSDCone(4)] * 3], TIGHT)
    least = np.linalg.norm(np.linalg.inv(V), axis=0).sum() ** 2
    assert result.status == "solved" and result.objective == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("settings", [{}, {"active_set": False}], ids=str)
def test_a_saddle_of_a_rounded_P_is_refused(settings):
    P = [[1, 1 + 4e-6], [1 + 4e-6, 1]]
    near = cosmopy.solve(P, [1, 1], -np.eye(2), [0, 0], [cosmopy.Box([-1, -1], 1)], settings)
    assert near.status == "solved" and near.objective == pytest.approx(-0.5, rel=1e-4)
    with pytest.raises(cosmopy.InputError, match="not positive semidefinite"):
        cosmopy.solve(P, [1, 0], [[1, 1]], [0], [ZeroCone(1)], settings)


def test_a_far_solution_of_a_convex_P_is_not():
    P = [[1, 1 - 4e-6], [1 - 4e-6, 1]]
    result = cosmopy.solve(P, [1, 0], [[1, 1]], [0], [ZeroCone(1)])
    assert result.status == "solved" and result.objective == pytest.approx(-1 / 16e-6, rel=1e-4)


def test_a_square_of_a_trillion_gets_its_value():
    """The least t ≥ x² with x ≥ 1e6, where the cone holds 1 + t and 1 − t."""
    A, b = -np.array([[1, 0], [0, 1], [0, -1], [2, 0]]), [-1e6, 1, 1, 0]
    result = cosmopy.solve(None, [0, 1], A, b, {"l": 1, "q": [3]}, TIGHT)
    assert result.accuracy <= 1e-3 and result.objective == pytest.approx(1e12, rel=1e-3)


@pytest.mark.parametrize("least", [0, 1e3])
def test_nor_is_one_whose_diagonal_has_noise(least):
    P = [[1, -1, 0], [-1, 1, 0], [0, 0, -1e-15]]
    box = cosmopy.Box([least, 0, -1], [least, 2e3, 1])
    result = cosmopy.solve(P, [0, 0, 1], -np.eye(3), np.zeros(3), [box])
    assert result.status == "solved" and result.objective == pytest.approx(-1, rel=1e-4)
