import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from cosmopy import InputError, InputTypeError, Model, smat, svec


def simplex_model(**settings):
    model = Model()
    A = np.vstack([np.ones(3), -np.eye(3)])
    model.setup(np.eye(3), [-0.9, -0.5, 0.3], A, [1, 0, 0, 0], {"l": 3, "f": 1}, **settings)
    return model


def test_the_getters_give_the_solution():
    model = simplex_model()
    assert model.get_status() == "Unsolved"
    model.optimize()
    assert model.get_status() == "Solved"
    assert_allclose(model.get_x(), [0.7, 0.3, 0], atol=1e-4)
    assert_allclose(model.get_s(), [0, 0.7, 0.3, 0], atol=1e-4)
    assert_allclose(model.get_y(), [0.2, 0, 0, 0.5], atol=1e-4)
    assert model.get_objective_value() == pytest.approx(-0.49, abs=1e-4)
    times = model.get_times()
    assert times["solver_time"] == times["setup_time"] + times["iter_time"]


def test_psd_cones_are_given_by_length_and_hold_the_upper_triangle():
    C = np.array([[1.0, 2, -1], [2, -3, 0.5], [-1, 0.5, 2]])
    model = Model()
    model.setup(np.eye(6), -svec(C), -np.eye(6), np.zeros(6), {"s": [6]})
    model.optimize()
    values, vectors = np.linalg.eigh(C)
    assert_allclose(smat(model.get_x()), vectors * values.clip(0) @ vectors.T, atol=1e-3)


def test_a_warm_start_at_the_solution_saves_iterations():
    cold, warm = simplex_model(), simplex_model()
    cold.optimize()
    warm.warm_start(x=cold.get_x(), y=cold.get_y())
    warm.optimize()
    assert warm.get_iter() < cold.get_iter()


def test_a_warm_start_of_another_size_is_ignored_with_a_warning():
    model = simplex_model()
    with pytest.warns(UserWarning, match="ignoring a warm start"):
        model.warm_start(x=np.ones(7))
    model.optimize()
    assert model.get_status() == "Solved"


@pytest.mark.parametrize(
    ("settings", "status"),
    [({"max_iter": 1}, "Max_iter_reached"), ({"callback": lambda progress: True}, "Unsolved")],
)
def test_an_early_stop_has_a_status_that_cvxpy_knows(settings, status):
    model = simplex_model(**settings)
    model.optimize()
    assert model.get_status() == status


def test_cvxpy_may_warm_start_from_a_model_that_had_no_solution():
    x, low, cost = cp.Variable(2), cp.Parameter(), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x[0] + cost * x[1]), [x >= low, x[0] <= 1])
    for low.value, cost.value, expected in [(2, 1, np.inf), (0, 1, 0), (0, -1, -np.inf), (1, 1, 2)]:
        assert problem.solve(solver=cp.COSMO, warm_start=True) == pytest.approx(expected, abs=1e-3)


def test_an_n_dimensional_power_cone_is_refused_with_the_remedy():
    x, z = cp.Variable(3), cp.Variable()
    cone = cp.PowConeND(x, z, np.array([0.2, 0.3, 0.5]))
    with pytest.raises(InputError, match=r"PowConeND.*CosmopySolver"):
        cp.Problem(cp.Maximize(z), [cone, cp.sum(x) == 1]).solve(solver=cp.COSMO)


@pytest.mark.parametrize(
    ("cone", "error", "message"),
    [
        ({"z": 2}, InputError, "unknown key 'z'"),
        ({"s": [2]}, InputError, "vector lengths"),
        ([2], InputTypeError, "must be a dict"),
    ],
)
def test_a_bad_cone_is_refused_and_the_model_keeps_its_problem(cone, error, message):
    model = simplex_model()
    with pytest.raises(error, match=message):
        model.setup(None, [1, 1], np.eye(2), [1, 1], cone)
    model.optimize()
    assert model.get_x().size == 3


def test_vectors_are_read_as_the_solver_reads_them():
    model = Model()
    model.setup([[1]], [-3], [[1], [-1]], sp.csc_array([[2], [0]]), {"l": 2})
    with pytest.raises(InputTypeError, match="x must hold real numbers"):
        model.warm_start(x=["2"])
    model.warm_start(x=[2], y=[[1], [0]])
    model.optimize()
    assert (model.get_status(), model.get_iter()) == ("Solved", 0)


def test_calls_out_of_order_say_what_comes_first():
    with pytest.raises(InputError, match="call setup"):
        Model().optimize()
    with pytest.raises(InputError, match="call optimize"):
        simplex_model().get_x()


def test_a_model_keeps_its_costs_after_a_ray():
    model = Model()
    model.setup(None, [-1], [[-1]], [0], {"l": 1})
    for _ in range(2):
        model.optimize()
        assert model.get_status() == "Dual_infeasible"
