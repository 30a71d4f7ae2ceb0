"""The race's judge accepts right answers and refutes wrong ones, for every cone and solver."""

import os
import time

import numpy as np
import pytest
import scipy.sparse as sp

import cosmopy as c
from benchmarks.race import attempt as attempt_module
from benchmarks.race import check, solvers
from benchmarks.race.attempt import attempt, verdict
from benchmarks.race.bounded import Bounded
from benchmarks.race.instance import Answer, Instance
from benchmarks.race.job import Job
from benchmarks.race.solvers import Entrant

LINEAR = [
    c.NonnegativeCone(3),
    c.Box([-1, -np.inf, 2, -np.inf, 0.5], [0.3, 0.1, 2, np.inf, np.inf]),
    c.ZeroCone(1),
]
PSD = [c.PSDCone(4), c.PSDCone(4, triangle="lower")]
PRIMAL = [c.PowerCone(0.3), c.ExponentialCone(), *PSD, c.SecondOrderCone(4), *LINEAR]
ALL = [c.DualPowerCone(0.2), *PRIMAL, c.DualExponentialCone(), c.ComplexPSDCone(3)]
SUITED = {
    "cosmopy": ALL,
    "scs": ALL,
    "scs_cg": ALL,
    "clarabel": PRIMAL,
    "osqp": LINEAR,
    "piqp": LINEAR,
    "daqp": LINEAR,
    "highs": LINEAR,
    "hipo": LINEAR,
    "ipx": LINEAR,
    "pdlp": LINEAR,
    "csdp": [*PSD, c.NonnegativeCone(3)],
}


def planted(cones, seed=0, quadratic=True):
    """A problem with a known solution: Moreau's identity splits any w into s and y."""
    rng = np.random.default_rng(seed)
    parts = [rng.standard_normal(cone.size) for cone in cones]
    s = np.concatenate([cone.project(w) for cone, w in zip(cones, parts, strict=True)])
    y, x = s - np.concatenate(parts), rng.standard_normal(6)
    A, root = rng.standard_normal((len(s), 6)), quadratic * rng.standard_normal((6, 6))
    P = root @ root.T
    problem = c.Problem(sp.triu(sp.coo_array(P)), -P @ x - A.T @ y, A, A @ x + s, cones)
    return Instance(problem), Answer("solved", 0, x, y, s)


def entrant(solver):
    if not solvers.is_installed(solver):
        pytest.skip(f"{solver} is not installed")
    return Entrant.parse(solver)


@pytest.mark.parametrize("seed", range(5))
def test_a_solution_passes_and_a_change_to_any_part_fails(seed):
    instance, answer = planted(ALL, seed)
    assert check.error(instance, answer) < 1e-9
    for part in "xys":
        for change in (0.01, np.nan, np.inf):
            changed = getattr(answer, part).copy()
            changed[seed] += change
            assert check.error(instance, answer._replace(**{part: changed})) > 1e-5


@pytest.mark.parametrize("cone", ALL, ids=repr)
def test_membership_agrees_with_the_projection(cone):
    def error(b, y):
        instance = Instance(c.Problem(None, [0.0], np.zeros((cone.size, 1)), b, [cone]))
        return check.error(instance, Answer("solved", 0, np.zeros(1), y, b))

    zero = np.zeros(cone.size)
    for w in np.random.default_rng(1).standard_normal((20, cone.size)):
        s = cone.project(w)
        assert error(s, s - w) < 1e-9
        assert (error(w, zero) > 1e-9) == (not np.allclose(s, w))
        if not isinstance(cone, c.Box):
            assert (error(zero, -w) > 1e-9) == (not np.allclose(s, 0))


@pytest.mark.parametrize("solver", SUITED)
def test_each_solver_is_verified_on_the_cones_that_it_takes(solver):
    instance, _ = planted(SUITED[solver], quadratic=solver not in ("csdp", "ipx", "pdlp"))
    row = attempt(instance, entrant(solver), 1e-6, 20, truth="solved")
    assert row["verified"] and not row["refuted"], row


