"""`find_conflict` and `repair`, against HiGHS and against conflicts that were planted."""

import numpy as np
import pytest
import scipy.io
import scipy.optimize
import scipy.sparse as sp

import cosmopy
from cosmopy import Box, NonnegativeCone, Problem, SecondOrderCone, ZeroCone
from cosmopy.conflicts import conflict as search


def infeasible_lp(seed):
    """lower ≤ Gx ≤ upper, with more equalities than a point can meet."""
    rng = np.random.default_rng(seed)
    G = rng.normal(size=(90, 25)) * (rng.random((90, 25)) < 0.15)
    G[np.arange(90), rng.integers(0, 25, 90)] = 1
    at = rng.normal(size=90)
    lower, upper = at - rng.choice([0, 1, np.inf], 90), at + rng.choice([0, 2, np.inf], 90)
    return G, lower, upper, Problem(None, np.zeros(25), -G, np.zeros(90), [Box(lower, upper)])


def is_feasible(G, lower, upper, rows):
    rows = G[rows], lower[rows], upper[rows]
    status = scipy.optimize.milp(np.zeros(G.shape[1]), constraints=rows, bounds=(-np.inf, np.inf))
    assert status.status in (0, 2)
    return status.status == 0


def with_cone(cone, slack, distractions=40):
    """The entries of a cone are variables, and the first rows fix them at `slack`."""
    k, rng = cone.size, np.random.default_rng(0)
    others = rng.normal(size=(distractions, k + 3))
    A = np.vstack([np.eye(k, k + 3), -np.eye(k, k + 3), others, -np.eye(3, k + 3, k)])
    b = np.concatenate([slack, np.zeros(k), np.full(distractions, 100), np.zeros(3)])
    cones = [ZeroCone(k), cone, NonnegativeCone(distractions), SecondOrderCone(3)]
    return Problem(None, np.zeros(k + 3), A, b, cones)


class Quadrant(cosmopy.Cone):
    def project(self, v):
        return np.maximum(v, 0)


#: A cone, a point outside it, the entries that put it there, and the 1-norm of its repair.
CURVED = [
    (SecondOrderCone(3), [1, 2, 0], [0, 1], 1),
    (cosmopy.PSDCone(2), [1, 0, -2], [2], 2),
    (cosmopy.ExponentialCone(), [0, 1, 0.5], None, None),
    (cosmopy.PowerCone(0.5), [1, 1, 3], [0, 1, 2], 2),
    (Quadrant(2), [1, -3], [1], 3),
]
SHOP = Problem(
    None, [1, 1], [[-1, -1], [1, 0], [0, 1], [1, -1]], [-5, 1, 2, 9], [NonnegativeCone(4)],
    variable_names=["x", "y"], row_names=["demand", "", "room", ""],
)  # fmt: skip


@pytest.mark.parametrize(
    ("seed", "by_vertex"), [*((k, True) for k in range(4)), (0, False), (1, False)]
)
def test_a_linear_conflict_is_irreducible(seed, by_vertex, monkeypatch):
    if not by_vertex:
        monkeypatch.setattr(search, "vertex_certificate", lambda *_: None)
    G, lower, upper, problem = infeasible_lp(seed)
    conflict = cosmopy.find_conflict(problem)
    rows, y = conflict.rows, conflict.y
    assert conflict.irreducible and not is_feasible(G, lower, upper, rows)
    assert all(is_feasible(G, lower, upper, np.delete(rows, k)) for k in range(len(rows)))
    assert np.abs(y @ G[rows]).max() < 1e-9 * np.abs(y).max()
    assert y @ np.where(y > 0, lower[rows], upper[rows]) == pytest.approx(1)


