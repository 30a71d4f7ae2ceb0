"""Ruiz scaling gives the same problem in better units."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cosmopy.problem.data import check_data
from cosmopy.problem.form import Point
from cosmopy.transforms.scaling import Scaling
from cosmopy.transforms.standard_form import Standardization
from tests.planted import KINDS, plant, rescaled


@st.composite
def forms(draw):
    seed, kinds = draw(st.integers(0, 2**32)), draw(st.lists(st.sampled_from(KINDS), max_size=3))
    planted = plant(seed, [*kinds, "box"], 4, curvature=draw(st.sampled_from([0, 0.5])))
    data = check_data(*rescaled(planted.data, seed, draw(st.sampled_from([0, 6]))))
    return Standardization(data).problem


def dense(form):
    lower = form.P.to_scipy().toarray()
    return lower + np.tril(lower, -1).T, form.A.to_scipy().toarray()


def norms(form, D, E):
    """The ∞-norm of each column of the scaled KKT matrix, and of each row or cone of A."""
    P, A = dense(form)
    P, A = abs(P * np.outer(D, D)), abs(A * np.outer(E, D))
    rows = A.max(axis=1)
    for start, stop in pairwise(form.offsets):
        rows[start:stop] = rows[start:stop].max()
    return np.vstack([P, A]).max(axis=0), rows


@given(forms(), st.integers(0, 10))
def test_the_kernel_is_ruizs_method(form, passes):
    units = [np.ones(len(form.q)), np.ones(len(form.b))]
    for _ in range(passes):
        for unit, norm in zip(units, norms(form, *units), strict=True):
            unit /= np.sqrt(np.where(norm > 0, np.clip(norm, 1e-4, 1e4), 1))
    D, E, _ = Scaling(form, passes, balanced=False).units
    assert_allclose(np.r_[D, E], np.concatenate(units))


@given(forms())
def test_every_norm_comes_near_one(form):
    D, E, _ = Scaling(form, 20, balanced=False).units
    sizes = np.concatenate(norms(form, D, E))
    assert_allclose(sizes[sizes > 0], 1, rtol=0.01)


@given(forms(), st.booleans())
def test_the_scaled_problem_is_the_same_one(form, balanced):
    scaling = Scaling(form, 10, balanced)
    (D, E, cost), scaled, (P, A) = scaling.units, scaling.problem, dense(form)
    assert_allclose(dense(scaled)[0], cost * P * np.outer(D, D))
    assert_allclose(dense(scaled)[1], A * np.outer(E, D))
    assert_allclose(np.r_[scaled.q, scaled.b], np.r_[cost * D * form.q, E * form.b])
    assert_allclose([scaled.lower, scaled.upper], E[: len(form.lower)] * [form.lower, form.upper])

    point = Point(np.ones(len(D)), np.full(len(E), 2.0), np.full(len(E), 3.0))
    x, y, s = scaling.carry(point)
    assert_allclose([scaled.q @ x, y @ s], [cost * form.q @ point.x, cost * point.y @ point.s])
    assert_allclose(np.concatenate(scaling.undo(Point(x, y, s))), np.concatenate(point))
