"""The barrier that smooths the projections."""

import numpy as np
import pytest
import scipy.sparse as sp

import cosmopy
from cosmopy.admm.step_size import barrier
from tests.admm import dense
from tests.conditions import assert_solved

MU = 0.03


def smoothed(case, cones, seed):
    """The point of a random state, for an unscaled problem with only these cones."""
    rng, m = np.random.default_rng(seed), sum(cone.size for cone in cones)
    data = np.eye(3), rng.normal(size=3), rng.normal(size=(m, 3)), rng.normal(size=m), cones
    stirred = dense.stirred(case, seed, data, scaling=0)
    stirred.operator.set_barrier(MU)
    stirred.operator.splitting.project(stirred.v)
    return dense.present_point(stirred.operator)


@pytest.mark.parametrize("seed", range(3))
def test_a_point_lies_on_the_central_path(seed):
    _, y, s = smoothed("bounds", [cosmopy.NonnegativeCone(6)], seed)
    assert (s > 0).all() and s * y == pytest.approx(MU)
    _, y, s = smoothed("curved", [cosmopy.SecondOrderCone(4)], seed)
    assert s[0] > np.linalg.norm(s[1:]) and s @ y == pytest.approx(2 * MU)
    assert s[0] * y[1:] + y[0] * s[1:] == pytest.approx(0, abs=1e-9)
    _, y, s = smoothed("congruences", [cosmopy.PSDCone(3)], seed)
    assert cosmopy.smat(s) @ cosmopy.smat(y) == pytest.approx(MU * np.eye(3), abs=1e-9)


def test_an_equality_is_left_alone_and_a_box_keeps_its_point_inside():
    _, _, s = smoothed("bounds", [cosmopy.ZeroCone(2), cosmopy.Box([-1e-3] * 3, 1e-3)], 0)
    assert (s[:2] == 0).all() and (abs(s[2:]) < 1e-3).all()


@pytest.mark.parametrize("name", ["bounds", "curved", "congruences", "all, matrix"])
def test_the_operator_stays_nonexpansive(name):
    case = dense.stirred(name, alpha=1.0)
    case.operator.set_barrier(MU)
    for _ in range(20):
        u = case.v + 0.3 * case.rng.normal(size=len(case.v))
        moved = dense.evaluate(case.operator, u)[0] - dense.evaluate(case.operator, case.v)[0]
        assert np.linalg.norm(moved) <= (1 + 1e-9) * np.linalg.norm(u - case.v)


def test_it_finds_the_knots_of_a_trend_far_sooner(monkeypatch):
    """An ℓ1 fit with an ℓ1 penalty on second differences, nearly all of which are zero."""
    n, rng = 3000, np.random.default_rng(0)
    readings = np.sin(np.linspace(0, 6, n)) + 0.3 * rng.normal(size=n)
    second = sp.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 2, n))
    terms, eye = sp.vstack([sp.identity(n), second]), sp.identity(2 * n - 2)
    A, b = sp.bmat([[terms, -eye], [-terms, -eye]], "csc"), np.append(readings, np.zeros(n - 2))
    q = np.repeat([0, 1, 2e3], [n, n, n - 2])
    problem = (
        sp.csc_array((len(q),) * 2),
        q,
        A,
        np.append(b, -b),
        [cosmopy.NonnegativeCone(2 * len(b))],
    )
    tight = {"eps_abs": 1e-6, "eps_rel": 1e-6}
    result = cosmopy.solve(*problem, tight)
    assert_solved(problem, result, 1e-6)
    monkeypatch.setattr(barrier, "SHARE", 0.0)
    assert cosmopy.solve(*problem, tight).iterations > 1.3 * result.iterations
