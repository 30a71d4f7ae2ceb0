"""diffcp differentiates the same problems by another route, from SCS's solution."""

import numpy as np
import pytest
import scipy.sparse as sp

from tests.sensitivity.oracle import change, distance, regular, solved

diffcp = pytest.importorskip("diffcp")


@pytest.mark.parametrize("seed", range(5))
def test_both_calls_agree_with_diffcp(seed):
    kinds = ["zero", "nonnegative", "soc", "lower psd", "exp", "dual exp"]
    data, rng = regular(seed, kinds, quadratic=False).data, np.random.default_rng(seed)
    zero, nonnegative, soc, psd, *_ = data.cones
    cones = {"z": zero.size, "l": nonnegative.size, "q": [soc.size], "s": [psd.side]}
    *_, forward, adjoint = diffcp.solve_and_derivative(
        sp.csc_matrix(data.A), data.b, data.q, cones | {"ep": 1, "ed": 1}, mode="dense", eps=1e-10
    )
    solver, (_, dq, dA, db) = solved(data), change(data, rng)
    u = solver.derivative(None, dq, dA, db)
    assert distance(u, forward(sp.csc_matrix(dA), db, dq)) < 1e-5
    (_, dq, dA, db), theirs = solver.adjoint(*u), adjoint(*u)
    assert (
        distance([dA.toarray().ravel(), db, dq], [theirs[0].toarray().ravel(), *theirs[1:]]) < 1e-5
    )
