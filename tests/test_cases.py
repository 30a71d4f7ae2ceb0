"""Small problems of the kinds that conic solvers are known to get wrong."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import cosmopy
from cosmopy import Box, InputError, NonnegativeCone, PSDCone, SecondOrderCone, Solver, ZeroCone
from tests.conditions import assert_solved, assert_truthful
from tests.planted import KINDS, Data, plant

pytestmark = pytest.mark.usefixtures("by_each_method")

QP = Data(
    np.array([[4.0, 1], [1, 2]]),
    np.array([1.0, 1]),
    np.array([[1.0, 1], [1, 0], [0, 1]]),
    np.array([1, 0.75, 0.625]),
    [ZeroCone(1), NonnegativeCone(2)],
)
QP_SOLUTION = [0.375, 0.625]


def solved(problem, objective, **settings):
    result = cosmopy.solve(*problem, **settings)
    assert_solved(problem, result)
    assert result.objective == pytest.approx(objective, rel=1e-4, abs=1e-4)
    return result


def assert_same_bits(result, other):
    assert (result.status, result.evaluations) == (other.status, other.evaluations)
    for name in "xys":
        assert_array_equal(getattr(result, name), getattr(other, name))


def test_a_box_is_not_a_cone():
    solved((None, [-1, -1], [[-1, -1]], [0], [Box([2], [12])]), -12)


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("kind", [1, 2])
def test_memory_longer_than_the_state(kind, rolling):
    for memory in range(1, 51):
        accelerator = cosmopy.Anderson(type=kind, memory=memory, rolling=rolling)
        solved((None, [1], [[-1]], [0], [NonnegativeCone(1)]), 0, accelerator=accelerator)


def test_a_residual_that_stops_changing_gets_plain_steps():
    result = cosmopy.fixed_point(lambda v: np.maximum(v - 1, 0), np.full(3, 40.0))
    assert result.converged
    assert_array_equal(result.v, 0)


def test_a_start_at_the_fixed_point():
    result = cosmopy.fixed_point(lambda v: v / 2, np.zeros(3))
    assert result.converged and result.evaluations == 1
    solved((np.eye(2), [0, 0], np.eye(2), [0, 0], [NonnegativeCone(2)]), 0, eps_abs=0, eps_rel=0)


@pytest.mark.parametrize("A", [None, [], np.array([]), np.zeros((0, 2)), sp.csc_array((0, 2))])
def test_no_constraints(A):
    result = cosmopy.solve(np.diag([2, 4]), [-2, -4], A, [], [])
    assert result.status == "solved" and result.objective == pytest.approx(-3)
    assert_allclose(result.x, [1, 1], atol=1e-4)


@pytest.mark.parametrize("P", [np.diag([1, 0]), np.ones((2, 2)), np.outer([0.3, 0.7], [0.3, 0.7])])
def test_no_constraints_and_no_curvature(P):
    problem = (P, [0, 1], np.zeros((0, 2)), [], [])
    result = cosmopy.solve(*problem, max_iter=2000)
    assert result.status == "dual_infeasible" and result.objective == -np.inf
    assert_truthful(problem, result)


def test_empty_cones_change_nothing():
    empty = [ZeroCone(0), NonnegativeCone(0), Box([], []), SecondOrderCone(0), PSDCone(0)]
    cones = [*empty, QP.cones[0], cosmopy.ComplexPSDCone(0), QP.cones[1], *empty]
    assert_same_bits(cosmopy.solve(*QP._replace(cones=cones)), cosmopy.solve(*QP))


@pytest.mark.parametrize("cone", [SecondOrderCone(1), PSDCone(1), cosmopy.ComplexPSDCone(1)])
def test_a_cone_of_size_one_is_an_inequality(cone):
    solved((None, [1], [[-1]], [-2], [cone]), 2)


def test_infinite_right_hand_sides():
    result = solved((None, [-1], [[1], [1], [1]], [3, np.inf, 1e20], [NonnegativeCone(3)]), -3)
    assert_array_equal(result.y[1:], 0)


@pytest.mark.parametrize("active_set", [True, False])
def test_a_huge_right_hand_side_that_the_row_reaches_is_not_ignored(active_set):
    """1e20·x ≤ 1e20 keeps x from the objective's own minimum, at 5."""
    data = np.eye(1), np.array([-5.0]), np.array([[1e20]]), np.array([1e20]), {"l": 1}
    assert cosmopy.solve(*data, active_set=active_set).status == "stalled"


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("name, place", [("P", (1, 1)), ("q", (1,)), ("A", (2, 1)), ("b", (0,))])
def test_nan_or_infinity_is_named_and_placed(name, place, value):
    array = getattr(QP, name).copy()
    array[place] = value
    with pytest.raises(InputError, match=rf"{name}\[{', '.join(map(str, place))}\] is {value}"):
        cosmopy.solve(*QP._replace(**{name: array}))


def test_one_feasible_point():
    solved((None, [1, 1], [[-1, 0], [0, -1], [1, 1]], [-1, -2, 3], [NonnegativeCone(3)]), 3)


@pytest.mark.parametrize("cost", [0, 1, -1])
def test_barely_infeasible(cost):
    problem = (None, [cost], [[1], [-1]], [0, -1e-4], [NonnegativeCone(2)])
    result = cosmopy.solve(*problem, eps_abs=1e-6, eps_rel=1e-6)
    assert result.status == "primal_infeasible" and result.objective == np.inf
    assert_truthful(problem, result)


