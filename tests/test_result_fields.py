"""A result says which method gave it, how accurate it is, and why the solve ended."""

import json
import pickle

import numpy as np
import pytest

import cosmopy
from cosmopy.cli import main
from tests.conditions import solution_errors
from tests.planted import plant

CONIC = plant(3, ["nonnegative", "soc", "exp"], 4, curvature=0.5).data
#: No point in floating point meets this tolerance.
TOO_TIGHT = {"eps_abs": 1e-30, "eps_rel": 1e-30}


def max_cut(side):
    W = np.random.default_rng(0).normal(size=(side, side))
    diagonal = np.array([cosmopy.svec(np.diag(row)) for row in np.eye(side)])
    return None, np.ones(side), -diagonal.T, cosmopy.svec(W + W.T), [cosmopy.PSDCone(side)]


@pytest.mark.parametrize(
    ("problem", "settings", "method"),
    [
        (CONIC, {}, "admm"),
        ((np.eye(2), [-1, -1], [[1, 2]], [1], {"l": 1}), {}, "active_set"),
        ((np.eye(2), [-1, -1], [[1, 2]], [1], {"l": 1}), {"active_set": False}, "admm"),
        (max_cut(12), {"low_rank": True}, "low_rank"),
    ],
)
def test_the_method_that_gave_the_point(problem, settings, method):
    result = cosmopy.solve(*problem, settings)
    assert (result.status, result.method) == ("solved", method)
    assert 0 <= result.accuracy <= 1e-5 and "meets the tolerances" in result.message
    assert result.no_solution is False


@pytest.mark.parametrize("iterations", [4, 8, 12])
def test_accuracy_is_the_least_tolerance_that_the_point_meets(iterations):
    early = cosmopy.solve(*CONIC, max_iter=iterations, **TOO_TIGHT)
    assert early.status == "max_iter_reached" and "max_iter" in early.message
    assert not early.no_solution
    assert max(solution_errors(CONIC, early).values()) <= 1.01 * early.accuracy
    for factor, passes in (1.05, True), (0.95, False):
        eps = factor * early.accuracy
        solver = cosmopy.Solver(*CONIC, eps_abs=eps, eps_rel=eps)
        solver.warm_start(x=early.x, y=early.y, s=early.s)
        result = solver.solve()
        assert result.status == "solved" and result.accuracy <= eps
        assert result.iterations == 0 or not passes


@pytest.mark.parametrize(
    ("status", "words"), [("primal_infeasible", "in y"), ("dual_infeasible", "in x")]
)
def test_a_certificate_has_no_accuracy(status, words):
    result = cosmopy.solve(*plant(0, ["nonnegative", "soc"], 3, status).data)
    assert result.status == status and np.isnan(result.accuracy) and words in result.message
    assert result.no_solution is True


def weakly_infeasible():
    """X ⪰ 0 with X₀₀ ≤ 0, Xₖₖ = Xₖ₋₁,₅ and X₄₅ = 1. Each empty row of X empties the next."""

    def entry(i, j):
        E = np.zeros((6, 6))
        E[i, j] = 1
        return cosmopy.svec(E + E.T) / 2

    rows = [entry(0, 0), *(entry(k, k) - entry(k - 1, 5) for k in range(1, 5)), entry(4, 5)]
    A = np.vstack([rows, -np.eye(21)])
    cones = [cosmopy.NonnegativeCone(1), cosmopy.ZeroCone(5), cosmopy.PSDCone(6)]
    return cosmopy.Problem(None, np.zeros(21), A, np.eye(27)[5], cones)


def test_a_proof_without_a_certificate_shows_in_the_result(tmp_path, capsys):
    problem = weakly_infeasible()
    result = pickle.loads(pickle.dumps(cosmopy.solve_problem(problem)))
    assert (result.status, result.no_solution) == ("stalled", True)
    cosmopy.write(problem, tmp_path / "weak.npz")
    assert main(["solve", str(tmp_path / "weak.npz"), "--json"]) == 3
    assert json.loads(capsys.readouterr().out)["no_solution"] is True
    with pytest.raises(cosmopy.InputError, match="in conflict among themselves"):
        cosmopy.repair(problem, np.full(27, np.inf))


def test_a_proof_does_not_outlive_its_data():
    p = weakly_infeasible()
    solver = cosmopy.Solver(p.P, p.q, p.A, p.b, p.cones)
    assert solver.solve().no_solution and solver.solve().no_solution
    solver.update(b=p.b + np.eye(27)[0])
    result = solver.solve()
    assert result.status == "solved" and not result.no_solution


def test_a_proof_without_a_certificate_is_enough_for_a_conflict(tmp_path, capsys):
    problem = weakly_infeasible()
    conflict = cosmopy.find_conflict(problem)
    assert conflict.rows.tolist() == list(range(27)) and not conflict.y.any()
    cosmopy.write(problem, tmp_path / "weak.npz")
    assert main(["explain", str(tmp_path / "weak.npz"), "--max-iter", "500"]) == 3
    said = capsys.readouterr().out
    assert "These 7 constraints cannot all hold" in said and "row 0: x[0] <= 0\n" in said


def test_a_run_that_has_reached_rounding_stalls():
    result = cosmopy.solve(*CONIC, max_iter=10**7, **TOO_TIGHT)
    assert result.status == "stalled" and result.iterations < 10_000
    assert max(solution_errors(CONIC, result).values()) < 1e-11 and result.accuracy < 1e-11
    assert f"{result.accuracy:.1e}" in result.message and "loosen" in result.message


def test_the_message_gives_a_true_radius_where_no_certificate_is_a_proof():
    """The least t with t ≥ exp(x) and x ≥ 60."""
    A, cones = [[-1, 0], [-1, 0], [0, 0], [0, -1]], {"l": 1, "ep": 1}
    result = cosmopy.solve(None, [0, 1], A, [-60, 0, 1, 0], cones, max_iter=2000)
    assert result.status in ("stalled", "max_iter_reached")
    radius = float(result.message.partition("1-norm of over ")[2].partition(";")[0])
    assert 1e4 < radius < np.exp(60)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_takes_a_stall_near_the_solution_as_inaccurate():
    cp = pytest.importorskip("cvxpy")
    pytest.importorskip("cosmopy.interfaces.cvxpy")
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [cp.norm(x) <= 1])
    problem.solve(solver="COSMOPY", **TOO_TIGHT)
    assert problem.status == "optimal_inaccurate" and problem.value == pytest.approx(-(5**0.5))


@pytest.mark.parametrize("status", ["solved", "primal_infeasible"])
def test_the_json_has_the_three_fields(status, tmp_path, capfd):
    problem, file = plant(0, ["nonnegative", "soc"], 3, status).data, str(tmp_path / "it.npz")
    cosmopy.write(cosmopy.Problem(*problem), file)
    main(["solve", file, "--json"])
    record, result = json.loads(capfd.readouterr().out), cosmopy.solve(*problem)
    assert (record["status"], record["method"]) == (status, "admm")
    assert record["message"] == result.message
    assert record["accuracy"] == (pytest.approx(result.accuracy) if status == "solved" else None)
