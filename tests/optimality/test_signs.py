"""What signs alone decide, they decide at any scale."""

import numpy as np
import pytest

import cosmopy
from tests.conditions import assert_truthful

at_any_scale = pytest.mark.parametrize("unit", [1e-11, 1e-5, 1, 1e9])
pytestmark = pytest.mark.usefixtures("by_each_method")


def solved_as(status, *problem):
    problem = *problem[:4], cosmopy.cones.as_cones(problem[4])
    result = cosmopy.solve(*problem, max_iter=5000)
    assert result.status == status
    assert_truthful(problem, result)
    return result


@at_any_scale
def test_bounds_that_contradict_each_other(unit):
    """x₀ ≤ unit and x₀ ≥ 2·unit, beside a variable of size 1."""
    A = [[1, 0], [-1, 0], [0, -1]]
    result = solved_as("primal_infeasible", np.eye(2), [0, 0], A, [unit, -2 * unit, -1], {"l": 3})
    assert list(result.y != 0) == [True, True, False]
    result = solved_as("solved", np.eye(2), [0, 0], A, [2 * unit, -unit, -1], {"l": 3})
    assert unit <= result.x[0] <= 2 * unit


@pytest.mark.parametrize("unit", [1e-15, 1e-30])
def test_a_whole_problem_in_tiny_units(unit):
    solved_as("primal_infeasible", None, [1], [[1], [-1]], [unit, -2 * unit], {"l": 2})
    solved_as("dual_infeasible", None, [unit, -unit], -np.eye(2), [-1, 0], {"l": 2})


def test_the_rounding_of_a_zero_decides_nothing():
    noise = 0.3 - (0.1 + 0.2)
    A = [[-1, 0], [1, 0], [0, -1]]
    solved_as("solved", np.eye(2), [0, 0], A, [0, noise, -1], {"l": 3})
    solved_as("solved", None, [noise, 1], -np.eye(2), [0, -1], {"l": 2})


@at_any_scale
def test_a_row_that_the_bounds_rule_out(unit):
    """x ≥ 0 and x₀ + x₁ ≤ -unit."""
    A = [[-1, 0, 0], [0, -1, 0], [1, 1, 0], [0, 0, -1]]
    solved_as("primal_infeasible", None, [0, 0, 1], A, [0, 0, -unit, -1], {"l": 4})


@at_any_scale
def test_a_column_that_nothing_stops(unit):
    """x₁ earns `unit` without end, beside a cost of 1."""
    result = solved_as("dual_infeasible", None, [1, -unit], -np.eye(2), [-1, 0], {"l": 2})
    assert 0 <= result.x[0] < 1e-3 * unit * result.x[1]
    solved_as("solved", None, [1, unit], -np.eye(2), [-1, 0], {"l": 2})


@pytest.mark.parametrize("factor", [2, 10, 1e8])
def test_a_chain_of_closed_gates_lets_nothing_through(factor):
    """0 ≤ xₖ₊₁ ≤ factor·xₖ and x₀ ≤ 0. The least slip in x₀ would let the last be 1."""
    n = 6
    A = np.vstack([np.eye(n) - factor * np.eye(n, k=-1), -np.eye(n), np.eye(n)[-1]])
    result = cosmopy.solve(None, -np.eye(n)[-1], A, np.eye(2 * n + 1)[-1], {"l": 2 * n + 1})
    assert not result.x.any()
    # The multipliers grow by the factor at each gate, and may be out of reach.
    assert result.status == "solved" or (factor > 10 and result.status == "stalled")


@pytest.mark.parametrize("unit", [1e-5, 1e-2, 1, 1e5])
def test_a_zero_on_the_diagonal_empties_its_row(unit):
    """[[t, unit], [unit, 0]] is never PSD, though a large t brings it as near as one likes."""
    A, cones = [[-1], [0], [0]], [cosmopy.PSDCone(2)]
    result = cosmopy.solve(None, [0], A, [0, unit, 0], cones)
    assert result.status == ("primal_infeasible" if unit > 1e-5 else "stalled")
    assert "no solution" in result.message and result.iterations <= 500
    solved_as("solved", None, [0], A, [0, unit, unit], cones)


def test_a_lower_limit_of_the_callers_keeps_its_status():
    problem = None, [0], [[-1], [0], [0]], [0, 1e-5, 0], [cosmopy.PSDCone(2)]
    assert cosmopy.solve(*problem, max_iter=20).status == "max_iter_reached"


def test_the_callback_hears_once_of_a_problem_that_signs_settle():
    problem, seen = (None, [1], [[1], [-1]], [1, -2], {"l": 2}), []
    result = cosmopy.solve(*problem, callback=lambda progress: seen.append(progress) or True)
    assert (result.status, result.method) == ("primal_infeasible", "presolve")
    assert [progress.iteration for progress in seen] == [0] and np.isnan(seen[0].objective)

    def press_ctrl_c(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cosmopy.solve(*problem, callback=press_ctrl_c)
