import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from cosmopy import InputError
from cosmopy.interfaces import cvxpy as interface
from cosmopy.interfaces.cvxpy import CosmopySolver

TIGHT = {"eps_abs": 1e-8, "eps_rel": 1e-8}


@pytest.fixture
def calls(monkeypatch):
    """Records "new" for each Solver made, and the set of arguments of each update."""
    seen = []

    class Spy(interface.OneShotSolver):
        def __init__(self, *arguments):
            seen.append("new")
            super().__init__(*arguments)

        def update(self, **changes):
            seen.append(set(changes))
            super().update(**changes)

    monkeypatch.setattr(interface, "OneShotSolver", Spy)
    return seen


def every_cone():
    x, X = cp.Variable(4, bounds=[-1, [0.2, 3, np.inf, 3]]), cp.Variable((3, 3), symmetric=True)
    C = np.array([[1.0, 2, -1], [2, -3, 0.5], [-1, 0.5, 2]])
    constraints = [
        cp.sum(x) == cp.trace(X),
        x[1] <= 0.6,
        cp.norm(x) <= 1.7,
        X >> 0,
        cp.ExpCone(x[0], 1, x[3]),
        cp.PowCone3D(x[1], x[2], 0.7, 0.3),
    ]
    objective = cp.sum_squares(X - C) + cp.sum_squares(x - [2, 3, -1, 0]) + 7
    return cp.Problem(cp.Maximize(-objective), constraints)


def test_values_and_duals_agree_with_clarabel_on_every_cone():
    ours, theirs = every_cone(), every_cone()
    ours.solve(solver=CosmopySolver(), **TIGHT)
    theirs.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    assert ours.status == cp.OPTIMAL
    assert ours.solution.opt_val == pytest.approx(theirs.value, abs=1e-5)
    for mine, other in zip(ours.variables(), theirs.variables(), strict=True):
        assert_allclose(mine.value, other.value, atol=1e-4)
    for mine, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert_allclose(mine.dual_value, other.dual_value, atol=2e-3)


def test_statistics_are_those_of_the_result():
    problem = every_cone()
    problem.solve(solver=CosmopySolver())
    stats = problem.solver_stats
    assert stats.solver_name == "COSMOPY"
    assert stats.num_iters == stats.extra_stats.iterations > 0
    assert stats.setup_time + stats.solve_time == stats.extra_stats.times.total


def test_a_hermitian_variable_gives_the_least_eigenvalue():
    C = np.array([[1, 2j], [-2j, 1]])
    X = cp.Variable((2, 2), hermitian=True)
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(C @ X))), [X >> 0, cp.trace(X) == 1])
    assert problem.solve(solver=CosmopySolver()) == pytest.approx(-1, abs=1e-4)


def test_an_n_dimensional_power_cone_is_solved():
    x, z, alpha = cp.Variable(3), cp.Variable(), np.array([0.2, 0.3, 0.5])
    problem = cp.Problem(cp.Maximize(z), [cp.PowConeND(x, z, alpha), cp.sum(x) == 1])
    problem.solve(solver=CosmopySolver(), **TIGHT)
    assert_allclose(x.value, alpha, atol=1e-4)


def test_no_constraints():
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(cp.quad_form(x, np.eye(2)) - 2 * x[0])).solve(solver=CosmopySolver())
    assert_allclose(x.value, [1, 0], atol=1e-4)


def test_only_what_a_parameter_changed_reaches_the_kept_solver(calls):
    cost, total = cp.Parameter(value=1.0), cp.Parameter(value=1.0)
    slope = cp.Parameter(value=1.0)
    curvature = cp.Parameter(nonneg=True, value=1.0)
    x = cp.Variable(2, bounds=[-5, 1.2])
    objective = cp.Minimize(curvature * cp.sum_squares(x) + cost * x[0])
    problem = cp.Problem(objective, [slope * x[0] + x[1] == total])
    problem.solve(solver=CosmopySolver(), **TIGHT)
    for parameter, value in [(cost, 2), (total, 2), (slope, 3), (curvature, 4)]:
        parameter.value = value
        fresh = cp.Problem(objective, problem.constraints).solve(solver=cp.CLARABEL)
        assert problem.solve(solver=CosmopySolver(), **TIGHT) == pytest.approx(fresh, abs=1e-5)
    assert calls == ["new", {"q"}, {"b"}, {"A"}, {"P"}]