@pytest.mark.parametrize("solver", ["piqp", "daqp", "highs"])
@pytest.mark.parametrize(("n", "curvature"), [(5, 1.0), (5, 0.0), (120, 1.0)])
def test_multipliers_of_bounds_go_back_to_their_rows(solver, n, curvature):
    # Each variable has a loose bound, a tight one twice, and one on its other side.
    rng = np.random.default_rng(0)
    scales = np.diag(rng.choice([-2.0, 0.5], n))
    A = np.vstack([scales, scales, scales, -3 * scales, np.ones(n), np.arange(n)])
    b = np.r_[np.repeat([2.0, 1.0, 1.0, 1.0], n), 0.5, 0.0]
    cones = [c.NonnegativeCone(4 * n + 1), c.ZeroCone(1)]
    instance = Instance(c.Problem(curvature * np.eye(n), 5 * rng.standard_normal(n), A, b, cones))
    assert Bounded(instance).G.shape == (2, n)
    row = attempt(instance, entrant(solver), 1e-6, 20, truth="solved")
    assert row["verified"], row


@pytest.mark.parametrize(("truth", "refuted"), [("primal_infeasible", False), ("solved", True)])
def test_a_claim_without_a_certificate_is_never_verified(truth, refuted):
    A = np.array([[1.0, 1.0], [-1.0, -1.0]])
    instance = Instance(c.Problem(np.eye(2), [0, 0], A, [0, -1], [c.NonnegativeCone(2)]))
    row = attempt(instance, entrant("daqp"), 1e-6, 20, truth)
    assert (row["status"], row["verified"], row["refuted"]) == (check.UNCERTIFIED, False, refuted)


@pytest.mark.parametrize("solver", [solver for solver in SUITED if solver != "daqp"])
@pytest.mark.parametrize("truth", ["primal_infeasible", "dual_infeasible"])
def test_certificates_are_verified(solver, truth):
    # x₁ ≥ 1 and x₁ + x₂ ≥ 0, with x₁ ≤ 0 or with the objective -x₂.
    infeasible = truth == "primal_infeasible"
    A, b = [[-1, 0], [-1, -1], [1, 0]], [-1, 0, 0 if infeasible else 2]
    cones = [c.NonnegativeCone(2), c.PSDCone(1) if solver == "csdp" else c.NonnegativeCone(1)]
    instance = Instance(c.Problem(None, [1, 1 if infeasible else -1], np.array(A), b, cones))
    row = attempt(instance, entrant(solver), 1e-6, 20, truth)
    assert row["status"] == truth and row["verified"], row


@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
def test_a_solution_is_no_certificate(status):
    instance, answer = planted(ALL)
    assert verdict(instance, answer._replace(status=status), 1e-6, None)["refuted"]


def test_a_near_certificate_for_a_feasible_problem_is_refuted():
    instance = Instance(c.Problem(None, [0.0], np.array([[-1e-6]]), [-1.0], {"l": 1}))
    answer = Answer("primal_infeasible", 0, np.zeros(1), np.ones(1), np.zeros(1))
    assert verdict(instance, answer, 1e-6, None)["verified"]
    judged = verdict(instance, answer, 1e-6, "solved")
    assert judged["refuted"] and not judged["verified"]


@pytest.mark.parametrize("solver", ["osqp", "piqp", "daqp", "highs"])
def test_a_solver_that_cannot_take_the_cones_says_so(solver):
    assert attempt(planted(PSD)[0], entrant(solver), 1e-6, 5)["status"] == "unsupported"


@pytest.mark.parametrize(
    ("run", "status"),
    [
        (lambda: os._exit(1), "crashed"),
        (lambda: time.sleep(600), "time_limit_reached"),
        (lambda: 1 / 0, "error: ZeroDivisionError"),
    ],
)
def test_a_crash_a_hang_or_an_error_is_a_miss(monkeypatch, run, status):
    monkeypatch.setitem(solvers.SOLVERS, "faulty", lambda *_: Job(run, None))
    monkeypatch.setattr(attempt_module, "GRACE_SECONDS", 0 if "limit" in status else 60)
    row = attempt(planted(LINEAR)[0], Entrant("faulty", "faulty", {}), 1e-6, 0.05)
    assert row["status"].startswith(status)
    assert (row["verified"], row["refuted"], row["seconds"]) == (False, False, 0.05)
