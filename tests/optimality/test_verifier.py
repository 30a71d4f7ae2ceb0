"""The verifier's verdicts on points that are given by hand."""

import numpy as np
import pytest

import cosmopy
from cosmopy.problem.data import check_data, view_of
from tests.conditions import farkas_error, ray_error
from tests.optimality.claims import certificate, point, verifier_of


def passes(problem, x, y):
    """Also checks that the point passes in norm, so that only the other errors decide."""
    verifier = verifier_of(problem)
    errors = verifier.offer(point(x, y, np.zeros(len(y))), 0.0)
    assert verifier.tolerance.normwise(errors) <= 1
    return verifier.verdict is not None


def test_a_large_row_does_not_excuse_a_small_one():
    problem = None, [0.0, 0, 0], [[1.0, 0, 0], [0, 1, 1]], [1e8, 1], [cosmopy.ZeroCone(2)]
    assert passes(problem, [1e8, 0.5, 0.5], [0, 0])
    assert not passes(problem, [1e8, 0.5, 0.501], [0, 0])


def test_a_large_cost_does_not_excuse_a_small_one():
    problem = None, [1e5, 1], np.eye(2), [1.0, 0], [cosmopy.ZeroCone(2)]
    assert passes(problem, [1, 0], [-1e5, -1])
    assert not passes(problem, [1, 0], [-1e5, -1.1])


def test_a_tiny_objective_is_held_to_its_own_size():
    problem = 1e-8 * np.eye(2), [0.0, 0], [[1.0, 1]], [1.0], [cosmopy.ZeroCone(1)]
    assert passes(problem, [0.5, 0.5], [-0.5e-8])
    assert not passes(problem, [0.6, 0.4], [-0.5e-8])


@pytest.mark.parametrize("unit", [1e-9, 1.0])
@pytest.mark.parametrize(("outside", "verdict"), [(1e-13, True), (1e-6, False)])
def test_a_constraint_without_variables_is_measured_by_its_constants(unit, outside, verdict):
    b, s = unit * np.array([1, 1 + outside]), [unit, unit]
    verifier = verifier_of(([[1.0]], [-1.0], np.zeros((2, 1)), b, [cosmopy.SecondOrderCone(2)]))
    verifier.offer(point([1], [0, 0], s), 0.0)
    assert (verifier.verdict is not None) == verdict


def test_a_worse_solution_does_not_replace_a_better_one():
    verifier = verifier_of(([[1.0]], [-1.0], None, None, None))
    for x, kept in [(1 + 1e-6, 1 + 1e-6), (1 + 3e-6, 1 + 1e-6), (1 + 1e-7, 1 + 1e-7)]:
        verifier.offer(point([x], [], []), 0.0)
        assert verifier.verdict.point.x[0] == kept and not verifier.verdict.polished
    verifier.offer(point([1], [], []), 0.0)
    assert verifier.verdict.polished and verifier.target is None


def test_multipliers_must_prove_infeasibility():
    """x₀ + x₁ ≤ -1 and x₀ + x₁ ≥ 1. Rough multipliers are made exact."""
    problem = None, [1.0, 1], [[100.0, 100], [-1, -1]], [-100.0, -1], [cosmopy.NonnegativeCone(2)]
    for y in [3, 300], [3, 301]:
        verdict = certificate(problem, [0, 0], y, [0, 0])
        assert verdict.status == "primal_infeasible"
        assert farkas_error(problem, verdict.point.y) < 1e-12
        assert verdict.point.y @ problem[3] == pytest.approx(-1)
    for y in [3, 0], [-3, -300], [0, 0], [np.nan, 1]:
        assert certificate(problem, [0, 0], y, [0, 0]) is None


def test_the_rounding_of_a_large_multiplier_proves_nothing():
    """b is in the cone. No A or b meets the entry that hides y's wrong sign."""
    problem = None, [1.0], [[0.0], [0], [0]], [1.0, 0, 0], [cosmopy.PowerCone(0.5)]
    assert certificate(problem, [0], [-1e-20, 1, 0], [0, 0, 0]) is None
    infeasible = *problem[:3], [-1.0, 0, 0], problem[4]
    assert certificate(infeasible, [0], [1e-6, 1, 0], [0, 0, 0]).status == "primal_infeasible"


def test_a_ray_must_prove_unboundedness():
    A, cones = np.array([[-100.0, 0], [0, 1]]), [cosmopy.NonnegativeCone(2)]
    problem = np.diag([0.0, 1]), [-2.0, 0], A, [1.0, 1], cones
    verdict = certificate(problem, [3, 0], [0, 0], [300, 0])
    assert verdict.status == "dual_infeasible" and ray_error(problem, verdict.point.x) < 1e-12
    assert np.allclose(np.append(verdict.point.x, verdict.point.s), [0.5, 0, 50, 0])
    refined = certificate(problem, [3, -0.1], [0, 0], [300, 0.1])
    assert ray_error(problem, refined.point.x) < 1e-12
    assert certificate(problem, [-3, 0], [0, 0], [0, 0]) is None


def test_a_verifier_that_begins_again_judges_like_a_new_one():
    P, A, cones = np.eye(2), [[1, 2], [3, -1]], {"l": 2}
    used = verifier_of((P, [0, 0], A, [1e6, np.inf], cones))
    used.offer(point([0, 0], [0, 0], [1e6, 0]), 0.0)
    assert used.verdict
    problem, wrong = (P, [1e-9, 0], A, [1e-9, -1e-9], cones), ([0, 0], [0, 0], [0, 0])
    used.begin(view_of(check_data(*problem)), None)
    errors, expected = (v.offer(point(*wrong), 0.0) for v in (used, verifier_of(problem)))
    assert errors.componentwise == expected.componentwise > 1e-3
    assert used.verdict is None and used.target is used.tolerance
