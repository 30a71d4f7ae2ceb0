"""`solve_batch` gives each member what `solve` would, whatever becomes of the others."""

import pickle
import signal
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import cosmopy
from cosmopy.batch import solutions
from tests.batch.batches import CONIC, conic, member, quadratic, sharing

pytestmark = pytest.mark.filterwarnings("error")


def assert_as_single_solves(batch, data, places=None, **settings):
    for k in range(len(batch)) if places is None else places:
        result = cosmopy.solve(*member(data, k), **settings)
        for name in ("status", "x", "y", "s", "objective", "accuracy", "iterations"):
            assert_array_equal(getattr(batch, name)[k], getattr(result, name), name)


@pytest.mark.parametrize("shared", ["", "P", "q", "A", "b", "PA", "qb", "PAb"])
@pytest.mark.parametrize("rank", [0, 2, 5])
def test_qps_and_lps(shared, rank):
    data = sharing(quadratic(6, rank), shared)
    batch = cosmopy.solve_batch(*data)
    assert batch.x.shape == (6, 5) and (batch.status == "solved").all()
    assert_as_single_solves(batch, data)


@pytest.mark.parametrize("cone", CONIC, ids=repr)
def test_every_cone(cone):
    data = conic(cone, 3)
    batch = cosmopy.solve_batch(*data)
    assert (batch.status == cosmopy.Status.SOLVED).all()
    assert_as_single_solves(batch, data)


@pytest.mark.parametrize("settings", [{"active_set": False}, {"vertex": True}, {"max_iter": 2}])
def test_the_settings_apply_to_each(settings):
    data = quadratic(3, 0)
    assert_as_single_solves(cosmopy.solve_batch(*data, **settings), data, **settings)


def test_shared_matrices_may_be_sparse_and_anything_may_be_a_list():
    P, q, A, b, cones = data = sharing(quadratic(4), "PA")
    batch = cosmopy.solve_batch(
        sp.triu(sp.coo_array(P)), q.tolist(), sp.csc_matrix(A), b.tolist(), cones
    )
    assert_as_single_solves(batch, data)


def test_no_leading_axis_is_a_batch_of_one_and_a_batch_may_be_empty():
    P, q, A, b, cones = sharing(quadratic(2), "PqAb")
    assert cosmopy.solve_batch(P, q, A, b, cones).x.shape == (1, 5)
    empty = cosmopy.solve_batch(P, np.empty((0, 5)), A, b, cones)
    dP, dq, *_ = empty.adjoint()
    assert len(empty) == 0 and dq.shape == (0, 5) and dP.shape == (5, 5) and not dP.any()


def test_a_batch_without_rows():
    batch = cosmopy.solve_batch(2 * np.eye(2), [[2, 4], [6, 8]])
    assert_allclose(batch.x, [[-1, -2], [-3, -4]])
    _, dq, dA, db = batch.adjoint([1, 0])
    assert_allclose(dq, [[-0.5, 0], [-0.5, 0]])
    assert dA is None and db is None


@pytest.mark.parametrize("settings", [{}, {"active_set": False}, {"threads": 2}])
def test_a_bad_member_does_not_spoil_the_others(settings):
    P, q, A, b, _ = data = quadratic(10)
    q[1, 2], A[2, 0, 0], b[3, 0], P[4, 0, 1] = np.nan, np.inf, -np.inf, 9
    P[5] *= -1
    A[6, 2], b[6, 1:3] = -A[6, 1], -1
    P[7], A[7, :, 0] = 0, 0
    batch = cosmopy.solve_batch(*data, **settings)
    assert list(batch.status[1:8]) == [
        *5 * ["invalid_data"],
        "primal_infeasible",
        "dual_infeasible",
    ]
    causes = ["q[2] is nan", "A[0, 0] is inf", "b[0] is -inf", "not symmetric", "not positive"]
    assert list(batch.errors) == [1, 2, 3, 4, 5] and np.isnan(batch.x[1:6]).all()
    assert all(cause in str(batch.errors[k + 1]) for k, cause in enumerate(causes))
    assert_as_single_solves(batch, data, [0, 6, 7, 8, 9], **settings)
    assert repr(batch).startswith("BatchResult(invalid_data=5, solved=3")


