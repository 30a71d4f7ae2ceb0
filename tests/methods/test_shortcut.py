"""A small QP in plain arrays skips the loop, and must get what the loop would give it."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import cosmopy
from cosmopy import methods
from tests.conditions import assert_solved
from tests.planted import LINEAR, plant, rescaled

pytestmark = pytest.mark.filterwarnings("error")


def with_wide_indices(M):
    """As a sparse array is that was built from NumPy's default integers."""
    M = sp.csc_array(M)
    M.indices, M.indptr = M.indices.astype(np.int64), M.indptr.astype(np.int64)
    return M


FORMS = [np.array, np.asfortranarray, sp.csr_array, sp.csc_matrix, with_wide_indices]
BOX = np.vstack([np.eye(2), -np.eye(2)]), np.ones(4), {"l": 4}


def plain(data, form=np.array):
    P, q, A, b, cones = data
    P, A = (None if M is None else form(sp.csc_array(M).toarray()) for M in (P, A))
    return P, np.array(q, float), A, np.array(b, float), list(cones)


def by_the_loop(P, q, *rest, **settings):
    """A list is not plain."""
    return cosmopy.solve(P, q.tolist(), *rest, **settings)


def skips_the_loop(data):
    return isinstance(methods.shortcut(*data, cosmopy.Settings(), perf_counter()), cosmopy.Result)


def assert_same(ours, theirs):
    for field in dataclasses.fields(ours):
        a, b = getattr(ours, field.name), getattr(theirs, field.name)
        if field.name == "steps":
            a, b = (dataclasses.replace(counts, seconds=0) for counts in (a, b))
        if field.name != "times":
            assert type(a) is type(b), field.name
            np.testing.assert_equal(a, b, field.name)


@given(
    st.integers(0, 2**32),
    st.sampled_from(["solved", "solved", "primal_infeasible", "dual_infeasible"]),
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from(FORMS),
    st.sampled_from([{}, {"eps_abs": 1e-7, "eps_rel": 1e-8}, {"active_set": True, "scaling": 0}]),
)
def test_every_field_is_the_loops(seed, status, curvature, form, settings):
    data = plain(rescaled(plant(seed, LINEAR, 6, status, curvature).data, seed, seed % 3), form)
    assert_same(cosmopy.solve(*data, **settings), by_the_loop(*data, **settings))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("curvature", [0, 0.5, 1])
def test_it_takes_plain_problems(form, curvature):
    data = plain(plant(1, LINEAR, 6, "solved", curvature).data, form)
    assert skips_the_loop(data) and not skips_the_loop((data[0], data[1].tolist(), *data[2:]))


def test_no_problem_affects_the_next():
    """All have one shape, so each finds the last one's workspace."""
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(8, 5, 5)) * (rng.random((8, 5, 1)) < 0.8)
    A = rng.normal(size=(8, 20, 5)) * 10.0 ** rng.choice([0, 0, 0, 3, -17], (8, 20, 1))
    q, b = rng.normal(size=(8, 5)), rng.choice([1, 1, 2, 1e20, np.inf], (8, 20))
    for k in rng.integers(0, 8, 40):
        data = roots[k].T @ roots[k], q[k], A[k], b[k], [cosmopy.NonnegativeCone(20)]
        assert_same(cosmopy.solve(*data), by_the_loop(*data))


def test_threads_do_not_share_a_workspace():
    def solve(k):
        data = np.eye(2), np.array([k / 100, -2]), *BOX[:2], [cosmopy.NonnegativeCone(4)]
        result = cosmopy.solve(*data)
        assert_solved(data, result)
        return result.x[0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(100))) == pytest.approx(-np.arange(100) / 100)


def test_a_problem_without_rows():
    data = np.eye(2), np.array([1.0, 2]), None, None, None
    assert skips_the_loop(data) and list(cosmopy.solve(*data).x) == [-1, -2]


@pytest.mark.parametrize(
    ("part", "place", "value", "message"),
    [
        (0, (0, 1), np.nan, r"P\[0, 1\] is nan"),
        (0, (0, 1), 0.7, "not symmetric"),
        (0, (1, 1), 0.24, "not positive semidefinite"),
        (1, 1, np.inf, r"q\[1\] is inf"),
        (2, (3, 0), -np.inf, r"A\[3, 0\] is -inf"),
        (3, 2, np.nan, r"b\[2\] is nan"),
        (3, 2, -np.inf, r"b\[2\] is -inf"),
    ],
)
def test_bad_data_are_refused(part, place, value, message):
    data = [np.array([[1, 0.5], [0.5, 1]]), np.ones(2), BOX[0].copy(), BOX[1].copy(), BOX[2]]
    assert skips_the_loop(data)
    data[part][place] = value
    with pytest.raises(cosmopy.InputError, match=message):
        cosmopy.solve(*data)


@pytest.mark.parametrize("P", [[[1, 0], [0, -1]], [[1, 2], [2, 1]], [[0, 1], [1, 0]]])
def test_the_proximal_term_hides_no_negative_curvature(P):
    with pytest.raises(cosmopy.InputError, match="not positive semidefinite"):
        cosmopy.solve(1e-9 * np.array(P), np.ones(2), *BOX)


@pytest.mark.parametrize("rows", [3, 5])
def test_cones_that_do_not_cover_the_rows_are_refused(rows):
    with pytest.raises(cosmopy.InputError, match=f"cones cover {rows} rows"):
        cosmopy.solve(np.eye(2), np.ones(2), *BOX[:2], {"l": rows})


def test_a_time_limit_holds():
    assert (
        cosmopy.solve(np.eye(2), np.ones(2), *BOX, time_limit=1e-9).status == "time_limit_reached"
    )
