"""A batch's gradients, and its warnings, are those of `Solver.adjoint`."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cosmopy
from cosmopy.batch import gradients
from tests.batch.batches import AXES, CONIC, conic, member, quadratic, sharing
from tests.planted import LINEAR, plant, rescaled

pytestmark = pytest.mark.filterwarnings("error")


def dense(part):
    return part.toarray() if sp.issparse(part) else part


def weights_for(batch):
    rng = np.random.default_rng(1)
    return [rng.normal(size=part.shape) for part in (batch.x, batch.y, batch.s)]


def by_solvers(data, weights):
    each = []
    for k in range(len(weights[0])):
        solver = cosmopy.Solver(*member(data, k))
        solver.solve()
        each.append([dense(part) for part in solver.adjoint(*(rows[k] for rows in weights))])
    stacked = [np.ndim(part) > axes for part, axes in zip(data, AXES.values(), strict=False)]
    parts = map(np.array, zip(*each, strict=True))
    return [rows if own else rows.sum(axis=0) for rows, own in zip(parts, stacked, strict=True)]


def assert_as_solvers(data):
    batch = cosmopy.solve_batch(*data)
    found = batch.adjoint(*(weights := weights_for(batch)))
    for ours, theirs, part in zip(found, by_solvers(data, weights), data, strict=False):
        assert ours.shape == part.shape and sp.issparse(ours) == sp.issparse(part)
        assert_allclose(dense(ours), theirs, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("shared", ["", "P", "q", "A", "b", "PAb"])
@pytest.mark.parametrize("rank", [0, 2, 5])
def test_regular_qps_and_lps_need_no_python(shared, rank, monkeypatch):
    monkeypatch.delattr(gradients, "Derivatives")
    assert_as_solvers(sharing(quadratic(5, rank), shared))


@pytest.mark.parametrize("cone", CONIC, ids=repr)
def test_every_cone(cone):
    assert_as_solvers(conic(cone, 2))


def test_each_members_p_may_be_a_triangle():
    P, *rest = quadratic(4)
    P[0], P[1], P[2] = np.triu(P[0]), np.tril(P[1]), np.diag(np.diag(P[2]))
    assert_as_solvers((P, *rest))
    assert_as_solvers((P[0], *rest))


@pytest.mark.parametrize("form", [sp.csr_array, sp.triu, sp.tril])
def test_a_shared_sparse_matrix_gets_its_own_pattern(form):
    P, q, A, *rest = sharing(quadratic(4), "PA")
    assert_as_solvers((form(sp.coo_array(P)), q, sp.csc_array(A), *rest))


def test_no_p_gets_no_gradient():
    assert cosmopy.solve_batch(None, *quadratic(2)[1:]).adjoint(np.ones(5))[0] is None


def caught(call, *arguments):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        return call(*arguments), [str(warning.message) for warning in seen]


@given(st.integers(0, 2**32), st.sampled_from([0, 0.5, 1]), st.booleans(), st.booleans())
def test_planted_problems_get_the_same_warning(seed, curvature, first, second):
    data = rescaled(plant(seed, LINEAR, 6, "solved", curvature, first, second).data, seed, seed % 2)
    batch, solver = cosmopy.solve_batch(*data), cosmopy.Solver(*data)
    solver.solve()
    weights = [rows[0] for rows in weights_for(batch)]
    (ours, said), (theirs, expected) = (
        caught(batch.adjoint, *weights),
        caught(solver.adjoint, *weights),
    )
    assert said == [f"problem 0 of the batch: {text}" for text in expected]
    for k in (1, 3):
        assert_allclose(ours[k], theirs[k], atol=1e-6 * max(np.abs(theirs[k]).max(), 1))


@pytest.mark.parametrize(
    ("A", "b", "message"),
    [([[1, 0], [0, 1]], [1, 2], "row 0 is weakly active"), ([[1, 0], [2, 0]], [0, 0], None)],
)
def test_a_degenerate_member_is_named(A, b, message):
    data = np.eye(2), [-1, -1], np.array([np.eye(2), A]), np.array([[0.5, 2], b]), {"l": 2}
    with pytest.warns(cosmopy.DerivativeWarning, match=message) as seen:
        dA = cosmopy.solve_batch(*data).adjoint([1, 1])[2]
    assert np.isfinite(dA).all() and seen[0].filename == __file__
    assert str(seen[0].message).startswith("problem 1 of the batch: the solution is degenerate")


def test_a_member_without_a_solution_is_left_out():
    P, q, A, b, cones = sharing(quadratic(3), "PA")
    b[1, 0] = 1e3
    batch = cosmopy.solve_batch(P, q, A, b, cones)
    others = cosmopy.solve_batch(P, q[::2], A, b[::2], cones)
    expected = others.adjoint(others.x)
    with pytest.warns(cosmopy.DerivativeWarning, match="problem 1 .* not solved"):
        loud = batch.adjoint(batch.x)
    quiet = batch.adjoint(np.nan_to_num(batch.x))
    assert np.isnan(loud[1][1]).all() and not quiet[1][1].any()
    for dP, dq, dA, db in (loud, quiet):
        for ours, theirs in zip((dP, dq[::2], dA, db[::2]), expected, strict=True):
            assert_allclose(ours, theirs)


@pytest.mark.parametrize(
    ("dx", "message"),
    [(np.ones((2, 5)), r"dx has shape \(2, 5\)"), (np.full(5, np.inf), r"dx\[0, 0\] is inf")],
)
def test_bad_weights_are_refused(dx, message):
    with pytest.raises(cosmopy.InputError, match=message):
        cosmopy.solve_batch(*quadratic(3)).adjoint(dx)