@pytest.mark.parametrize(
    ("part", "value", "message"),
    [
        (0, -np.eye(5), "not positive semidefinite"),
        (0, np.ones((4, 5, 4)), r"P has shape \(5, 4\)"),
        (0, [sp.eye_array(5)] * 4, "must be a dense array"),
        (1, np.full(5, np.nan), r"q\[0\] is nan"),
        (1, np.ones((3, 5)), "P has 4, q has 3"),
        (1, np.ones((4, 1, 5)), "only one leading axis"),
        (1, np.ones((4, 5)) * 1j, "real numbers"),
        (3, np.ones((4, 2)), "A has shape"),
        (4, {"l": 2}, "cones cover 2 rows"),
    ],
)
def test_a_fault_that_all_members_share_is_raised(part, value, message):
    data = list(quadratic(4))
    data[part] = value
    with pytest.raises((cosmopy.InputError, cosmopy.InputTypeError), match=message):
        cosmopy.solve_batch(*data)


def test_labels_in_another_order_are_refused():
    pd = pytest.importorskip("pandas")
    P = pd.DataFrame(np.diag([1.0, 2]), list("uv"), list("uv"))
    q = pd.DataFrame([[1.0, 2], [3, 4]], columns=list("uv"))
    assert_allclose(cosmopy.solve_batch(P, q).x, [[-1, -1], [-3, -2]])
    with pytest.raises(cosmopy.InputError):
        cosmopy.solve_batch(P, q[list("vu")])


def test_threads_give_the_same_bits(monkeypatch):
    monkeypatch.setattr(solutions, "SHARE", 500)
    data = quadratic(200)
    one, three = (cosmopy.solve_batch(*data, threads=threads) for threads in (1, 3))
    assert_array_equal(one.x, three.x)
    for ours, theirs in zip(one.adjoint(one.x), three.adjoint(one.x), strict=True):
        assert_array_equal(ours, theirs)


def test_the_result_owns_its_arrays_and_can_be_pickled():
    data = quadratic(3)
    batch = cosmopy.solve_batch(*data)
    before = batch.adjoint(np.ones(5))
    for array in (*data[:4], batch.x, batch.y, batch.s, batch.accuracy):
        array[:] = 7
    for ours, theirs in zip(
        pickle.loads(pickle.dumps(batch)).adjoint(np.ones(5)), before, strict=True
    ):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize("data", [quadratic(4), conic(CONIC[0], 4)])
def test_the_time_limit_is_for_the_whole_batch(data):
    batch = cosmopy.solve_batch(*data, time_limit=1e-9)
    assert (batch.status == "time_limit_reached").all() and np.isnan(batch.x).all()
    assert (cosmopy.solve_batch(*data, time_limit=60).status == "solved").all()


def acting_in_member(place, act):
    begun = []

    def callback(progress):
        begun.extend([None] * (progress.iteration == 0))
        return len(begun) == place + 1 and act()

    return callback


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_a_callback_stops_only_its_own_member():
    batch = cosmopy.solve_batch(*quadratic(3), callback=acting_in_member(1, lambda: True))
    assert list(batch.status) == ["solved", "interrupted", "solved"]


def test_an_error_in_a_callback_is_not_taken_for_bad_data():
    with pytest.raises(cosmopy.InputError, match="unknown setting"):
        cosmopy.solve_batch(*quadratic(3), callback=lambda progress: cosmopy.Settings(nothing=1))


def test_ctrl_c_keeps_what_is_finished():
    batch = cosmopy.solve_batch(*quadratic(4), callback=acting_in_member(1, press_ctrl_c))
    assert list(batch.status) == ["solved", *3 * ["interrupted"]]
    assert np.isfinite(batch.x[:2]).all() and np.isnan(batch.x[2:]).all()


def test_ctrl_c_reaches_the_other_threads():
    meeting, met = threading.Barrier(2), set()

    def callback(progress):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait(10)
        if threading.current_thread() is threading.main_thread():
            press_ctrl_c()

    endless = {"eps_abs": 0, "eps_rel": 0, "max_iter": 10**9}
    batch = cosmopy.solve_batch(*conic(CONIC[0], 6), endless, callback=callback, threads=2)
    assert (batch.status[2:] == "interrupted").all() and np.isnan(batch.x[3:]).all()


def test_ctrl_c_between_the_shares_of_the_compiled_path(monkeypatch):
    def interrupted(*arguments, new=solutions.Searcher):
        searcher = new(*arguments)
        return lambda places: press_ctrl_c() if places.start else searcher(places)

    monkeypatch.setattr(solutions, "SHARE", 1)
    monkeypatch.setattr(solutions, "Searcher", interrupted)
    batch = cosmopy.solve_batch(*quadratic(3), threads=1)
    assert list(batch.status) == ["solved", "interrupted", "interrupted"]