def test_new_bounds_reach_the_kept_solver_as_a_new_right_hand_side(calls):
    cap = cp.Parameter()
    problem = cp.Problem(cp.Maximize(cp.Variable(bounds=[0, cap])))
    for cap.value in (1, 2):
        assert problem.solve(solver=CosmopySolver()) == pytest.approx(cap.value, abs=1e-3)
    assert calls == ["new", {"b"}]


def test_a_parametrised_problem_solves_again_without_a_factorisation():
    x, target = cp.Variable(3, nonneg=True), cp.Parameter(3, value=[0.9, 0.5, -0.3])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [cp.sum(x) == 1])
    problem.solve(solver=CosmopySolver(), adaptive_rho=False)
    target.value = [0.5, 0.9, -0.3]
    problem.solve(solver=CosmopySolver(), adaptive_rho=False)
    assert_allclose(x.value, [0.3, 0.7, 0], atol=1e-4)
    assert problem.solver_stats.extra_stats.factorizations == 0


def test_without_a_warm_start_the_solver_is_new(calls):
    problem = every_cone()
    first = problem.solve(solver=CosmopySolver())
    assert problem.solve(solver=CosmopySolver(), warm_start=False) == first
    assert calls == ["new", "new"]


def test_changed_options_take_effect_and_dropped_ones_lapse(capsys):
    problem = every_cone()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=CosmopySolver(), max_iter=2)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    problem.solve(solver=CosmopySolver())
    assert problem.status == cp.OPTIMAL
    problem.solve(solver=CosmopySolver(), eps_abs=1e-9, eps_rel=0)
    assert problem.solver_stats.extra_stats.primal_residual <= 1e-9
    assert capsys.readouterr().out == ""


def test_a_misspelt_option_is_refused_and_the_problem_still_solves():
    problem = every_cone()
    value = problem.solve(solver=CosmopySolver())
    with pytest.raises(InputError, match="max_iter"):
        problem.solve(solver=CosmopySolver(), max_iters=5)
    assert problem.solve(solver=CosmopySolver()) == pytest.approx(value, abs=1e-3)


def test_cvxpys_own_option_is_not_taken_for_a_setting():
    value = every_cone().solve(solver=CosmopySolver(), use_quad_obj=False, **TIGHT)
    assert value == pytest.approx(every_cone().solve(solver=cp.CLARABEL), abs=1e-4)


def test_bounds_may_cross_vanish_and_come_back():
    lower, upper = cp.Parameter(value=1.0), cp.Parameter(value=2.0)
    x = cp.Variable(bounds=[lower, upper])
    problem = cp.Problem(cp.Maximize(x))
    for upper.value, expected in [
        (2, 2),
        (0, -np.inf),
        (3, 3),
        (1e20, np.inf),
        (np.inf, np.inf),
        (4, 4),
    ]:
        assert problem.solve(solver=CosmopySolver()) == pytest.approx(expected, abs=1e-3)


def test_crossed_bounds_are_infeasible_beside_a_huge_one():
    x = cp.Variable(2, bounds=[cp.Parameter(2, value=[2, 0]), np.array([1, 1e9])])
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=CosmopySolver()) == np.inf