@pytest.mark.parametrize(("cone", "slack", "entries", "distance"), CURVED)
def test_a_cone_is_in_or_out_as_a_whole(cone, slack, entries, distance):
    problem, k = with_cone(cone, slack), cone.size
    conflict = cosmopy.find_conflict(problem)
    rows = conflict.rows.tolist()
    assert conflict.irreducible and rows[-k:] == list(range(k, 2 * k))
    assert entries is None or rows[:-k] == entries
    assert np.abs(conflict.y @ problem.A[rows]).max() < 1e-4
    assert conflict.y @ problem.b[rows] == pytest.approx(-1)


@pytest.mark.parametrize(("cone", "slack", "entries", "distance"), CURVED)
def test_the_repair_of_a_cone(cone, slack, entries, distance):
    mended = cosmopy.repair(with_cone(cone, slack))
    assert mended.result.status == "solved" and not mended.shift[2 * cone.size :].any()
    assert distance is None or np.abs(mended.shift).sum() == pytest.approx(distance, abs=1e-4)


def test_names():
    conflict = cosmopy.find_conflict(SHOP)
    assert conflict.rows.tolist() == [0, 1, 2]
    assert conflict.names == ("demand", "bound on x", "room")
    unnamed = Problem(None, SHOP.q, SHOP.A, SHOP.b, SHOP.cones)
    assert cosmopy.find_conflict(unnamed).names == ("row 0", "row 1", "row 2")


def test_a_row_that_is_a_conflict_by_itself():
    problem = Problem(None, [1], [[1], [0], [1]], [1, -1, np.inf], [NonnegativeCone(3)])
    conflict = cosmopy.find_conflict(problem)
    assert conflict.rows.tolist() == [1] and conflict.irreducible
    assert cosmopy.repair(problem).shift.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "problem",
    [
        Problem([[1]], [1]),
        Problem(None, [1], [[1]], [1], [NonnegativeCone(1)]),
        with_cone(SecondOrderCone(3), [3, 1, 1]),
    ],
)
def test_a_feasible_problem_has_no_conflict_and_needs_no_shift(problem):
    assert cosmopy.find_conflict(problem) is None
    assert not cosmopy.repair(problem).shift.any()


@pytest.mark.parametrize("call", [cosmopy.find_conflict, cosmopy.repair])
@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 1e-9}, {"callback": bool}])
def test_an_undecided_solve_is_no_answer(call, limit):
    rng = np.random.default_rng(0)
    problem = Problem(None, np.ones(9), rng.normal(size=(10, 9)), np.ones(10), [ZeroCone(10)])
    with pytest.raises(cosmopy.UndecidedError):
        call(problem, **limit)


def test_a_limit_leaves_a_conflict_that_is_not_called_irreducible(monkeypatch):
    monkeypatch.setattr(search.Solves, "stopped", True)
    G, lower, upper, problem = infeasible_lp(0)
    conflict = cosmopy.find_conflict(problem)
    assert not conflict.irreducible and not is_feasible(G, lower, upper, conflict.rows)


def test_an_undecided_row_stays_and_is_not_called_needed(monkeypatch):
    run = search.Solves.run

    def stalls_if_feasible(*arguments, **keywords):
        result = run(*arguments, **keywords)
        if result.status == "solved":
            object.__setattr__(result, "status", cosmopy.Status.STALLED)
        return result

    monkeypatch.setattr(search.Solves, "run", stalls_if_feasible)
    conflict = cosmopy.find_conflict(with_cone(*CURVED[0][:2]))
    assert not conflict.irreducible and {0, 1, 3, 4, 5} <= set(conflict.rows)


@pytest.mark.parametrize("fooled", ["stalled", "solved"])
def test_a_conflict_that_the_first_solve_misses(monkeypatch, fooled):
    run, calls = search.Solves.run, []

    def misses_at_first(*arguments, **keywords):
        calls.append(result := run(*arguments, **keywords))
        if len(calls) == 1:
            object.__setattr__(result, "status", cosmopy.Status(fooled))
            object.__setattr__(result, "no_solution", False)
        return result

    monkeypatch.setattr(search.Solves, "run", misses_at_first)
    conflict = cosmopy.find_conflict(SHOP)
    assert conflict.rows.tolist() == [0, 1, 2] and conflict.irreducible


