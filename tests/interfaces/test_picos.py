"""PICOS reaches neither HiGHS nor Clarabel, so its own CVXOPT gives the conventions for duals."""

import clarabel
import numpy as np
import picos
import pytest
import scipy.sparse as sp

from cosmopy import InputError
from cosmopy.interfaces.picos import CosmopyPicosSolver, find_conflict
from tests.interfaces.tool_models import LIMITS, close, planted, relation


def solve(problem, settings=None, **options):
    solver = CosmopyPicosSolver.with_settings(**settings) if settings else CosmopyPicosSolver
    return problem.solve(ad_hoc_solver=solver, **options)


def problem_of(data, maximize=False):
    # For its own solvers, PICOS fails on a vector of bounds of which only some are finite.
    lower, upper = np.clip([data.lower, data.upper], -99, 99)
    problem, x = picos.Problem(), picos.RealVariable("x", 5, lower=lower, upper=upper)
    for row, sign, h in zip(data.G, data.signs, data.h, strict=True):
        problem += relation(x | row, sign, h)
    objective = (x | data.c) + 11
    if data.d.any():
        objective += x.T * np.diag(data.d / 2) * x
    problem.set_objective("max" if maximize else "min", objective)
    return problem


def answer(problem):
    values = [v.value for v in problem.variables.values()]
    duals = [c.dual for c in problem.constraints.values()]
    flat = np.concatenate([np.ravel(part) for part in [problem.value, *values, *duals]])
    return np.r_[flat.real, flat.imag]


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_an_lp_or_a_qp(maximize, quadratic):
    data = planted(maximize, quadratic)
    problem = problem_of(data, maximize)
    solution = solve(problem, duals=True)
    ours = answer(problem)
    close(ours[:11], [data.objective + 11, *data.x, 1, 2, 3, 0, 0])
    close(solution.reported_value, data.objective + 11)
    close(solution.info["reduced_costs"]["x"], [4, -5, 0, 0, 0])
    problem.solve(solver="cvxopt")
    close(ours, answer(problem), 1e-3)


def second_order():
    x = picos.RealVariable("x", 2)
    return x[0] + 2 * x[1], [abs(x - [1, 0]) <= 2]


def rotated():
    x, u = picos.RealVariable("x", 2), picos.RealVariable("u", 2)
    return picos.sum(x) + (u | [1, 3]), [(u // x) << picos.rsoc(), x[0] == 2]


def semidefinite():
    X = picos.SymmetricVariable("X", 3)
    C = np.array([[1, 2, -1], [2, 0, 3], [-1, 3, 5]])
    return X | C, [X >> 0, picos.maindiag(X) == [1, 2, 3]]


def hermitian():
    X = picos.HermitianVariable("X", 2)
    return (X | np.array([[1, 2 + 1j], [2 - 1j, 0]])).real, [X >> 0, picos.trace(X).real == 1]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("model", [second_order, rotated, semidefinite, hermitian])
def test_cones(model, maximize):
    (cost, constraints), problem = model(), picos.Problem()
    problem.set_objective(*("max", -cost) if maximize else ("min", cost))
    problem += constraints
    solve(problem, duals=True)
    ours = answer(problem)
    problem.solve(solver="cvxopt", duals=True)
    close(ours, answer(problem), 1e-3)


def test_the_exponential_cone_is_as_clarabels_reversed():
    problem, x = picos.Problem(), picos.RealVariable("x", 3)
    problem.minimize = x[0] - 3 * x[2]
    cone = problem.add_constraint(x << picos.expcone())
    problem += x[1] == 2
    solve(problem)
    A, b = sp.csc_array(np.r_[-np.eye(3)[::-1], [[0, 1, 0]]]), np.array([0.0, 0, 0, 2])
    settings, cones = (
        clarabel.DefaultSettings(),
        [clarabel.ExponentialConeT(), clarabel.ZeroConeT(1)],
    )
    settings.verbose = False
    data = sp.csc_array((3, 3)), np.array([1.0, 0, -3]), A, b, cones
    theirs = clarabel.DefaultSolver(*data, settings).solve()
    close([x.np, np.ravel(cone.dual)], [theirs.x, theirs.z[2::-1]], 1e-3)


@pytest.mark.parametrize(("lower", "status"), [(2, "infeasible"), (None, "unbounded")])
def test_a_problem_without_a_solution(lower, status):
    problem, x = picos.Problem(), picos.RealVariable("x", lower=lower)
    problem.minimize = x
    problem += x <= 1
    assert solve(problem, primals=None).problemStatus == status and x.value is None
    with pytest.raises(picos.SolutionFailure):
        solve(problem)


@pytest.mark.parametrize(
    ("settings", "options", "status"),
    [
        ({}, {"timelimit": 0}, "time_limit_reached"),
        ({"active_set": False, "presolve": False}, {"max_iterations": 1}, "max_iter_reached"),
        (LIMITS["callback"], {}, "interrupted"),
    ],
)
def test_limits(settings, options, status):
    solution = solve(problem_of(planted()), settings, primals=None, **options)
    assert (solution.primalStatus, solution.info["result"].status) == ("premature", status)


def test_a_stalled_run_is_not_optimal(stall):
    stall(1e-4)
    solution = solve(problem_of(planted()), primals=None)
    assert (solution.primalStatus, solution.problemStatus) == ("premature", "unstable")


def test_a_chosen_tolerance_counts_and_the_log_shows_it(capsys):
    solve(problem_of(planted()))
    assert not capsys.readouterr().out
    solve(problem_of(planted()), verbosity=1, rel_ipm_opt_tol=3e-4)
    assert "0.0003" in capsys.readouterr().out


def test_integer_variables_are_refused_by_name():
    problem = picos.Problem()
    problem.minimize = picos.IntegerVariable("units", lower=0.5)
    with pytest.raises(InputError, match=r"'units'.*mixed-integer solver"):
        solve(problem)


def test_picos_does_not_choose_us_by_itself():
    assert problem_of(planted()).solve().solver != "cosmopy"


@pytest.mark.filterwarnings("ignore:Problem.remove_variable is deprecated")
@pytest.mark.parametrize("order", [2, 1, 3])
def test_the_conflict_has_the_constraints_as_they_were_stated(order):
    problem, x = picos.Problem(), picos.RealVariable("x", 2, lower=[-9, 0.7])
    ball = problem.add_constraint(picos.Norm(x, order) <= 1)
    problem += x[0] <= 5
    assert find_conflict(problem) is None
    wall = problem.add_constraint(x[0] >= 0.95)
    found = find_conflict(problem)
    assert [c.id for c in found.constraints] in ([ball.id, wall.id], [wall.id, ball.id])
    assert [(v.name, i) for v, i in found.lower_bounds] == [("x", 1)] and not found.upper_bounds
    assert found.irreducible or order != 2


def test_a_weakly_infeasible_problem_is_infeasible():
    problem, X = picos.Problem(), picos.SymmetricVariable("X", 6)
    problem += [X >> 0, X[0, 0] == 0, X[4, 5] == 1, *(X[k, k] == X[k - 1, 5] for k in range(1, 5))]
    solution = solve(problem, primals=None)
    assert solution.info["result"].status == "stalled"
    assert solution.problemStatus == "infeasible" and not solution.primals