@pytest.mark.parametrize("sign", [1, -1])
def test_a_signed_variable_keeps_its_bounds_when_a_bound_has_a_parameter(sign):
    near = cp.Parameter((2, 3))
    attribute = {"nonneg" if sign > 0 else "nonpos": True}
    X = cp.Variable((2, 3), bounds=[near, None] if sign > 0 else [None, near], **attribute)
    y = cp.Variable(bounds=sorted([sign, 3 * sign]), **attribute)
    problem = cp.Problem(cp.Minimize(sign * (y + cp.sum(X))))
    for shift in (1, 3):
        near.value = sign * (np.arange(6.0).reshape(2, 3) - shift)
        problem.solve(solver=CosmopySolver())
        assert_allclose(sign * X.value, np.maximum(sign * near.value, 0), atol=1e-4)
        assert y.value == pytest.approx(sign, abs=1e-4)


def test_a_perspective_is_solved():
    x, s = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    convex = cp.sum_largest(cp.hstack([x, 2 * x, -x]), 2) + cp.square(x)
    objective = cp.perspective(convex, s) - 7 * x
    problem = cp.Problem(cp.Minimize(objective), [s <= 2])
    assert problem.solve(solver=CosmopySolver()) == pytest.approx(-8, abs=1e-4)


def test_a_perspective_scales_the_bounds_of_its_variable():
    x, s = cp.Variable(bounds=[0, 1]), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s) - 8 * x), [s <= 0.25])
    # `solve` would evaluate the objective, and refuse an x / s that passes 1 by a rounding error.
    data, chain, _ = problem.get_problem_data(CosmopySolver())
    assert chain.solve_via_data(problem, data).result.objective == pytest.approx(-1.75, abs=1e-4)


@pytest.mark.parametrize("Q", [[[2, 1], [0, 1]], [[2, 0.2], [0.8, 1]]])
def test_a_quadratic_form_counts_the_symmetric_part_of_its_matrix(Q):
    # What CVXPY makes of such a matrix in `psd_wrap` depends on its version, so it is put in here.
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, np.eye(2))), [cp.sum(x) == 1])
    data, chain, _ = problem.get_problem_data(CosmopySolver())
    result = chain.solve_via_data(problem, data | {"P": sp.csc_array(Q)}).result
    assert_allclose(result.x, [0.25, 0.75], atol=1e-4)


def test_entries_of_the_matrices_may_pass_through_zero():
    slope, curvature = cp.Parameter(), cp.Parameter(nonneg=True)
    x = cp.Variable(2, bounds=[-2, 2])
    objective = cp.Minimize(curvature * cp.sum_squares(x) - cp.sum(x))
    problem = cp.Problem(objective, [slope * x[0] + x[1] <= 1])
    for slope.value, curvature.value, value in [
        (0, 0, -3),
        (1, 1, -0.5),
        (0, 1, -0.5),
        (-1, 0, -4),
    ]:
        assert problem.solve(solver=CosmopySolver()) == pytest.approx(value, abs=1e-4)


@pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:cvxpy")
def test_geometric_and_quasiconvex_programs_are_solved():
    x = cp.Variable(2, pos=True)
    problem = cp.Problem(cp.Maximize(x[0] * x[1]), [x[0] + 2 * x[1] <= 4])
    assert problem.solve(solver=CosmopySolver(), gp=True) == pytest.approx(2, abs=1e-4)
    assert problem.solve(solver=CosmopySolver(), qcp=True) == pytest.approx(2, abs=1e-4)


def test_a_solved_problem_pickles_with_its_solver():
    # What the default back end of CVXPY 1.10 leaves in a problem does not pickle, with any solver.
    problem = every_cone()
    value = problem.solve(solver=CosmopySolver(), canon_backend=cp.SCIPY_CANON_BACKEND)
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.solve(solver=CosmopySolver()) == pytest.approx(value, abs=1e-3)


def test_integer_variables_are_refused():
    x = cp.Variable(integer=True)
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(x), [x >= 0.5]).solve(solver=CosmopySolver())


def test_a_curvature_that_cvxpy_takes_for_zero_is_zero():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, np.diag([-9e-11, 10]))), [x >= 1, x <= 2])
    assert problem.solve(solver=CosmopySolver()) == pytest.approx(10)
