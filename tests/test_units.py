"""Answers are right in the caller's own units, however unlike the parts of a model are."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression, linprog, nnls

import cosmopy
from tests.planted import KINDS, LINEAR, plant, rescaled

pytestmark = pytest.mark.usefixtures("by_each_method")

seeds = st.integers(0, 2**32)
decades = st.integers(-8, 8).map(lambda power: 10.0**power)
#: Without polishing, the test for a solution alone must get these right.
both_ways = pytest.mark.parametrize("polish", [True, False])


def solution(*problem, **settings):
    result = cosmopy.solve(*problem, max_iter=20_000, **settings)
    assert result.status == "solved", result
    return result


def simplex(n):
    return np.vstack([np.ones(n), -np.eye(n)]), np.r_[1.0, np.zeros(n)], {"z": 1, "l": n}


def in_other_units(data, cost, values):
    """The objective times `cost`, and every variable and row times `values`."""
    cones = [
        cosmopy.Box(values * c.lower, values * c.upper) if isinstance(c, cosmopy.Box) else c
        for c in data.cones
    ]
    return cost * data.P / values**2, cost * data.q / values, data.A, values * data.b, cones


@given(seeds, st.lists(st.sampled_from(KINDS), min_size=1, max_size=3), decades, decades)
def test_the_answer_does_not_change_with_the_units(seed, kinds, cost, values):
    data, _, _, x = plant(seed, kinds, 5)
    # This makes x the only solution, and keeps its multipliers. Another q might have none.
    data = data._replace(P=np.eye(5), q=data.q - x)
    for units in (1, 1), (cost, values):
        result = solution(*in_other_units(data, *units))
        assert_allclose(result.x / units[1], x, atol=1e-3 * (1 + abs(x).max()))


@given(seeds, st.lists(st.sampled_from(KINDS), min_size=1, max_size=3), st.sampled_from([0, 0.5]))
def test_the_optimum_does_not_change_with_each_row_and_variable_in_its_own_unit(seed, kinds, rank):
    planted = plant(seed, kinds, 5, curvature=rank)
    result = solution(*rescaled(planted.data, seed, decades=3))
    assert result.objective == pytest.approx(planted.objective, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
@given(seeds, st.lists(st.sampled_from(LINEAR), min_size=1, max_size=3), decades, decades)
def test_no_units_make_a_problem_without_a_solution_solved(status, seed, kinds, cost, values):
    problem = in_other_units(plant(seed, kinds, 5, status).data, cost, values)
    assert cosmopy.solve(*problem, max_iter=500).status in (status, "max_iter_reached")


@both_ways
@pytest.mark.parametrize("size", [1e-7, 1e-3, 1, 1e6])
def test_least_squares_on_the_simplex(size, polish):
    M = np.random.default_rng(3).normal(size=(40, 12)) + 0.3
    right, _ = nnls(np.vstack([M, np.ones(12)]), np.r_[np.zeros(40), 1])
    x = solution(size**2 * M.T @ M, np.zeros(12), *simplex(12), polish=polish).x
    assert x.min() >= 0
    assert_allclose(x, right / right.sum(), atol=1e-4)


@both_ways
@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1e9])
def test_a_monotone_fit_with_any_factor_on_its_loss(factor, polish):
    data = np.linspace(0, 3, 15) + np.random.default_rng(1).normal(size=15)
    steps = -np.diff(np.eye(15), axis=0)
    result = solution(
        factor * np.eye(15), -factor * data, steps, np.zeros(14), {"l": 14}, polish=polish
    )
    assert_allclose(result.x, isotonic_regression(data).x, atol=1e-3)


@both_ways
@pytest.mark.parametrize("budget", [1e4, 1e8, 1e11])
def test_shares_beside_a_budget(budget, polish):
    gain, price = np.random.default_rng(2).uniform(0.5, 1.5, (2, 10))
    A, b, _ = simplex(10)
    right = linprog(-gain, [price], [0.8], A[:1], [1])
    A, b = np.vstack([A, budget * price]), np.r_[b, 0.8 * budget]
    result = solution(None, -gain, A, b, {"z": 1, "l": 11}, polish=polish)
    assert result.x.min() >= 0
    assert_allclose(result.x, right.x, atol=1e-4)


@both_ways
@pytest.mark.parametrize("big", [1e5, 1e8])
def test_nothing_flows_through_a_closed_big_m(big, polish):
    """x₀ + x₁ = 1, where the cheap x₀ is at most big·z and z = 0."""
    A = [[1, 1, 0], [0, 0, 1], [1, 0, -big], [-1, 0, 0], [0, -1, 0]]
    result = solution(None, [1, 2, 3], A, [1, 0, 0, 0, 0], {"z": 2, "l": 3}, polish=polish)
    assert_allclose(result.x, [0, 1, 0], atol=1e-4)


@both_ways
@pytest.mark.parametrize("size", [1e3, 1e7])
def test_the_price_in_a_small_market_beside_a_large_one(size, polish):
    A = sp.vstack([sp.block_diag([np.ones((1, 3))] * 2), -sp.eye(6)])
    cones = [cosmopy.ZeroCone(2), cosmopy.Box(np.zeros(6), np.repeat([1, size], 3))]
    offers, demand = [20, 30, 40, 25 * size, 35 * size, 45 * size], [1.5, 1.5 * size]
    result = solution(None, offers, A, np.r_[demand, np.zeros(6)], cones, polish=polish)
    assert_allclose(-result.y[:2], [30, 35 * size], rtol=1e-3)


@both_ways
def test_a_warm_start_does_not_hide_behind_a_loose_bound(polish):
    A, b = np.vstack([np.eye(2), -np.eye(2)]), np.array([9, 9, 1e10, 1e10])
    solver = cosmopy.Solver(np.eye(2), [-2, -3], A, b, {"l": 4}, polish=polish)
    assert_allclose(solver.solve().x, [2, 3], rtol=1e-4)
    solver.update(b=[1, 1, 1e10, 1e10])
    result = solver.solve()
    assert_allclose([result.x, result.y[:2]], [[1, 1], [1, 2]], rtol=1e-4)


@pytest.mark.parametrize("size", [1e4, 1e8])
@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
@pytest.mark.parametrize("seed", range(3))
def test_a_part_without_a_solution_is_found_beside_a_large_one(seed, status, size):
    part = plant(seed, LINEAR, 6, status).data
    rest = plant(seed, ["zero", "nonnegative", "nonnegative"], 6).data
    cost, values = (1, size) if status == "primal_infeasible" else (size, 1)
    q, b = np.r_[part.q, cost * rest.q], np.r_[part.b, values * rest.b]
    A = sp.block_diag([part.A, rest.A])
    assert cosmopy.solve(None, q, A, b, part.cones + rest.cones).status == status


def test_the_errors_of_many_small_cones_do_not_add_up():
    """The greatest w with Σtᵢ ≤ cap and (slope·w)² ≤ tᵢ, as ‖(1 − t, 2·slope·w)‖ ≤ 1 + t."""
    count, slope, cap = 400, 5e-4, 1e-5
    cones = sp.hstack(
        [np.tile([[0], [0], [-2 * slope]], (count, 1)), sp.kron(sp.eye(count), [[-1], [1], [0]])]
    )
    A = sp.vstack([np.r_[0, np.ones(count)][None], cones])
    b, q = np.r_[cap, np.tile([1, 1, 0], count)], np.r_[-1, np.zeros(count)]
    result = solution(None, q, A, b, {"l": 1, "q": [3] * count})
    assert result.x[0] == pytest.approx(np.sqrt(cap / count) / slope, rel=1e-3)


@given(seeds, st.sampled_from([1e-2, 1e-5]))
def test_plain_bounds_hold_exactly(seed, eps):
    rng = np.random.default_rng(seed)
    M, slopes = rng.normal(size=(8, 6)), rng.choice([-3, -1, 0.1, 7], 6)
    lower = rng.normal(size=6)
    box = cosmopy.Box(lower, lower + rng.uniform(0.1, 1, 6))
    x = solution(
        M.T @ M,
        9 * rng.normal(size=6),
        np.diag(slopes),
        np.zeros(6),
        [box],
        eps_abs=eps,
        eps_rel=eps,
    ).x
    assert np.all((box.lower <= -slopes * x) & (-slopes * x <= box.upper))


def test_an_early_stop_does_not_return_the_start():
    problem = rescaled(plant(4, LINEAR * 4, 12).data, 4, decades=4)
    for max_iter in range(1, 6):
        result = cosmopy.solve(*problem, max_iter=max_iter)
        assert result.status == "max_iter_reached" and result.y.any()