@pytest.mark.parametrize("call", [cosmopy.find_conflict, cosmopy.repair])
def test_ctrl_c_ends_the_whole_call(call):
    def press(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call(with_cone(*CURVED[3][:2]), callback=press)


@pytest.mark.parametrize("seed", range(4))
def test_the_repair_is_the_least(seed):
    G, lower, upper, problem = infeasible_lp(seed)
    weights = np.random.default_rng(seed).choice([1, 2, 5, np.inf], 90, p=[0.3, 0.3, 0.35, 0.05])
    mended, moves = cosmopy.repair(problem, weights), np.isfinite(weights)
    eye = np.eye(90)[:, moves]
    least = scipy.optimize.milp(
        np.r_[np.zeros(25), weights[moves], weights[moves]],
        constraints=(np.hstack([G, eye, -eye]), lower, upper),
        bounds=(np.r_[np.full(25, -np.inf), np.zeros(2 * moves.sum())], np.inf),
    )
    assert weights[moves] @ np.abs(mended.shift[moves]) == pytest.approx(least.fun)
    assert not mended.shift[~moves].any() and not problem.b.any()
    rows = G @ mended.result.x + mended.shift
    assert mended.result.status == "solved"
    assert (lower - 1e-4 <= rows).all() and (rows <= upper + 1e-4).all()


def test_without_weights_each_row_counts_alike_whatever_its_units():
    """1000x ≤ 1000 and x ≥ 2."""
    problem = cosmopy.Problem(None, [1], [[1000], [-1]], [1000, -2], [cosmopy.NonnegativeCone(2)])
    assert cosmopy.repair(problem).shift == pytest.approx([0, 1])
    assert cosmopy.repair(problem, [1, np.inf]).shift == pytest.approx([1000, 0])


def test_the_repaired_result_is_in_the_problems_own_terms():
    problem = Problem(None, SHOP.q, SHOP.A, SHOP.b, SHOP.cones, constant=10, sense="max")
    mended = cosmopy.repair(problem, [np.inf, 1, 2, 1])
    assert mended.shift.tolist() == [0, 2, 0, 0] and mended.result.objective == pytest.approx(15)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ([1, 1], "weights"),
        ([1, -1, 1, 1], "negative"),
        ([1, np.nan, 1, 1], "weights"),
        ([np.inf] * 3 + [1], "in conflict"),
        ([np.inf] * 4, "in conflict"),
    ],
)
def test_bad_weights(weights, words):
    with pytest.raises(cosmopy.InputError, match=words):
        cosmopy.repair(SHOP, weights)


@pytest.mark.parametrize("call", [cosmopy.find_conflict, cosmopy.repair])
def test_arrays_are_no_problem(call):
    with pytest.raises(cosmopy.InputTypeError, match="must be a Problem"):
        call(np.eye(2))


def test_a_dualized_file_is_taken_as_it_states_its_problem(tmp_path):
    def read(b, c):
        """Minimise c'x with x₀ + x₁ = b₀, x₂ = b₁ and x ≥ 0."""
        A = sp.csc_array([[1.0, 1, 0], [0, 0, 1]])
        scipy.io.savemat(tmp_path / "lp.mat", {"A": A, "b": b, "c": c, "K": {"l": 3}})
        return cosmopy.read(tmp_path / "lp.mat")

    problem = read([-2.0, 1], [1.0, 1, 4])
    assert problem.dualized and cosmopy.find_conflict(problem).rows.tolist() == [0, 2, 3]
    mended = cosmopy.repair(problem, [1, 1, 9, 9, 9])
    assert np.abs(mended.shift).tolist() == [2, 0, 0, 0, 0]
    assert mended.result.objective == pytest.approx(4)
    assert cosmopy.find_conflict(read([2.0, 1], [1.0, 1, 4])) is None