def test_crossed_bounds():
    with pytest.raises(InputError, match=r"\b2\b"):
        Box([0, 0, 5], [1, 1, 4])


@pytest.mark.parametrize("P", [[[-1]], [[1, 2], [2, 1]], [[1, 2], [0, 1]], [[0, 1], [1, 0]]])
def test_not_convex(P):
    with pytest.raises(InputError, match="P is not positive semidefinite"):
        cosmopy.solve(P, np.ones(len(P)), None, None, [])


@pytest.mark.parametrize("first", [np.array, np.triu, np.tril])
@pytest.mark.parametrize("second", [np.array, np.triu, np.tril])
def test_one_triangle_of_P(first, second):
    new = QP._replace(P=np.array([[2, 0.5], [0.5, 3]]))
    solver = Solver(first(QP.P), *QP[1:])
    assert_solved(QP, solver.solve())
    solver.update(P=second(new.P))
    assert_solved(new, solver.solve())


def untidy(dense):
    """Each entry stored as two halves, beside explicit zeros, with the rows in falling order."""
    m, n = dense.shape
    data = np.hstack([dense.T[:, ::-1] / 2] * 2).ravel()
    matrix = sp.csc_matrix((data, np.tile(np.arange(m)[::-1], 2 * n), 2 * m * np.arange(n + 1)))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8])
@pytest.mark.parametrize("build", [untidy, lambda dense: untidy(dense.T).T], ids=["csc", "csr"])
def test_untidy_sparse_input(build, dtype):
    clean = QP._replace(P=2 * QP.P, A=2 * QP.A, b=2 * QP.b)
    P, A = build(clean.P), build(clean.A)
    P.data, A.data = P.data.astype(dtype), A.data.astype(dtype)
    arrays = [P.data, P.indices, P.indptr, A.data, A.indices, A.indptr]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = False
    assert_same_bits(cosmopy.solve(*clean._replace(P=P, A=A)), cosmopy.solve(*clean))
    after = [P.data, P.indices, P.indptr, A.data, A.indices, A.indptr]
    assert all(map(np.array_equal, after, copies))


def test_a_new_pattern():
    new = QP._replace(A=np.array([[1.0, 0], [1, -1], [2, -8]]))
    solver = Solver(*QP)
    solver.solve()
    solver.update(A=sp.csc_array(new.A))
    result = solver.solve()
    assert_solved(new, result)
    assert_allclose(result.x, cosmopy.solve(*new).x, atol=1e-4)


def test_a_stale_warm_start():
    solver, impossible = Solver(*QP), QP._replace(b=np.array([1, 0.25, 0.25]))
    for problem, status in [(QP, "solved"), (impossible, "primal_infeasible"), (QP, "solved")]:
        solver.update(b=problem.b)
        result = solver.solve()
        assert result.status == status
        assert_truthful(problem, result)


@pytest.mark.parametrize(
    "problem", [QP, plant(1, KINDS, 12, curvature=1).data], ids=["qp", "conic"]
)
def test_a_warm_start_at_the_solution(problem):
    first, solver = cosmopy.solve(*problem), Solver(*problem)
    solver.warm_start(first.x, first.y, first.s)
    result = solver.solve()
    assert_solved(problem, result)
    assert result.iterations == 0


def test_changed_settings():
    problem = plant(2, KINDS, 12, curvature=1).data
    solver = Solver(*problem, eps_abs=1e-2, eps_rel=1e-2)
    assert_solved(problem, solver.solve(), 1e-2)
    solver.update(settings={"eps_abs": 1e-9, "eps_rel": 1e-9})
    assert_solved(problem, solver.solve(), 1e-9)


def test_a_diagonal_psd_pattern():
    A = -np.column_stack([cosmopy.svec(np.diag(unit)) for unit in np.eye(3)])
    solved((None, np.ones(3), A, A @ [1, 2, 3], [PSDCone(3)]), 6, decompose=True)


@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize("strategy", [None, "parent_child", "clique_graph"])
def test_decomposition_keeps_the_answer(strategy, decompose):
    planted = plant(3, ["banded psd", "nonnegative", "banded psd"], 6)
    solved(planted.data, planted.objective, decompose=decompose, merge_strategy=strategy)


def test_triangle_order():
    target = np.array([[1.0, 2, -3], [2, -1, 0.5], [-3, 0.5, 2]])
    values, vectors = np.linalg.eigh(target)
    for cones, triangle in [([PSDCone(3)], "upper"), ({"s": [3]}, "lower")]:
        q = -cosmopy.svec(target, triangle)
        result = cosmopy.solve(np.eye(6), q, -np.eye(6), np.zeros(6), cones)
        nearest = (vectors * np.maximum(values, 0)) @ vectors.T
        assert_allclose(cosmopy.smat(result.s, triangle), nearest, atol=1e-3)


def test_the_dual_exponential_cone():
    solved((None, [1], [[0], [0], [-1]], [-1, 0, 0], [cosmopy.DualExponentialCone()]), 1 / np.e)


def test_tight_tolerance():
    result = cosmopy.solve(*QP, eps_abs=1e-10, eps_rel=1e-10)
    assert_solved(QP, result, 1e-10)
    assert_allclose(result.x, QP_SOLUTION, atol=1e-8)


def test_the_same_call_gives_the_same_bits_from_any_thread():
    problem = plant(4, KINDS, 15, curvature=0.5).data
    first = cosmopy.solve(*problem)
    assert_solved(problem, first)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: cosmopy.solve(*problem), range(12)):
            assert_same_bits(result, first)
