"""What `solve` and `Solver` return, how they can be watched, and how they behave as objects."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cosmopy
from cosmopy import NonnegativeCone, Solver
from tests.conditions import assert_solved, assert_truthful
from tests.planted import KINDS, plant

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("by_each_method")]

PROBLEM = plant(1, KINDS, 12, curvature=0.5).data
ENDLESS = {"eps_abs": 0, "eps_rel": 0}
CLONES = [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


class Ray(cosmopy.Cone):
    """The multiples t·(1, 2) with t ≥ 0."""

    size = 2

    def project(self, v):
        return max(v[0] + 2 * v[1], 0) / 5 * np.array([1.0, 2.0])


def test_a_users_cone():
    problem = (np.eye(2), [-5, 0], -np.eye(2), [0, 0], [Ray()])
    result = cosmopy.solve(*problem)
    assert_solved(problem, result)
    assert_allclose(result.x, [1, 2], atol=1e-3)


def test_a_users_accelerator_is_heard_and_cannot_mislead():
    class Wild:
        proposals = 0

        def record(self, v, f, r): ...

        def restart(self): ...

        def propose(self, candidate):
            self.proposals += 1
            candidate[:] = np.nan if self.proposals % 2 else 1e9
            return True

    wild = Wild()
    result = cosmopy.solve(*PROBLEM, accelerator=wild)
    assert_solved(PROBLEM, result)
    assert result.steps.rejected_nonfinite + result.steps.rejected_by_safeguard == wild.proposals
    assert result.evaluations == result.iterations + 1 + wild.proposals > result.iterations + 1


def test_a_problems_objective_has_its_sense_and_constant():
    problem = cosmopy.Problem(None, [1], [[1]], [3], [NonnegativeCone(1)], 10, "maximize")
    assert cosmopy.solve_problem(problem).objective == pytest.approx(13, abs=1e-3)
    with pytest.raises(cosmopy.InputTypeError, match="problem must be a Problem"):
        cosmopy.solve_problem("afiro.mps")


@pytest.mark.parametrize("status, blank", [("primal_infeasible", "xs"), ("dual_infeasible", "y")])
def test_a_certificate_cannot_be_mistaken_for_a_solution(status, blank):
    planted = plant(0, ["nonnegative", "soc"], 4, status)
    result = cosmopy.solve(*planted.data)
    assert (result.status, result.objective) == (status, planted.objective)
    for name in "xys":
        assert (np.isnan if name in blank else np.isfinite)(getattr(result, name)).all()


@pytest.mark.parametrize("max_iter", [0, 1, 7])
def test_the_iteration_limit(max_iter):
    result = cosmopy.solve(*PROBLEM, ENDLESS, max_iter=max_iter)
    assert (result.status, result.iterations) == ("max_iter_reached", max_iter)
    assert_truthful(PROBLEM, result)


def test_an_early_stop_returns_the_best_point_seen():
    seen, settings = [], {"eps_abs": 1e-30, "eps_rel": 0, "check_termination": 1}
    result = cosmopy.solve(*PROBLEM, settings, max_iter=25, callback=seen.append)
    *earlier, last = [max(p.primal_residual, p.dual_residual, p.gap) for p in (*seen, result)]
    assert last <= 1.001 * min(earlier)


def test_a_solve_goes_on_from_where_the_last_one_stopped():
    solver = Solver(*PROBLEM, max_iter=cosmopy.solve(*PROBLEM).iterations // 2)
    statuses = [solver.solve().status for _ in range(10)]
    assert (statuses[0], statuses[-1]) == ("max_iter_reached", "solved")
    assert solver.solve().iterations == 0


def test_a_callback_sees_each_check_and_can_stop_the_solve():
    seen = []

    def callback(progress):
        seen.append(progress.iteration)
        return progress.iteration >= 6

    result = cosmopy.solve(*PROBLEM, ENDLESS, callback=callback, check_termination=1)
    assert (result.status, result.iterations, seen) == ("interrupted", 6, list(range(7)))


def test_watching_does_not_change_the_answer():
    watched = cosmopy.solve(*PROBLEM, history=True, verbose=True, callback=lambda progress: None)
    assert_array_equal(watched.x, cosmopy.solve(*PROBLEM).x)


def test_the_history_has_each_iterate_and_event():
    result = cosmopy.solve(*PROBLEM, history=True)
    history = result.history
    for curve in (history.primal_residual, history.dual_residual, history.fixed_point_residual):
        assert len(curve) == result.iterations + 1 and curve[-1] < curve.max() / 10
    assert len(history.rho_changes) == result.steps.operator_changes > 0
    assert cosmopy.solve(*PROBLEM).history is None


def test_the_times_add_up():
    times = cosmopy.solve(*PROBLEM).times
    assert 0 < times.factorization + times.acceleration <= times.solve < times.total


def test_results_share_no_memory_with_the_solver():
    solver, twin = Solver(*PROBLEM), Solver(*PROBLEM)
    first, kept = solver.solve(), twin.solve()
    x = kept.x.copy()
    for array in (first.x, first.y, first.s):
        array[:] = np.nan
    for each in (solver, twin):
        each.update(q=1.1 * PROBLEM.q)
    assert_array_equal(solver.solve().x, twin.solve().x)
    assert_array_equal(kept.x, x)


@pytest.mark.parametrize("clone", CLONES)
def test_a_result_can_be_copied(clone):
    result = cosmopy.solve(*PROBLEM, history=True)
    other = clone(result)
    assert other.status is result.status
    assert (other.times, other.steps) == (result.times, result.steps)
    assert_array_equal(other.y, result.y)
    assert_array_equal(other.history.dual_residual, result.history.dual_residual)


@pytest.mark.parametrize("clone", [copy.copy, *CLONES])
def test_a_copy_of_a_solver_in_use_keeps_its_start_and_goes_its_own_way(clone):
    solver = Solver(*PROBLEM, max_iter=5000)
    solver.solve()
    other = clone(solver)
    assert other.settings == solver.settings and other.solve().iterations == 0
    other.update(q=1.1 * PROBLEM.q)
    assert_solved(PROBLEM._replace(q=1.1 * PROBLEM.q), other.solve())
    assert_solved(PROBLEM, solver.solve())


def test_reprs_are_short():
    solver = Solver(*PROBLEM)
    assert repr(solver) == f"Solver(variables=12, constraints={len(PROBLEM.b)}, cones=11)"
    assert repr(cosmopy.Box(0, np.arange(900))).endswith("898. 899.])")
    assert len(repr(cosmopy.Box(0, np.arange(900)))) < 100
    text = repr(solver.solve())
    assert text.startswith("Result(status='solved', objective=") and len(text) < 100


def test_two_threads_take_turns_on_one_solver():
    problem = plant(1, ["box", "soc", "psd"], 6, curvature=1).data
    solver, costs = Solver(*problem), [problem.q, -problem.q]
    optima = [cosmopy.solve(*problem._replace(q=q)).objective for q in costs]

    def step(k):
        solver.update(q=costs[k % 2])
        return solver.solve()

    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(step, range(100)):
            q = costs[np.argmin(abs(np.array(optima) - result.objective))]
            assert_solved(problem._replace(q=q), result)


@pytest.mark.parametrize("use", [Solver.solve, Solver.update, Solver.warm_start, copy.copy])
def test_a_callback_that_uses_its_own_solver_raises_instead_of_hanging(use):
    solver = Solver(*PROBLEM, callback=lambda progress: use(solver))
    with pytest.raises(RuntimeError, match="inside its own solve"):
        solver.solve()
    solver.update(settings={"callback": None})
    assert_solved(PROBLEM, solver.solve())
