"""What CVXPY expects of a solver, by each of the ways in."""

import importlib
import pickle
import signal
import sys

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import cosmopy
from cosmopy.interfaces.cvxpy import CosmopySolver

every_way = pytest.mark.parametrize("solver", [CosmopySolver(), "COSMOPY", cp.COSMO], ids=str)


def nearly_convex(curvature=-1e-3):
    x = cp.Variable(2, bounds=[0, 1])
    return cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(np.diag([1, curvature]))) + x[1]))


@every_way
def test_a_refusal_is_a_solver_error_and_an_input_error(solver):
    with pytest.raises(cp.SolverError, match="not positive semidefinite") as raised:
        nearly_convex().solve(solver=solver)
    assert isinstance(raised.value, cosmopy.InputError)
    assert type(pickle.loads(pickle.dumps(raised.value))) is raised.type


@every_way
def test_a_refused_update_is_a_solver_error_and_the_next_one_is_taken(solver):
    x, cap = cp.Variable(), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(x), [x <= cap])
    problem.solve(solver=solver)
    cap.value = -np.inf
    with pytest.raises(cp.SolverError, match="-inf"):
        problem.solve(solver=solver)
    cap.value = 2
    assert problem.solve(solver=solver) == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("name", ["COSMOPY", cp.COSMO])
def test_a_solver_path_passes_a_refusal_but_not_a_misspelt_setting(name):
    problem = nearly_convex()
    assert problem.solve(solver_path=[name, cp.CLARABEL]) == pytest.approx(0, abs=1e-5)
    assert problem.solver_stats.solver_name == cp.CLARABEL
    with pytest.raises(cosmopy.InputError, match="max_iter"):
        nearly_convex(1).solve(solver_path=[(name, {"max_iters": 9}), cp.CLARABEL])


@every_way
def test_variables_of_size_zero_leave_the_constants_to_decide(solver):
    x, least = cp.Variable(0), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.sum(x) + 3), [x >= 0, cp.sum(x) >= least])
    for least.value, expected in [(-1, 3), (-2, 3), (1, np.inf), (0, 3)]:
        assert problem.solve(solver=solver) == pytest.approx(expected)
    assert x.value.shape == (0,)
    assert cp.Problem(cp.Maximize(2 - cp.sum(x))).solve(solver=solver) == pytest.approx(2)


@every_way
def test_ctrl_c_is_raised_and_the_problem_solves_afterwards(solver):
    problem = nearly_convex(1)
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=solver, callback=lambda _: signal.default_int_handler(2, None))
    assert problem.solve(solver=solver) == pytest.approx(0, abs=1e-4)


@every_way
def test_ctrl_c_ends_a_bisection(solver, monkeypatch):
    started, pressed = [], []

    def press(progress):
        pressed.append(len(started))
        raise KeyboardInterrupt

    def solve_and_press_from_the_sixth(self, solve=cosmopy.Solver.solve):
        started.append(self)
        if len(started) >= 6:
            self.update(settings={"callback": press})
        return solve(self)

    monkeypatch.setattr(cosmopy.Solver, "solve", solve_and_press_from_the_sixth)
    x, y = cp.Variable(), cp.Variable(pos=True)
    with pytest.raises(KeyboardInterrupt):
        cp.Problem(cp.Minimize(x / y), [x >= 7, y <= 2]).solve(solver=solver, qcp=True)
    assert pressed == [len(started)]


@pytest.mark.parametrize(
    ("atom", "value"),
    [
        (cp.norm_inf, 10),
        (cp.norm1, 15),
        (cp.max, 10),
        (cp.norm, np.sqrt(125)),
        (lambda v: cp.sum(cp.maximum(v, 6)), 16),
        (lambda v: cp.sum(cp.exp(v / 5)), np.e + np.e**2),
    ],
)
@pytest.mark.parametrize("bounds", [None, [-9, 9]])
def test_a_sparse_product_inside_an_atom(atom, value, bounds):
    x = cp.Variable((2, 1), bounds=bounds)
    objective = cp.Minimize(atom(cp.multiply(sp.csc_array([[1.0], [2]]), x)))
    problem = cp.Problem(objective, [x == 5])
    problem.solve(solver=CosmopySolver())
    assert problem.solution.opt_val == pytest.approx(value, abs=1e-3)


