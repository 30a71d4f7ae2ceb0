"""Certificates that the iterates only come near, and that the verifier makes exact."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import cosmopy
from tests.conditions import assert_truthful, farkas_error
from tests.optimality.claims import certificate
from tests.planted import plant

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("by_admm")]


def with_a_free_epigraph(seed, kinds, n, degenerate, shift):
    """The last entry of the last cone is free, so its multiplier can only tend to zero."""
    P, q, A, b, cones = plant(seed, kinds, n, "solved", 0, degenerate, deficient=True).data
    return P + 0.1 * np.eye(n), q, A, b + np.random.default_rng(shift).normal(size=len(b)), cones


EPIGRAPH = with_a_free_epigraph(100, ["pow", "zero", "exp"], 5, True, 8)
#: Beside its ray it has a direction whose curvature is 1e-9.
FLAT = plant(6, ["zero"], 6, "dual_infeasible", 0.5).data


@pytest.mark.parametrize("variant", [{}, {"presolve": False}, {"check_infeasibility": 7}], ids=str)
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (EPIGRAPH, "primal_infeasible"),
        (with_a_free_epigraph(16197, ["zero", "soc", "exp"], 4, False, 84581), "primal_infeasible"),
        (FLAT, "dual_infeasible"),
        (plant(3, ["box", "box"], 3, "dual_infeasible", 1).data, "dual_infeasible"),
    ],
)
def test_a_certificate_that_the_iterates_never_reach(problem, status, variant):
    result = cosmopy.solve(*problem, variant, max_iter=5000)
    assert result.status == status
    assert_truthful(problem, result)
    assert (len(result.x), len(result.y), len(result.s)) == (
        len(problem[1]),
        *[len(problem[3])] * 2,
    )


def test_the_callback_sees_one_run():
    seen = []
    result = cosmopy.solve(*EPIGRAPH, callback=lambda at: seen.append(at.iteration), history=True)
    assert result.status == "primal_infeasible"
    assert seen and seen == sorted(seen) and seen[-1] <= result.iterations


@pytest.mark.parametrize(
    ("error", "status"), [(MemoryError, "max_iter_reached"), (KeyboardInterrupt, "interrupted")]
)
def test_trouble_in_the_proof_leaves_a_result(monkeypatch, error, status):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("cosmopy.optimality.proofs.refine", fail)
    problem = plant(0, ["nonnegative", "soc", "exp"], 5, "primal_infeasible").data
    result = cosmopy.solve(*problem, max_iter=20, check_infeasibility=5)
    assert result.status == status
    assert_truthful(problem, result)


def test_dust_on_ill_conditioned_rows_does_not_spoil_a_certificate():
    """The first two rows conflict. The others, in monomials, have tiny multipliers."""
    V = np.vander(np.linspace(0.1, 1, 30), 16)
    A = block_diag([[1, 1], [-1, -1]], V)
    problem = None, np.zeros(18), A, np.append([1, -2], np.zeros(30)), [cosmopy.ZeroCone(32)]
    y = np.append([1, 1], 1e-8 * np.linalg.svd(V)[0][:, 11:].sum(axis=1))
    proof = certificate(problem, np.zeros(18), y, np.zeros(32))
    assert proof.status == "primal_infeasible" and farkas_error(problem, proof.point.y) < 1e-12
