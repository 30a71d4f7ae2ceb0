"""Solves with a presolve. Every claim is checked on the caller's data."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import cosmopy
from cosmopy.transforms.presolve import Reduction
from tests.conditions import assert_solved, assert_truthful
from tests.planted import Data, rescaled
from tests.transforms.reducible import (
    PARTS,
    assemble,
    doubleton,
    fixed_variable,
    without_a_floor,
    without_a_point,
)

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("by_admm")]

seeds = st.integers(0, 2**32)
problems = st.builds(
    assemble, seeds, st.lists(st.sampled_from(list(PARTS)), min_size=1, max_size=8), st.booleans()
)
fewer = settings(max_examples=settings().max_examples // 2)


def objective(data, x):
    return x @ data.P @ x / 2 + data.q @ x


def copies(count):
    data, _ = assemble(0, [fixed_variable, doubleton], curved=True)
    P, A = (sp.block_diag([sp.csr_array(matrix)] * count) for matrix in (data.P, data.A))
    return Data(P, np.tile(data.q, count), A, np.tile(data.b, count), data.cones * count)


def is_reduced(capsys):
    return "rows left" in capsys.readouterr().out


@given(problems, seeds, st.sampled_from([0, 1]))
def test_the_objective_is_the_same_with_and_without(problem, seed, decades):
    data, least = rescaled(problem[0], seed, decades), objective(problem[0], problem[1].x)
    for presolve in (True, False):
        result = cosmopy.solve(*data, presolve=presolve, eps_abs=1e-7, eps_rel=1e-7)
        assert_solved(data, result, 1e-7)
        assert result.objective == pytest.approx(least, rel=1e-4, abs=1e-4)


@fewer
@given(problems, seeds)
def test_both_certificates_are_restored(problem, seed):
    for data, status in [
        (without_a_point(*problem), "primal_infeasible"),
        (without_a_floor(problem[0], seed), "dual_infeasible"),
    ]:
        result = cosmopy.solve(*data, presolve=True)
        assert result.status == status
        assert_truthful(data, result)


@fewer
@given(problems)
def test_a_solution_as_a_warm_start_needs_no_iteration(problem):
    data, solution = problem
    solver = cosmopy.Solver(*data, presolve=True)
    solver.warm_start(*solution)
    result = solver.solve()
    assert_solved(data, result)
    assert result.iterations == 0


@fewer
@given(seeds, seeds, st.lists(st.sampled_from(list(PARTS)), min_size=1, max_size=4))
def test_a_solver_takes_any_update(first, second, parts):
    solver = cosmopy.Solver(*assemble(first, parts)[0], presolve=True)
    solver.solve()
    data, solution = assemble(second, parts, curved=True)
    solver.update(**data._asdict())
    assert solver.solve().objective == pytest.approx(objective(data, solution.x), abs=1e-3)
    # A new cost frees the variables that the old one held at their bounds.
    data = data._replace(q=-data.q)
    solver.update(q=data.q)
    result, plain = solver.solve(), cosmopy.solve(*data, presolve=False)
    assert_truthful(data, result)
    assert result.status == plain.status
    assert result.objective == pytest.approx(plain.objective, rel=1e-3, abs=1e-3)


def test_progress_shows_the_callers_objective():
    data, solution = assemble(1, PARTS, curved=True)
    seen = []
    cosmopy.solve(*data, presolve=True, callback=lambda progress: seen.append(progress.objective))
    assert seen[-1] == pytest.approx(objective(data, solution.x), rel=1e-4)


def test_auto_presolves_only_a_large_problem(capsys):
    cosmopy.solve(*copies(100), verbose=True)
    assert is_reduced(capsys)
    cosmopy.solve(*copies(3), verbose=True)
    assert not is_reduced(capsys)


def chain_of_copies(length, free):
    """The nearest point to a target, whose first entries are equal in pairs, and none negative."""
    n, rng = 2 * length + free, np.random.default_rng(0)
    pairs = sp.kron(sp.eye_array(length, n // 2), [[1, -1]])
    A = sp.vstack([pairs, -sp.eye_array(n), np.ones((1, n))], "csc")
    b = np.concatenate([np.zeros(length + n), [n / 8]])
    cones = [cosmopy.ZeroCone(length), cosmopy.NonnegativeCone(n + 1)]
    return Data(sp.eye_array(n, format="csc"), rng.normal(size=n), A, b, cones)


@pytest.mark.parametrize(("free", "reduced"), [(0, True), (3000, False)])
def test_a_solver_keeps_presolve_if_it_removes_much(capsys, free, reduced):
    data = chain_of_copies(1000, free)
    cosmopy.solve(*data, verbose=True)
    assert is_reduced(capsys)
    solver = cosmopy.Solver(*data, verbose=True)
    solver.solve()
    assert is_reduced(capsys) == reduced
    data = data._replace(q=data.q * (1 + 1e-9))
    solver.update(q=data.q)
    result = solver.solve()
    assert_solved(data, result)
    assert is_reduced(capsys) == reduced and result.factorizations == 0


@pytest.mark.parametrize("part", ["P", "q", "A", "b"])
@pytest.mark.parametrize("seed", range(5))
def test_an_update_under_presolve_gives_what_a_new_solve_gives(seed, part):
    data, _ = assemble(seed, PARTS, curved=True)
    solver = cosmopy.Solver(*data, presolve=True)
    solver.solve()
    for factor in (1.01, 3, 0.2):
        changed = data._replace(**{part: factor * getattr(data, part)})
        solver.update(**{part: getattr(changed, part)})
        result, fresh = solver.solve(), cosmopy.solve(*changed, presolve=False)
        assert_truthful(changed, result)
        assert result.status == fresh.status
        assert result.objective == pytest.approx(fresh.objective, rel=1e-3, abs=1e-3)


def test_the_papers_preset_never_presolves(capsys):
    cosmopy.solve(*copies(3), preset="paper", presolve=True, verbose=True, max_iter=1)
    assert not is_reduced(capsys)


def test_answers_that_cannot_be_restored_lead_to_a_solve_without_presolve(monkeypatch):
    undo = Reduction.undo
    monkeypatch.setattr(
        Reduction, "undo", lambda self, point: undo(self, point._replace(y=1.01 * point.y))
    )
    data, _ = assemble(1, PARTS)
    assert_solved(data, cosmopy.solve(*data, presolve=True))
