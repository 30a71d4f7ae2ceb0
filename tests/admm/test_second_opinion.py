"""Certificates that a run comes near to, and that only a simpler problem yields."""

import numpy as np
import pytest

import cosmopy
from cosmopy.admm import second_opinion
from cosmopy.admm.engine import Engine
from cosmopy.problem.data import check_data
from cosmopy.transforms.relaxation import for_multipliers, for_rays
from tests.conditions import assert_truthful
from tests.planted import plant

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("by_admm")]


def with_a_free_epigraph(seed, kinds, n, degenerate, shift):
    """The last entry of the last cone is free, so its multiplier can only tend to zero."""
    P, q, A, b, cones = plant(seed, kinds, n, "solved", 0, degenerate, deficient=True).data
    return P + 0.1 * np.eye(n), q, A, b + np.random.default_rng(shift).normal(size=len(b)), cones


EPIGRAPH = with_a_free_epigraph(100, ["pow", "zero", "exp"], 5, True, 8)
#: Beside its ray it has a direction whose curvature is 1e-9.
FLAT = plant(6, ["zero"], 6, "dual_infeasible", 0.5).data


@pytest.mark.parametrize("variant", [{}, {"presolve": False}, {"check_infeasibility": 7}], ids=str)
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (EPIGRAPH, "primal_infeasible"),
        (with_a_free_epigraph(16197, ["zero", "soc", "exp"], 4, False, 84581), "primal_infeasible"),
        (FLAT, "dual_infeasible"),
    ],
)
def test_a_simpler_problem_gives_the_certificate(problem, status, variant):
    result = cosmopy.solve(*problem, variant, max_iter=5000)
    assert result.status == status
    assert_truthful(problem, result)
    assert (len(result.x), len(result.y), len(result.s)) == (
        len(problem[1]),
        *[len(problem[3])] * 2,
    )


def test_the_caller_sees_only_the_run_itself():
    seen = []
    result = cosmopy.solve(*EPIGRAPH, callback=lambda at: seen.append(at.iteration), history=True)
    assert result.status == "primal_infeasible"
    assert seen == sorted(seen) and seen[-1] <= result.iterations


def test_a_run_that_makes_progress_asks_for_none():
    data, near = check_data(*EPIGRAPH), object()
    opinion = second_opinion.SecondOpinion(data, cosmopy.Settings(check_infeasibility=200), None)
    assert not any(opinion.due(None, 1.0) for _ in range(9))
    assert not any(opinion.due(near, 0.4**k) for k in range(9))
    assert [opinion.due(None, 0.4**8) for _ in range(2)] == [None, near]


@pytest.mark.parametrize(
    ("error", "status"), [(MemoryError, "max_iter_reached"), (KeyboardInterrupt, "interrupted")]
)
def test_trouble_in_the_simpler_problem_leaves_a_result(monkeypatch, error, status):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(Engine, "_solve_relaxation", fail)
    monkeypatch.setattr(second_opinion, "FIRST_WAIT", 1)
    assert cosmopy.solve(*EPIGRAPH, max_iter=300).status == status


@pytest.mark.parametrize(
    "cone",
    [
        cosmopy.ExponentialCone(),
        cosmopy.DualExponentialCone(),
        cosmopy.PowerCone(0.3),
        cosmopy.DualPowerCone(0.8),
    ],
    ids=repr,
)
def test_a_relaxed_cone_holds_the_whole_cone(cone):
    data = check_data(None, [1], np.ones((3, 1)), np.zeros(3), [cone])
    assert for_multipliers(data, np.ones(3)).cones == (cone,)
    points = np.array([cone.project(w) for w in np.random.default_rng(0).normal(size=(100, 3))])
    boxes = [c for y in 1 - np.eye(3) if (c := for_multipliers(data, y).cones[0]) is not cone]
    assert boxes
    for box in boxes:
        assert (box.lower - 1e-12 <= points).all() and (points <= box.upper + 1e-12).all()
        assert np.isfinite([box.lower, box.upper]).sum() == 1


def test_the_problem_of_the_rays_has_the_recession_cones():
    cones = [cosmopy.Box([1, -np.inf, 2], [3, 4, np.inf]), cosmopy.NonnegativeCone(2)]
    P, A = [[2, 1], [1, 2]], np.arange(10).reshape(5, 2)
    rays = for_rays(check_data(P, [1, -1], A, [1, 2, 3, 4, np.inf], cones))
    np.testing.assert_array_equal(rays.A.to_scipy().toarray(), np.vstack([A, P]))
    assert not rays.b.any() and not rays.P.data.any()
    bounds = [
        np.concatenate([getattr(c, end) for c in rays.cones[:2]]) for end in ("lower", "upper")
    ]
    np.testing.assert_array_equal(bounds[0], [0, -np.inf, 0, 0, -np.inf])
    np.testing.assert_array_equal(bounds[1], [0, 0, np.inf, np.inf, np.inf])
