"""The adjoint is the gradient with respect to the caller's own P and A, however they are passed."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import cosmopy

P = np.array([[4.0, 1, 0, 0], [1, 3, 0, -1], [0, 0, 2, 0], [0, -1, 0, 5]])
A = np.array([[1.0, 0, 1, 0], [0, 2, 0, 1], [0, 0, -1, 0]])
q, b, CONES = [-9, -8, -7, -6], [1, 2, 5], {"z": 1, "l": 2}
FULL = np.ones((4, 4), bool)
WEIGHTS, STEP = np.random.default_rng(0).normal(size=10), 1e-5

#: The values of P, and the entries of a change that keeps its form.
FORMS = {
    "symmetric": (P, FULL),
    "upper": (np.triu(P), np.triu(FULL)),
    "lower": (np.tril(P), np.tril(FULL)),
    "diagonal": (np.diag(P.diagonal()), FULL),
}


def with_zeros(matrix, held):
    return sp.coo_array((matrix[held], np.nonzero(held)), matrix.shape)


def with_repeats(matrix, held):
    """Every entry is in two parts, which cancel at the zeros."""
    places = np.tile(np.nonzero(np.ones_like(matrix)), 2)
    return sp.coo_array((np.r_[matrix.ravel() - 1, np.ones(matrix.size)], places), matrix.shape)


def by_diagonals(matrix, held):
    offsets = np.unique(np.diff(np.nonzero(held), axis=0))
    return sp.diags_array([matrix.diagonal(k) for k in offsets], offsets=offsets, shape=held.shape)


#: Each holds all the entries that are marked, zeros included.
HOLDERS = {
    "array": lambda matrix, held: matrix,
    "integers by columns": lambda matrix, held: np.asfortranarray(matrix, int),
    "list": lambda matrix, held: matrix.tolist(),
    "table": lambda matrix, held: pd.DataFrame(matrix),
    "coo": with_zeros,
    "csc": lambda matrix, held: with_zeros(matrix, held).tocsc(),
    "csr_matrix": lambda matrix, held: sp.csr_matrix(with_zeros(matrix, held)),
    "lil": lambda matrix, held: with_zeros(matrix, held).tolil(),
    "dok": lambda matrix, held: with_zeros(matrix, held).todok(),
    "bsr": lambda matrix, held: sp.bsr_array(matrix, blocksize=matrix.shape),
    "dia": by_diagonals,
    "repeats": with_repeats,
}


def loss(P, A):
    result = cosmopy.solve(P, q, A, b, CONES, eps_abs=1e-11, eps_rel=1e-11)
    return WEIGHTS @ np.r_[result.x, result.y, result.s]


def assert_is_the_gradient(solver, values, held_P, held_A):
    solver.solve()
    dP, _, dA, _ = solver.adjoint(*np.split(WEIGHTS, [4, 7]))
    rng = np.random.default_rng(1)
    E, F = rng.normal(size=P.shape), rng.normal(size=A.shape) * held_A
    E = (E + E.T) * held_P
    assert not dP.toarray()[~held_P].any()
    for E_, F_ in (E, 0 * F), (0 * E, F):
        ahead, behind = (loss(values + t * E_, A + t * F_) for t in (STEP, -STEP))
        quotient = (ahead - behind) / (2 * STEP)
        assert (dP * E_).sum() + (dA * F_).sum() == pytest.approx(quotient, rel=1e-4)
        assert WEIGHTS @ np.r_[solver.derivative(dP=E_, dA=F_)] == pytest.approx(quotient, rel=1e-4)


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("way", ["set up", "updated", "copied"])
def test_the_adjoint_gives_the_difference_quotient(way, form, holder):
    (values, held), everywhere = FORMS[form], np.ones(A.shape, bool)
    given = {"P": HOLDERS[holder](values, held), "A": HOLDERS[holder](A, everywhere)}
    if way == "updated":
        solver = cosmopy.Solver(sp.triu(sp.coo_array(P)), q, sp.csc_array(A), b, CONES)
        solver.update(**given)
    else:
        solver = cosmopy.Solver(q=q, b=b, cones=CONES, **given)
    if way == "copied":
        solver = pickle.loads(pickle.dumps(solver))
    assert_is_the_gradient(solver, values, held, everywhere)


@pytest.mark.parametrize("format", ["csc", "csr", "coo", "lil", "dok"])
@pytest.mark.parametrize("form", FORMS)
def test_also_on_a_pattern_without_zeros(form, format):
    values = FORMS[form][0]
    sparse_P, sparse_A = (sp.coo_array(matrix).asformat(format) for matrix in (values, A))
    solver = cosmopy.Solver(sparse_P, q, sparse_A, b, CONES)
    assert_is_the_gradient(solver, values, values != 0, A != 0)


@pytest.mark.parametrize("form", ["upper", "lower"])
def test_a_stored_triangle_stays_one_while_its_values_are_diagonal(form):
    values, held = FORMS["diagonal"][0], FORMS[form][1]
    solver = cosmopy.Solver(with_zeros(values, held), q, A, b, CONES)
    assert_is_the_gradient(solver, values, held, np.ones(A.shape, bool))


def test_the_caller_may_reuse_the_arrays():
    given = sp.csc_array(np.triu(P)), sp.csr_array(A)
    solver = cosmopy.Solver(given[0], q, given[1], b, CONES)
    for matrix in given:
        matrix.data[:] = matrix.indices[:] = matrix.indptr[:] = 0
    assert_is_the_gradient(solver, np.triu(P), np.triu(P) != 0, A != 0)


def test_a_zero_that_a_symmetric_P_stores_on_one_side_is_mirrored():
    held = P != 0
    held[0, 2] = True
    solver = cosmopy.Solver(with_zeros(P, held), q, A, b, CONES)
    assert_is_the_gradient(solver, P, held | held.T, np.ones(A.shape, bool))
