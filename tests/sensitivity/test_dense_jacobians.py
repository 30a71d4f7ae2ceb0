"""Rotation, substitution and iteration give one answer, and large blocks stay cheap."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import block_diag

import cosmopy
from cosmopy.sensitivity import choice, rotation, substitution
from tests.sensitivity.oracle import (
    Ball,
    adjoint_gap,
    around,
    change,
    distance,
    smooth_point,
    solved,
)

pytestmark = pytest.mark.filterwarnings("error::cosmopy.DerivativeWarning")

CONES = {
    "one block": [cosmopy.PSDCone(6)],
    "equal blocks": [cosmopy.PSDCone(3, "lower")] * 4,
    "mixed": [cosmopy.ComplexPSDCone(3), cosmopy.PSDCone(4), Ball(4), cosmopy.ComplexPSDCone(3)],
}


def matrix_variables(cones, seed, curvature=0.0):
    """Each cone holds variables of its own. A few more rows and variables join them."""
    rng = np.random.default_rng(seed)
    size = sum(cone.size for cone in cones)
    cones = [cosmopy.ZeroCone(size // 2), *cones, cosmopy.SecondOrderCone(3)]
    while True:
        a = rng.uniform(0.5, 2, size) * rng.choice([-1, 1], size)
        A = rng.normal(size=(size // 2 + size + 3, size + 2))
        A[size // 2 : -3] = np.c_[np.diag(a), np.zeros((size, 2))]
        P, order = (
            block_diag(np.diag(curvature * a * a), [[2, 1], [1, 2]]),
            rng.permutation(size + 2),
        )
        ws = [smooth_point(cone, rng) for cone in cones]
        problem = around(P[order][:, order], A[:, order], cones, ws, rng)
        if np.linalg.cond(problem.matrix) < 1e3:
            return problem


def systems(solver):
    """The names of the systems that were used, from the outermost in."""
    system, names = solver._last._derivatives._system, []
    while system is not None:
        names.append(type(system).__name__)
        system = getattr(system, "_inner", None) or getattr(system, "_system", None)
    return names


@pytest.fixture(params=["RotatedSystem", "SubstitutedSystem", "IterativeSystem"])
def way(request, monkeypatch):
    monkeypatch.setattr(rotation, "CHUNK", 100)
    if request.param == "SubstitutedSystem":
        monkeypatch.setattr(choice, "CALL_COST", 0)
        monkeypatch.setattr(substitution.OwnVariables, "cost", lambda self: 0)
    if request.param == "IterativeSystem":
        monkeypatch.setattr(choice, "TYPICAL_STEPS", 0)
        monkeypatch.setattr(choice, "SLOW_FACTOR", 0)
    return request.param


@pytest.mark.parametrize("curvature", [0, 0.7])
@pytest.mark.parametrize("cones", CONES.values(), ids=CONES)
def test_each_way_agrees_with_a_dense_solve(way, cones, curvature):
    problem, rng = matrix_variables(cones, 0, curvature), np.random.default_rng(0)
    solver, v = solved(problem.data), change(problem.data, rng)
    assert distance(solver.derivative(*v), problem.derivative(*v)) < 1e-6
    assert adjoint_gap(solver, problem.data, rng) < 1e-9
    assert way in systems(solver)


@pytest.mark.parametrize("q", [[1, 0, 2], [-1, 0, -2]], ids=["zero", "interior"])
def test_each_way_takes_a_block_that_has_one_sign(way, q):
    solver = solved((np.eye(3), q, -np.eye(3), np.zeros(3), [cosmopy.PSDCone(2)]))
    dx, _, _ = solver.derivative(dq=[1, 2, 3])
    np.testing.assert_allclose(dx, np.multiply([-1, -2, -3], q[0] < 0), atol=1e-9)


def test_each_way_warns_of_a_solution_that_is_not_unique(way):
    # X = diag(1, 0) is the only feasible point, and y is not unique.
    A, cones = np.r_[np.eye(3), -np.eye(3)], [cosmopy.ZeroCone(3), cosmopy.PSDCone(2)]
    solver = solved((None, [0, 0, 1], A, [1, 0, 0, 0, 0, 0], cones))
    solver.warm_start(y=[0, 0, 1, 0, 0, 2], x=[1, 0, 0])
    assert solver.solve().y[-1] > 0.1
    with pytest.warns(cosmopy.DerivativeWarning, match="not unique"):
        dx, dy, _ = solver.derivative(db=[1, 2, 0, 0, 0, 0])
    np.testing.assert_allclose(dx, [1, 2, 0], atol=1e-6)
    assert abs(dy).max() < 100


def test_an_iteration_that_stalls_gives_way_to_the_factorisation(monkeypatch):
    monkeypatch.setattr(choice, "TYPICAL_STEPS", 0)
    monkeypatch.setattr(choice, "MOST_STEPS", 0)
    problem = matrix_variables(CONES["mixed"], 0)
    solver, v = solved(problem.data), change(problem.data, np.random.default_rng(0))
    assert distance(solver.derivative(*v), problem.derivative(*v)) < 1e-6
    assert systems(solver)[::2] == ["_IterateFirst", "DirectSystem"]


def test_an_iteration_that_stalls_alone_says_so(monkeypatch):
    for name in ("TYPICAL_STEPS", "MOST_STEPS", "SLOW_FACTOR"):
        monkeypatch.setattr(choice, name, 0)
    solver = solved(matrix_variables(CONES["one block"], 0).data)
    with pytest.warns(cosmopy.DerivativeWarning, match="ill-conditioned"):
        solver.adjoint(np.ones(23))


@pytest.mark.parametrize("uneven", [0, 1])
def test_a_large_block_needs_no_dense_jacobian(uneven):
    rng, side = np.random.default_rng(0), 100
    size = side * (side + 1) // 2
    q, g = rng.normal(size=(2, size))
    P = sp.diags_array(1 + uneven * rng.random(size))
    rest = -sp.eye_array(size), np.zeros(size), [cosmopy.PSDCone(side)]
    solver = solved((P, q, *rest))
    tracemalloc.start()
    try:
        _, dq, _, _ = solver.adjoint(dx=g)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * size**2 / 10
    ahead, behind = (solved((P, q + h * g, *rest)).solve().x for h in (1e-5, -1e-5))
    assert distance([dq], [(ahead - behind) / 2e-5]) < 1e-5
