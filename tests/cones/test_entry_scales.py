"""Each entry of a cone is measured on its own scale."""

import numpy as np
import pytest

import cosmopy
from cosmopy.optimality.blocks import Blocks
from cosmopy.problem.data import check_data

ROOT = 2**0.5
#: A cone, a point on its boundary, the entry that leaves the cone by growing, and the powers of k
#: by which the entries can be multiplied so that the cone stays the same.
BOUNDARY = [
    (cosmopy.PSDCone(2), [1, ROOT, 1], 1, [2, 0, -2]),
    (cosmopy.PSDCone(3, "lower"), [1, 0, 0, 1, ROOT, 1], 4, [2, 1, 0, 0, -1, -2]),
    (cosmopy.ComplexPSDCone(2), [1, 1, 1, 1], 2, [2, 0, 0, -2]),
    (cosmopy.PowerCone(0.25), [1, 1, 1], 2, [3, -1, 0]),
    (cosmopy.DualPowerCone(0.25), [0.25, 0.75, 1], 2, [3, -1, 0]),
    (cosmopy.GeneralizedPowerCone([0.5, 0.5], 2), [1, 1, 0.6, 0.8], 3, [2, -2, 0, 0]),
    (cosmopy.DualGeneralizedPowerCone([0.5, 0.5], 2), [0.5, 0.5, 0.6, 0.8], 3, [2, -2, 0, 0]),
]


def blocks_of(cone, A=None):
    A = np.eye(cone.size) if A is None else A
    return Blocks(check_data(None, np.zeros(len(A[0])), A, np.zeros(cone.size), [cone]))


def contains(blocks, v, dual=False):
    v = np.array(v, float)
    (scale,) = blocks.scales
    return scale.contains(v, blocks.widened(np.abs(v), dual), dual, 1e-14)


@pytest.mark.parametrize("k", [1, 1e-8, 1e20])
@pytest.mark.parametrize(("cone", "point", "tail", "powers"), BOUNDARY, ids=lambda v: f"{v}"[:24])
def test_membership_is_the_same_under_a_map_of_the_cone_onto_itself(cone, point, tail, powers, k):
    blocks, v = blocks_of(cone), np.array(point) * float(k) ** np.array(powers)
    assert contains(blocks, v)
    v[tail] *= 1 + 1e-9
    assert not contains(blocks, v)


@pytest.mark.parametrize("x", [-300, -1, 1, 300])
def test_an_exponential_far_from_one(x):
    cone, dual = blocks_of(cosmopy.ExponentialCone()), blocks_of(cosmopy.DualExponentialCone())
    for factor, inside in (1, True), (1 - 1e-9, False):
        point, normal = [x, 1, factor * np.exp(x)], [-1, -x - 1, factor * np.exp(x)]
        assert contains(cone, point) == contains(dual, point, dual=True) == inside
        assert contains(dual, normal) == contains(cone, normal, dual=True) == inside


@pytest.mark.parametrize("u", [1, 1e20])
def test_a_second_order_cone_gives_back_the_product_that_it_was_written_for(u):
    """z² ≤ uv as (u + v, u - v, 2z). The measured entries are √2·u, √2·v and 2z."""
    blocks = blocks_of(cosmopy.SecondOrderCone(3), -np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2]]))
    assert -blocks.A.to_scipy().toarray() == pytest.approx(np.diag([ROOT, ROOT, 2]))
    assert contains(blocks, [ROOT * u, ROOT / u, 2])
    assert not contains(blocks, [ROOT * u, ROOT / u, 2 + 1e-9])


@pytest.mark.parametrize(
    ("cone", "head", "tails"),
    [
        (cosmopy.SecondOrderCone(3), 0, [1, 2]),
        (cosmopy.PSDCone(3), 2, [1, 4]),
        (cosmopy.PSDCone(3, "lower"), 0, [1, 2]),
        (cosmopy.PowerCone(0.3), 1, [2]),
        (cosmopy.GeneralizedPowerCone([0.5, 0.5], 2), 0, [2, 3]),
        (cosmopy.ExponentialCone(), 2, [1]),
        (cosmopy.DualExponentialCone(), 2, [0]),
    ],
    ids=repr,
)
def test_tails_vanish_with_their_head(cone, head, tails):
    blocks = blocks_of(cone)
    assert head in blocks.heads and sorted(blocks.tails_of(np.array([head]))) == tails


def test_a_cone_that_says_nothing_of_itself_admits_no_tiny_entry():
    class Quadrant(cosmopy.Cone):
        def project(self, v):
            return np.maximum(v, 0)

    blocks = blocks_of(Quadrant(2))
    assert len(blocks.heads) == 0 and list(blocks.widened(np.array([1, 1e-9]), False)) == [1, 0]
    assert contains(blocks, [1, 0.1]) and not contains(blocks, [1, -1e-20])


@pytest.mark.parametrize(
    "cone",
    [
        cosmopy.PSDCone(1),
        cosmopy.PSDCone(9),
        cosmopy.PSDCone(9, "lower"),
        cosmopy.ComplexPSDCone(5),
    ],
    ids=repr,
)
def test_a_block_stays_only_if_its_least_eigenvalue_is_within_the_slack(cone):
    layout, blocks = cone.layout(), blocks_of(cone)
    v = np.random.default_rng(0).normal(size=cone.size)
    v[layout.diagonal] -= np.linalg.eigvalsh(layout.unpack(v[None]))[0, 0] + 1
    for slack, expected in (1 + 1e-9, v), (1 - 1e-9, cone.project(v)):
        found = v.copy()
        blocks.project(found, False, slack)
        assert found == pytest.approx(expected, abs=1e-12)
