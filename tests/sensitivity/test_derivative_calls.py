"""When the derivative may be asked for, what it takes and returns, and what it leaves alone."""

import copy

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import cosmopy
from tests.sensitivity.oracle import change, regular, solved

P, q = np.array([[2.0, 1, 0], [1, 2, 0], [0, 0, 0]]), np.array([-4.0, 1, 1])
A, b = np.array([[1.0, 1, 0], [0, 1, -1]]), np.array([-1.0, 2])
DATA = P, q, A, b, [cosmopy.NonnegativeCone(2)]


@pytest.mark.parametrize("call", [cosmopy.Solver.derivative, cosmopy.Solver.adjoint])
class TestWithoutASolution:
    def test_before_a_solve(self, call):
        with pytest.raises(RuntimeError, match="not solved yet"):
            call(cosmopy.Solver(*DATA))

    def test_in_a_copy(self, call):
        with pytest.raises(RuntimeError, match="not solved yet"):
            call(copy.deepcopy(solved(DATA)))

    def test_after_an_update(self, call):
        solver = solved(DATA)
        call(solver)
        solver.update(q=2 * q)
        with pytest.raises(RuntimeError, match="updated after"):
            call(solver)

    @pytest.mark.parametrize(
        ("sign", "settings", "status"),
        [(-1, {}, "dual_infeasible"), (1, {"max_iter": 1}, "max_iter_reached")],
    )
    def test_after_another_status(self, call, sign, settings, status):
        solver = cosmopy.Solver(P, sign * q, *DATA[2:], **settings)
        solver.solve()
        with pytest.raises(RuntimeError, match=f"ended as {status}"):
            call(solver)

    def test_after_a_solve_that_raised(self, call):
        def callback(progress):
            if failing:
                raise KeyError

        failing = False
        solver = solved(DATA, callback=callback)
        solver.warm_start(x=[9, 9, 9])
        failing = True
        with pytest.raises(KeyError):
            solver.solve()
        with pytest.raises(RuntimeError, match="did not finish"):
            call(solver)


def test_the_solution_outlives_a_refused_update_a_warm_start_and_writes_to_the_result():
    solver = cosmopy.Solver(*DATA)
    result, expected = solver.solve(), solved(DATA).derivative(dA=A)
    with pytest.raises(cosmopy.InputError):
        solver.update(q=[1])
    solver.warm_start(x=[9, 9, 9], y=[0, 0])
    result.x[:] = result.y[:] = 0
    np.testing.assert_allclose(np.r_[solver.derivative(dA=A)], np.r_[expected], atol=1e-7)


def test_a_new_solve_has_a_new_derivative():
    solver = solved(DATA)
    solver.derivative(dq=q)
    solver.update(P=2 * P)
    solver.solve()
    expected = solved((2 * P, *DATA[1:])).derivative(dq=q)
    np.testing.assert_allclose(np.r_[solver.derivative(dq=q)], np.r_[expected], atol=1e-9)


def test_asking_changes_no_bit_of_the_next_solves():
    data = regular(0, ["box", "soc", "psd", "complex psd", "exp", "pow", "generalized"]).data
    rng, asked, plain = np.random.default_rng(0), cosmopy.Solver(*data), cosmopy.Solver(*data)
    for _ in range(3):
        ours, theirs = asked.solve(), plain.solve()
        for name in ("x", "y", "s", "iterations", "factorizations"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
        v = change(data, rng)
        asked.adjoint(*asked.derivative(*v))
        for solver in (asked, plain):
            solver.update(q=data.q + 1e-3 * v[1], A=data.A + 1e-3 * v[2])


def test_the_same_question_gets_the_same_bits_and_its_arguments_stay():
    solver, u = solved(DATA), [np.ones(3), np.ones(2), np.ones(2)]
    first = solver.adjoint(*u)
    kept = copy.deepcopy(first)
    first[0].indices[:] = first[1][:] = first[2].indptr[:] = first[3][:] = 0
    solver.derivative(P, q, A, b)
    for old, new in zip(kept, solver.adjoint(*u), strict=True):
        assert abs(old - new).max() == 0
    assert np.concatenate(u).tolist() == [1] * 7


def test_none_is_zero():
    solver = solved(DATA)
    assert not np.r_[solver.derivative()].any()
    assert [abs(part).max() for part in solver.adjoint()] == [0] * 4


def stored(matrix):
    entries = sp.coo_array(matrix)
    return set(zip(entries.row.tolist(), entries.col.tolist(), strict=True))


@pytest.mark.parametrize("part", [np.array, np.triu, np.tril])
def test_sparse_matrices_get_gradients_on_their_own_patterns(part):
    dP, _, dA, _ = solved((sp.csr_array(part(P)), q, sp.csr_array(A), *DATA[3:])).adjoint([1, 2, 3])
    assert (stored(dP), stored(dA)) == (stored(part(P)), stored(A))
    assert dP.has_canonical_format and dA.has_canonical_format


def test_without_P_its_gradient_is_empty():
    dP = solved((None, [1], [[-1]], [0], [cosmopy.NonnegativeCone(1)])).adjoint([1])[0]
    assert (dP.shape, dP.nnz) == ((1, 1), 0)


@pytest.mark.parametrize("form", ["csc", "csr", "coo"])
def test_a_stored_zero_is_part_of_the_pattern(form):
    def full(matrix):
        places = np.indices(matrix.shape).reshape(2, -1)
        return sp.coo_array((matrix.ravel(), places)).asformat(form)

    solver = copy.deepcopy(cosmopy.Solver(full(P), q, full(A), b, DATA[4]))
    solver.update(q=q)
    solver.solve()
    dP, _, dA, _ = solver.adjoint(dx=[1, 2, 3])
    assert (dP.nnz, dA.nnz) == (9, 6)
    dx, _, _ = solver.derivative(dP=np.ones((3, 3)), dA=np.ones((2, 3)))
    assert dP.sum() + dA.sum() == pytest.approx(dx @ [1, 2, 3])
    solver.update(A=sp.csr_array(A * [[0], [1]]), b=[1, 2])
    solver.solve()
    assert stored(solver.adjoint()[2]) == {(1, 1), (1, 2)}


def test_dP_may_be_one_triangle():
    solver = solved(DATA)
    np.testing.assert_array_equal(
        solver.derivative(sp.triu(sp.coo_array(P)))[0], solver.derivative(P)[0]
    )


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("dP", np.arange(9).reshape(3, 3), "dP is not symmetric"),
        ("dP", np.eye(2), "dP has shape"),
        ("dq", [1, np.nan, 0], r"dq\[1\] is nan"),
        ("dA", A.T, "dA has shape"),
        ("db", [np.inf, 0], r"db\[0\] is inf"),
        ("dx", [1], "dx must have 3"),
        ("dy", [1], "dy must have 2"),
        ("ds", [1, np.nan], r"ds\[1\] is nan"),
    ],
)
def test_a_bad_argument_is_named(name, value, message):
    solver = solved(DATA)
    call = solver.adjoint if name in ("dx", "dy", "ds") else solver.derivative
    with pytest.raises(cosmopy.InputError, match=message):
        call(**{name: value})


def test_labels_in_another_order_are_refused():
    labelled = pd.Series(q, ["a", "b", "c"])
    solver = solved((P, labelled, *DATA[2:]))
    solver.derivative(dq=labelled)
    with pytest.raises(cosmopy.InputError, match="dq"):
        solver.derivative(dq=labelled[::-1])
    with pytest.raises(cosmopy.InputError, match="dx"):
        solver.adjoint(dx=labelled[::-1])
