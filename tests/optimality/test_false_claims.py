"""For every cone, the verifier refuses a claim that is right in all but one respect.

Each test has a twin in which that respect is put right, and the claim passes.
"""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

import cosmopy
from cosmopy.cones.box_cone import BoxCone
from tests.conditions import farkas_error, ray_error
from tests.optimality.claims import certificate, solution


class Monotone(cosmopy.Cone):
    def project(self, v):
        return isotonic_regression(v).x


class Unchanged(cosmopy.ExponentialCone):
    pass


CONES = [
    cosmopy.NonnegativeCone(3),
    cosmopy.Box([0, -np.inf, 0], [np.inf, 0, np.inf]),
    cosmopy.SecondOrderCone(4),
    cosmopy.PSDCone(3),
    cosmopy.PSDCone(3, "lower"),
    cosmopy.ComplexPSDCone(2),
    cosmopy.ExponentialCone(),
    cosmopy.DualExponentialCone(),
    cosmopy.PowerCone(0.3),
    cosmopy.DualPowerCone(0.8),
    cosmopy.GeneralizedPowerCone([0.5, 0.25, 0.25], 2),
    cosmopy.DualGeneralizedPowerCone([0.5, 0.25, 0.25], 2),
    BoxCone([-1, 0.5], [2, 3]),
    Monotone(4),
    Unchanged(),
]
for_every_cone = pytest.mark.parametrize("cone", CONES, ids=lambda cone: type(cone).__name__)
under_both_presets = pytest.mark.parametrize("preset", ["default", "paper"])


def pairs(cone, count=3):
    """Complementary s in the cone and y in its dual. Neither is small, so s - y is in neither."""
    rng = np.random.default_rng(0)
    while count:
        w = rng.normal(size=cone.size)
        s = cone.project(w.copy())
        if min(np.linalg.norm(s), np.linalg.norm(s - w)) > 0.3:
            count -= 1
            yield s, np.where(np.abs(s - w) < 1e-14, 0, s - w)


def interior(cone):
    """A point inside the cone, and one inside its dual."""
    return np.mean(list(pairs(cone, 30)), axis=0)


def nearest(cone, w):
    """The problem of projecting w. At any x, s = x and y = x - w meet both of its equations."""
    return np.eye(cone.size), -w, -np.eye(cone.size), np.zeros(cone.size), [cone]


@under_both_presets
@for_every_cone
def test_a_slack_must_lie_in_its_cone(cone, preset):
    for s, y in pairs(cone):
        problem = nearest(cone, w := s - y)
        assert solution(problem, w, 0 * w, w, preset=preset) is None
        assert solution(problem, s, y, s, preset=preset).status == "solved"


@for_every_cone
def test_a_multiplier_must_lie_in_the_dual_cone(cone):
    for s, y in pairs(cone):
        assert solution(nearest(cone, s - y), 0 * s, y - s, 0 * s) is None
        assert solution(nearest(cone, -y), 0 * s, y, 0 * s).status == "solved"


@for_every_cone
def test_slack_and_multiplier_must_be_complementary(cone):
    s, y = interior(cone)
    assert solution(nearest(cone, s - y), s, y, s) is None
    assert solution(nearest(cone, s), s, 0 * y, s).status == "solved"


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@for_every_cone
def test_a_small_miss_of_the_cone_counts_in_any_unit(cone, unit):
    for s, y in pairs(cone):
        for miss, passes in (1e-2, False), (1e-15, True):
            w = unit * (s - miss * y)
            assert (solution(nearest(cone, w), w, 0 * w, w) is not None) == passes


@under_both_presets
@for_every_cone
def test_multipliers_must_lie_in_the_dual_cone(cone, preset):
    """b + xd is to lie in the cone. All multipliers here have A'y = 0 and b'y < 0."""
    inside, normal = interior(cone)

    def verdict(b, y):
        d = np.random.default_rng(1).normal(size=cone.size)
        problem = None, [0], (d - (d @ y) / (y @ y) * y)[:, None], b, [cone]
        return problem, certificate(problem, [0], y, 0 * y, preset=preset)

    for s, y in pairs(cone):
        assert verdict(inside, -inside)[1] is None
        assert verdict(s, y - 1e-3 * s)[1] is None
    problem, proof = verdict(-normal, normal)
    assert proof.status == "primal_infeasible" and farkas_error(problem, proof.point.y) < 1e-12


@for_every_cone
def test_multipliers_must_cancel(cone):
    """They lie in the dual cone and descend, but a large x takes b + xd into the cone."""
    inside, y = interior(cone)
    d = inside - (inside @ y) / (y @ y) * y
    for slope in 1, 1e-6, 1e-12:
        feasible = None, [0], -slope * inside[:, None], -y, [cone]
        assert certificate(feasible, [0], y, 0 * y) is None
    assert certificate((None, [0], -d[:, None], -y, [cone]), [0], y, 0 * y)


@under_both_presets
@for_every_cone
def test_a_ray_must_stay_in_the_cone(cone, preset):
    """The greatest x with b + xd in the cone, where b is inside it."""
    b, _ = interior(cone)
    for s, y in pairs(cone):
        for d in s - y, s - 1e-7 * y:
            bounded = None, [-1], -d[:, None], b, [cone]
            for claimed in d, s:
                assert certificate(bounded, [1], 0 * d, claimed, preset=preset) is None
    unbounded = None, [-1], -b[:, None], b, [cone]
    proof = certificate(unbounded, [1], 0 * b, b, preset=preset)
    assert proof.status == "dual_infeasible" and ray_error(unbounded, proof.point.x) < 1e-12