def test_a_symmetric_variable_takes_an_array_of_bounds():
    X = cp.Variable((2, 2), symmetric=True, bounds=[np.array([[1.0, 2], [2, 3]]), None])
    assert cp.Problem(cp.Minimize(cp.sum(X))).solve(solver=CosmopySolver()) == pytest.approx(
        8, 1e-4
    )


def test_an_old_or_missing_cvxpy_is_told_the_version(monkeypatch):
    def import_anew(name="cosmopy.interfaces.cvxpy"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(name, sys.modules[name])  # so that the first import comes back
            patch.delitem(sys.modules, name)
            return importlib.import_module(name)

    for version in ("1.10.0", "2.0.0.dev0+abc"):
        monkeypatch.setattr(cp, "__version__", version)
        assert import_anew().CosmopySolver is not CosmopySolver
    monkeypatch.setattr(cp, "__version__", "1.8.2")
    with pytest.raises(ImportError, match=r"CVXPY 1\.9 or later, and this is 1\.8\.2"):
        import_anew()
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(ModuleNotFoundError, match=r"pip install 'cvxpy>=1\.9'"):
        import_anew()


def test_a_model_refuses_without_cvxpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(cosmopy.InputError) as raised:
        cosmopy.Model().setup([[-1]], [0], [[1]], [1], {"l": 1})
    assert raised.type is cosmopy.InputError


def with_a_ray(floor):
    """The objective has a ray, and the constraints can be met if `floor` is at most √2."""
    x, t = cp.Variable(2), cp.Variable()
    return cp.Problem(cp.Maximize(t), [cp.norm(x) <= 1, cp.sum(x) >= floor, t >= x[0]])


@every_way
def test_a_model_with_a_ray_is_unbounded_only_if_it_is_feasible(solver):
    floor = cp.Parameter()
    problem = with_a_ray(floor)
    for floor.value, status in [(1.42, "infeasible"), (1, "unbounded"), (1, "unbounded")]:
        problem.solve(solver=solver)
        assert problem.status == status


def test_a_ray_without_a_verdict_on_feasibility_is_not_called_unbounded():
    problem = with_a_ray(1.41)
    problem.solve(solver=CosmopySolver())
    until_the_ray = problem.solver_stats.extra_stats.iterations
    with pytest.warns(UserWarning, match="infeasible or unbounded"):
        problem.solve(solver=CosmopySolver(), max_iter=until_the_ray)
    assert problem.status == "infeasible_or_unbounded"
    with pytest.raises(cp.SolverError):
        problem.solve(solver=cp.COSMO, max_iter=until_the_ray, warm_start=False)


@every_way
@pytest.mark.parametrize("cost", [0, 1])
def test_a_weakly_infeasible_model_is_infeasible(solver, cost):
    """The zero on the diagonal empties a row, which empties the next, and so on."""
    X = cp.Variable((6, 6), PSD=True)
    links = [X[k, k] == X[k - 1, 5] for k in range(1, 5)]
    objective = cp.Minimize(cost * cp.Variable())  # With a cost there is a ray too.
    problem = cp.Problem(objective, [X[0, 0] == 0, *links, X[4, 5] == 1])
    problem.solve(solver=solver)
    assert problem.status == "infeasible"


@pytest.mark.parametrize("solver", ["COSMOPY", "COSMO"])
def test_a_refusal_after_the_solve_is_a_solver_error_too(solver):
    x, P = cp.Variable(2), cp.psd_wrap(np.array([[1, 1 + 4e-6], [1 + 4e-6, 1]]))
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, P) + x[0]), [cp.sum(x) == 0])
    with pytest.raises(cp.SolverError, match="not positive semidefinite"):
        problem.solve(solver=solver)
