"""The point of a cone nearest to w solves a problem whose derivative is the cone's Jacobian."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import cosmopy
from cosmopy.problem.data import check_data
from cosmopy.problem.form import Point
from cosmopy.sensitivity import Derivatives
from tests.sensitivity.oracle import CONES, Ball, differences, make_cone, smooth_point


def jacobian(cone, w):
    """With what is in doubt about it."""
    identity, s, zeros = np.eye(cone.size), cone.project(w).copy(), np.zeros(cone.size)
    data = check_data(identity, np.negative(w), -identity, zeros, [cone])
    derivatives = Derivatives(data, Point(s, s - w, s), cosmopy.Settings())
    columns = [derivatives.forward(None, -dw, None, zeros).x for dw in identity]
    return np.array(columns), derivatives.doubt


@pytest.mark.parametrize("kind", CONES)
def test_it_agrees_with_differences_of_the_projection(kind):
    rng = np.random.default_rng(0)
    for _ in range(25):
        cone = make_cone(kind, rng)
        w = smooth_point(cone, rng)
        D, doubt = jacobian(cone, w)
        np.testing.assert_allclose(D, differences(cone, w), atol=1e-8)
        assert doubt is None


@given(st.sampled_from(sorted(set(CONES) - {"box"})), st.integers(0, 2**32), st.integers(-60, 60))
def test_a_cones_does_not_depend_on_the_points_size(kind, seed, power):
    rng = np.random.default_rng(seed)
    cone = make_cone(kind, rng)
    w = smooth_point(cone, rng)
    np.testing.assert_allclose(jacobian(cone, w * 10.0**power)[0], differences(cone, w), atol=1e-8)


@pytest.mark.parametrize("kind", sorted(set(CONES) - {"box", "own"}))
def test_it_keeps_eulers_identity_where_entries_differ_by_many_powers_of_ten(kind):
    """Near an edge, a generalised power cone's directions repeat, which costs half the digits."""
    rng, tolerance = np.random.default_rng(0), 1e-5 if "generalized" in kind else 1e-8
    for _ in range(20):
        cone = make_cone(kind, rng)
        w = rng.normal(size=cone.size) * 10 ** rng.uniform(-12, 0, cone.size)
        D, _ = jacobian(cone, w)
        np.testing.assert_allclose(D @ w, cone.project(w), atol=tolerance * abs(w).max())
        np.testing.assert_allclose(D, D.T, atol=tolerance)
        assert abs(np.linalg.eigvalsh(D) - 0.5).max() < 0.5 + tolerance


@pytest.mark.parametrize("w", [(2, -1, 0), (-3, 1, 0)])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    "make",
    [
        cosmopy.PowerCone,
        cosmopy.DualPowerCone,
        lambda alpha: cosmopy.GeneralizedPowerCone([alpha, 1 - alpha], 1),
        lambda alpha: cosmopy.DualGeneralizedPowerCone([alpha, 1 - alpha], 1),
    ],
)
def test_a_power_cone_is_smooth_on_its_edges(make, alpha, w):
    D, doubt = jacobian(make(alpha), np.array(w, float))
    np.testing.assert_allclose(D, differences(make(alpha), w), atol=1e-8)
    assert doubt is None


def test_a_generalized_power_cone_is_smooth_near_its_edges():
    cone = cosmopy.GeneralizedPowerCone([0.5, 0.35, 0.1, 0.05], 2)
    for height in np.geomspace(1e-4, 1, 20):
        w = np.array([1, 2, -1, -0.5, height, -height])
        D, doubt = jacobian(cone, w)
        np.testing.assert_allclose(D, differences(cone, w), atol=1e-8)
        assert doubt is None


@pytest.mark.parametrize("rho", [-60, -40, -30, -10, 0, 10, 30, 40, 60])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_exponential_cone_is_right_where_it_is_nearly_flat(rho, sign):
    s, y = np.array([rho, 1, np.exp(rho)]), np.array([-1, rho - 1, np.exp(-rho)])
    w = sign * (s / np.linalg.norm(s) - y / np.linalg.norm(y))
    cone = cosmopy.ExponentialCone() if sign > 0 else cosmopy.DualExponentialCone()
    D, doubt = jacobian(cone, w)
    np.testing.assert_allclose(D, differences(cone, w, 1e-6), atol=1e-7)
    assert doubt is None


@pytest.mark.parametrize("kind", sorted(set(CONES) - {"zero"}))
def test_a_point_on_the_boundary_is_a_kink(kind):
    rng, tried = np.random.default_rng(1), 0
    while tried < 5:
        cone = make_cone(kind, rng)
        w = smooth_point(cone, rng)
        s = cone.project(w)
        if abs(differences(cone, s) - differences(cone, w)).max() > 0.1:
            D, doubt = jacobian(cone, s)
            assert np.isfinite(D).all()
            assert "degenerate" in doubt
            tried += 1


class Offered(Ball):
    """Its Jacobian is whatever it is given, which shows that it is used."""

    def __init__(self, size, matrix):
        super().__init__(size)
        self.matrix = matrix

    def jacobian(self, v):
        v[:] = np.nan
        return self.matrix


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.coo_matrix, np.ndarray.tolist])
def test_a_users_jacobian_is_used(form):
    D = np.array([[0.5, 0.25], [0.25, 0.5]])
    np.testing.assert_allclose(jacobian(Offered(2, form(D)), np.array([1.0, 3]))[0], D)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "must have the shape"),
        (np.full((2, 2), np.nan), "not finite"),
        (np.tri(2), "symmetric"),
        (2 * np.eye(2), "between 0 and 1"),
        ([[0.5, 0.9], [0.9, 0.5]], "between 0 and 1"),
        (1j * np.eye(2), "real numbers"),
    ],
)
def test_a_wrong_one_is_refused(matrix, message):
    with pytest.raises((cosmopy.InputError, cosmopy.InputTypeError), match=f"Offered.*{message}"):
        jacobian(Offered(2, matrix), np.array([1.0, 3]))


def test_a_subclass_with_its_own_projection_does_not_inherit_the_jacobian():
    class Orthant(cosmopy.SecondOrderCone):
        def project(self, v):
            return np.maximum(v, 0)

    D, _ = jacobian(Orthant(3), np.array([1.0, -2, 3]))
    np.testing.assert_allclose(D, np.diag([1, 0, 1]), atol=1e-12)


def test_differences_are_refused_on_too_many_rows():
    size = 20_001
    solver = cosmopy.Solver([[1]], [1], sp.csc_array((size, 1)), np.zeros(size), [Ball(size)])
    solver.solve()
    with pytest.raises(cosmopy.InputError, match=r"Ball has 20,001 rows.*jacobian\(v\)"):
        solver.adjoint([1])