@pytest.mark.parametrize(("P", "q"), [([[1e-20]], [-1]), (None, [1]), (None, [0])])
@for_every_cone
def test_a_ray_must_be_flat_and_descend(cone, P, q):
    b, _ = interior(cone)
    assert certificate((P, q, -b[:, None], b, [cone]), [1], 0 * b, b) is None


def test_an_equality_has_no_slack():
    problem = [[1]], [-1], [[1]], [2], [cosmopy.ZeroCone(1)]
    assert solution(problem, [1], [0], [1]) is None
    assert solution(problem, [2], [-1], [0]).status == "solved"
    stopped = None, *problem[1:]
    assert certificate(stopped, [1], [0], [-1]) is None
    assert certificate(stopped, [0], [-1], [0]) is None


def test_a_box_has_no_ray_and_its_bounds_count_in_the_descent():
    def problem(b):
        return None, [-1, 0], [[-1, -1], [1, 1]], b, [cosmopy.Box([-1, -1], [1, 1])]

    assert certificate(problem([0, 0]), [1, 0], [0, 0], [1, -1]) is None
    assert certificate(problem([-1, -1]), [0, 0], [1, 1], [0, 0]) is None
    assert certificate(problem([-1, -1.1]), [0, 0], [1, 1], [0, 0]).status == "primal_infeasible"


def test_a_second_order_slack_with_a_negative_head():
    def verdict(s):
        return solution(([[1]], [0], np.zeros((3, 1)), s, {"q": [3]}), [0], [0, 0, 0], s)

    assert verdict([5, 3, 4]).status == "solved"
    refused = verdict([-1, 3, 4])
    assert refused is None or refused.status == "primal_infeasible"
    s = np.array([-1, 3, 4])
    assert solution(nearest(cosmopy.SecondOrderCone(3), s), s, 0 * s, s) is None


def test_second_order_multipliers_with_a_negative_head():
    """‖x‖ ≤ 1."""
    problem = None, [0, 0], -np.eye(3)[:, 1:], [1, 0, 0], {"q": [3]}
    assert certificate(problem, [0, 0], [-1, 0, 0], [0, 0, 0]) is None


def test_a_large_entry_of_a_block_does_not_excuse_a_small_one():
    def verdict(corner):
        s = cosmopy.svec([[1e14, 0, 0], [0, 1, corner], [0, corner, 1]])
        return solution(([[1]], [0], np.zeros((6, 1)), s, [cosmopy.PSDCone(3)]), [0], 0 * s, s)

    assert verdict(0.5).status == "solved"
    assert verdict(2) is None


@for_every_cone
def test_a_large_cone_does_not_excuse_a_small_one(cone):
    def verdict(small):
        s = np.append(1e20 * interior(cone)[0], small)
        problem = [[1]], [0], np.zeros((len(s), 1)), s, [cone, cone]
        return solution(problem, [0], 0 * s, s)

    for s, y in pairs(cone):
        assert verdict(s).status == "solved"
        assert (refused := verdict(s - y)) is None or refused.status == "primal_infeasible"


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("part", range(3))
def test_a_claim_must_be_finite(part, bad):
    cone = cosmopy.SecondOrderCone(3)
    s, y = next(pairs(cone))
    claim = np.array([s, y, s])
    claim[part, 0] = bad
    assert solution(nearest(cone, s - y), *claim) is None
    assert certificate(nearest(cone, s - y), *claim) is None


def test_a_forbidden_route_does_not_let_multipliers_hide_the_other_costs():
    """Three routes, one at a huge cost, and one equality twice, whose multipliers cancel."""
    A, b, big = np.r_[np.ones((2, 3)), -np.eye(3)], [1, 1, 0, 0, 0], 1e12
    problem = None, [1, 3, big], A, b, {"z": 2, "l": 3}
    assert solution(problem, [1, 0, 0], [-1, 0, 0, 2, big - 1], [0, 0, 1, 0, 0])
    y = [1e7 - 2, -1e7, 0, 0, big - 2]
    assert solution(problem, [0.5, 0.5, 0], y, [0, 0, 0.5, 0.5, 0]) is None


@pytest.mark.parametrize("link", [0, 1])
def test_a_large_cost_elsewhere_does_not_let_multipliers_hide_a_small_one(link):
    """x₀ + x₁ = 1, stated twice, beside a costly x₂ that an idle row may tie to them."""
    A = [[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [link, 0, 1]]
    A = np.column_stack([A, [0, 0, 1, -1, 0, 0, 0]])
    problem = None, [1, 3, 1e9, 0], A, [1, 1, 1, 1, 0, 0, 9], {"z": 4, "l": 3}
    y, s = [-1, 0, -5e8, -5e8, 0, 2, 0], [0, 0, 0, 0, 1, 0, 8 - link]
    assert solution(problem, [1, 0, 1, 0], y, s)
    y, s = [1e7 - 2, -1e7, -5e8, -5e8, 0, 0, 0], [0, 0, 0, 0, 0.5, 0.5, 8 - link / 2]
    assert solution(problem, [0.5, 0.5, 1, 0], y, s) is None
