"""The active-set search finds accurate answers by itself, and leaves the rest to ADMM."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cosmopy
from cosmopy.active_set import method
from tests.conditions import assert_solved, assert_truthful
from tests.planted import LINEAR, plant, rescaled

pytestmark = pytest.mark.filterwarnings("error")

seeds = st.integers(0, 2**32)
PROBLEM = plant(0, ["zero", "box", "nonnegative", "nonnegative"], 12, curvature=1).data


def planted(status="solved"):
    kinds = st.lists(st.sampled_from(LINEAR), min_size=1, max_size=6)
    curvature, flag = st.sampled_from([0, 0.5, 1]), st.booleans()
    return st.builds(
        plant, seeds, kinds, st.integers(1, 14), st.just(status), curvature, flag, flag
    )


def searched(result):
    return result.status == "solved" and result.evaluations == 0


@given(planted())
def test_a_planted_solution_is_found(problem):
    result = cosmopy.solve(*problem.data)
    assert_solved(problem.data, result)
    assert result.objective == pytest.approx(problem.objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("curvature", [0, 0.5, 1])
@pytest.mark.parametrize("decades", [0, 2])
def test_nearly_all_need_no_admm_and_are_accurate(curvature, decades):
    found = 0
    for seed in range(40):
        data = plant(seed, 3 * LINEAR, 5 + seed, "solved", curvature, seed % 2, seed % 3 == 0).data
        result = cosmopy.solve(*(data := rescaled(data, seed, decades)))
        assert_solved(data, result, 1e-9 if result.polished else 1e-5)
        found += searched(result) and result.polished
    assert found >= 37


@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
@given(data=st.data())
def test_a_problem_without_a_solution_gets_its_certificate(data, status):
    problem = data.draw(planted(status)).data
    result = cosmopy.solve(*problem)
    assert result.status == status
    assert_truthful(problem, result)


def test_a_search_that_fails_gives_the_certificate():
    found = 0
    for seed in range(20):
        data = plant(seed, 3 * LINEAR, 5 + seed, "primal_infeasible", seed % 2).data
        result = cosmopy.solve(*data)
        assert result.status == "primal_infeasible"
        assert_truthful(data, result)
        found += result.method == "active_set" and result.evaluations == 0
    assert found >= 15


def test_a_p_that_is_not_convex_is_refused():
    with pytest.raises(cosmopy.InputError, match="not positive semidefinite"):
        cosmopy.solve([[1, 2], [2, 1]], [0, 0], np.eye(2), [0, 0], {"z": 2})


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, True),
        ({"eps_abs": 1e-8, "time_limit": 10, "max_iter": 5000, "alpha": 1.6}, True),
        ({"active_set": True, "alpha": 1.0}, True),
        ({"active_set": False}, False),
        ({"alpha": 1.0}, False),
        ({"max_iter": 100}, False),
        ({"history": True}, False),
        ({"callback": lambda progress: False}, False),
        ({"preset": "paper", "active_set": True}, False),
    ],
)
def test_which_settings_search(settings, expected):
    result = cosmopy.solve(*PROBLEM, settings)
    assert result.status == "solved" and searched(result) == expected


def test_an_update_turns_the_search_on_and_off():
    solver = cosmopy.Solver(*PROBLEM, active_set=False)
    for wanted in (False, True, False, "auto"):
        solver.update(settings={"active_set": wanted})
        assert searched(solver.solve()) == bool(wanted)


def test_a_large_sparse_problem_goes_to_admm():
    n = 600
    result = cosmopy.solve(sp.eye(n), np.ones(n), -sp.eye(n), np.zeros(n), {"l": n})
    assert result.status == "solved" and not searched(result)


def test_a_batch_searches_as_a_single_solve_does():
    (result,) = cosmopy.solve_many([cosmopy.Problem(*PROBLEM)])
    assert searched(result) and np.array_equal(result.x, cosmopy.solve(*PROBLEM).x)


@given(seeds, st.sampled_from([0, 1]))
def test_a_loop_of_updates_agrees_with_fresh_solves(seed, curvature):
    """Bounds come, go and become equalities, so the working set must follow."""
    rng, n = np.random.default_rng(seed), 7
    root, A = curvature * rng.normal(size=(n, n)), np.vstack([np.eye(n), rng.normal(size=(5, n))])
    P, b = root.T @ root, np.zeros(n + 5)
    solver = cosmopy.Solver(P, np.zeros(n), A, b, [cosmopy.Box(b, b)])
    for _ in range(6):
        q, (low, high) = rng.normal(size=n), rng.choice([0, 0.5, 2, np.inf], (2, n + 5))
        low[:n], high[:n] = np.minimum(low[:n], 3), np.minimum(high[:n], 3)
        cones = [cosmopy.Box(-low, high)]
        solver.update(q=q, cones=cones)
        result, fresh = solver.solve(), cosmopy.solve(P, q, A, b, cones, active_set=False)
        assert_solved((P, q, A, b, cones), result)
        assert result.objective == pytest.approx(fresh.objective, rel=1e-4, abs=1e-4)


def test_a_start_gives_its_working_set():
    solver = cosmopy.Solver(*PROBLEM)
    first = solver.solve()
    other = cosmopy.Solver(*PROBLEM)
    other.warm_start(first.x, first.y, first.s)
    assert first.iterations > 0
    for warm in (solver, other, pickle.loads(pickle.dumps(solver))):
        result = warm.solve()
        assert searched(result) and result.iterations == 0
        assert_allclose(result.x, first.x, atol=1e-10)


def test_failed_searches_do_not_end_the_searching():
    solver = cosmopy.Solver([[1]], [0], [[1], [-1]], [0, -1], {"l": 2})
    for _ in range(4):
        assert solver.solve().status == "primal_infeasible"
    solver.update(b=[2, -1])
    result = solver.solve()
    assert result.x[0] == pytest.approx(1) and searched(result)


def test_a_problem_without_an_objective_gets_a_point_inside():
    result = cosmopy.solve(None, [0], [[-1], [1]], [-15, 17], {"l": 2})
    assert 15 < result.x[0] < 17


@pytest.mark.parametrize(
    ("waste", "expected"), [(0, range(50)), (0.25, range(0, 50, 11)), (3, [0, 41])]
)
def test_a_search_that_misses_sits_out_in_proportion_to_its_waste(waste, expected):
    backoff, tried = method.Backoff(), []
    for solve in range(50):
        if backoff.allows_search():
            tried.append(solve)
            backoff.note_miss(waste)
    assert tried == list(expected)
