"""The diagonal metric of generalised power cones."""

import numpy as np
import pytest

import cosmopy
from tests.admm import dense
from tests.admm.dense import assert_close

KINDS = [cosmopy.GeneralizedPowerCone, cosmopy.DualGeneralizedPowerCone]


@pytest.mark.parametrize("kind", KINDS)
def test_it_maps_the_cones_onto_themselves_and_gives_the_operator(kind):
    rng = np.random.default_rng(0)
    cones = [kind(rng.dirichlet(np.ones(count)), k) for count, k in [(4, 1), (1, 2), (3, 0)]]
    data = np.eye(3), np.ones(3), rng.normal(size=(11, 3)), np.ones(11), cones
    case = dense.stirred("curved", data=data)
    T = dense.metric_matrix(case.operator)
    assert not np.allclose(T, np.eye(11))
    _, y, s = dense.random_point(case.form, rng)
    assert_close(dense.project(case.form, T @ s - np.linalg.solve(T.T, y)), T @ s)
    assert_close(dense.evaluate(case.operator, case.v)[0], dense.dense_step(case, case.v)[3])


def test_a_geometric_mean_of_unlike_terms_is_quick():
    """The greatest mean under one budget spends the share αᵢ on term i."""
    rng, n = np.random.default_rng(0), 40
    alphas, prices = rng.dirichlet(np.ones(n)), 10 ** rng.uniform(-2, 0, n)
    A, b = np.vstack([np.r_[prices, 0], -np.eye(n + 1)]), np.eye(n + 2)[0]
    cones = [cosmopy.NonnegativeCone(1), cosmopy.GeneralizedPowerCone(alphas, 1)]
    result = cosmopy.solve(None, -np.eye(n + 1)[n], A, b, cones, max_iter=150)
    assert result.status == "solved"
    assert result.x[:n] == pytest.approx(alphas / prices, rel=1e-3)
