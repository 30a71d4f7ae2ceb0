"""`update` with other rows than before."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosmopy
from cosmopy.problem.data import check_data
from cosmopy.problem.rows import old_places
from tests.conditions import assert_solved
from tests.planted import KINDS, inward, plant

pytestmark = pytest.mark.usefixtures("by_each_method")


def places(old, new):
    def data(rows):
        rows = np.array(rows, float).reshape(-1, 3)
        return check_data(None, [0, 0], rows[:, :2], rows[:, 2], {"l": len(rows)})

    found = old_places(data(old), data(new))
    return None if found is None else list(found)


def test_rows_are_recognised_by_their_coefficients():
    old = [[1, 0, 5], [1, 0, 7], [0, 1, 0], [2, 3, 1]]
    assert places(old, [[2, 3, 9], [1, 0, 7], [3, 2, 1]]) == [3, 1, -1]
    assert places(old, [[1, 0, 0], [1, 0, 1], [1, 0, 2]]) == [0, 1, -1]
    assert places(old, []) == [] and places([], old) == [-1] * 4
    assert places(old, [old[1], old[0], [4, 4, 4], old[3]]) == [1, 0, 2, 3]
    assert places(old, [*old[:3], [4, 4, 4]]) is None


@given(st.integers(0, 2**32), st.lists(st.sampled_from(KINDS), min_size=2, max_size=4), st.data())
def test_any_choice_of_cones_gets_its_own_answer(seed, kinds, draws):
    _, q, A, b, cones = plant(seed, kinds, 6).data
    b = b + inward(cones)
    ends = np.cumsum([cone.size for cone in cones])
    solver = cosmopy.Solver(np.eye(6), q, A, b, cones)
    solver.solve()
    for _ in range(3):
        chosen = draws.draw(st.lists(st.sampled_from(range(len(cones))), unique=True))
        rows = [row for k in chosen for row in range(ends[k] - cones[k].size, ends[k])]
        part = A[rows], b[rows], [cones[k] for k in chosen]
        solver.update(A=part[0], b=part[1], cones=part[2])
        assert_solved((np.eye(6), q, *part), solver.solve())


def test_a_row_that_does_not_bind_costs_no_iteration():
    P, q, A, b, cones = plant(1, ["nonnegative", "box"], 8, curvature=1).data
    solver = cosmopy.Solver(P, q, A, b, cones)
    x = solver.solve().x
    more = [cosmopy.NonnegativeCone(1), *cones]
    solver.update(A=np.vstack([np.ones(8), A]), b=np.r_[x.sum() + 1, b], cones=more)
    result = solver.solve()
    assert result.status == "solved" and result.iterations == 0 and result.y[0] < 1e-9


def test_cutting_planes_need_under_half_the_iterations_of_fresh_solves():
    """The least ‖x − c‖² + ‖x‖₁, where t is held above the second term by cuts."""
    n, warm, cold = 15, 0, 0
    centre = np.random.default_rng(0).normal(size=n)
    objective = np.diag([2.0] * n + [0]), np.r_[-2 * centre, 1]
    A = np.r_[np.zeros(n), -1][None]
    solver = cosmopy.Solver(*objective, A, [0], {"l": 1})
    for _ in range(30):
        result = solver.solve()
        fresh = cosmopy.solve(*objective, A, np.zeros(len(A)), {"l": len(A)})
        warm, cold = warm + result.iterations, cold + fresh.iterations
        A = np.vstack([A, np.r_[np.sign(result.x[:n]), -1]])
        solver.update(A=A, b=np.zeros(len(A)), cones={"l": len(A)})
    right = np.sign(centre) * np.maximum(abs(centre) - 0.5, 0)
    assert result.x[:n] == pytest.approx(right, abs=1e-5) and warm <= cold / 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": np.ones((3, 2)), "b": np.ones(3)}, "A, b and cones together"),
        ({"A": np.ones((3, 2)), "b": np.ones(3), "cones": {"l": 2}}, "cones cover 2 rows"),
        ({"A": np.ones((3, 3)), "b": np.ones(3), "cones": {"l": 3}}, "A has shape"),
        ({"A": np.ones((3, 2)), "b": [1, np.nan, 1], "cones": {"l": 3}}, r"b\[1\] is nan"),
    ],
)
def test_a_refused_change_of_rows_changes_nothing(change, message):
    solver, twin = (cosmopy.Solver(np.eye(2), [-3, 1], np.eye(2), [1, 1], {"l": 2}) for _ in "ab")
    solver.solve(), twin.solve()
    with pytest.raises(cosmopy.InputError, match=message):
        solver.update(**change)
    result, expected = solver.solve(), twin.solve()
    assert np.array_equal(result.x, expected.x) and result.iterations == expected.iterations
