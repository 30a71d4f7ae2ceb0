"""Random problems with a known verdict. Every claim is checked on the caller's data."""

from importlib.util import find_spec

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cosmopy
from cosmopy.kkt import KKT_SOLVERS
from tests.conditions import assert_solved, assert_truthful, solution_errors
from tests.planted import KINDS, LINEAR, is_clear, plant, rescaled

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("by_admm")]

MAX_ITER = 20_000
INFEASIBLE = ["primal_infeasible", "dual_infeasible"]
VARIANTS = [
    *({"kkt_solver": name} for name in KKT_SOLVERS if name != "cholmod" or find_spec("sksparse")),
    {"accelerator": None},
    {"accelerator": {"type": 1}},
    {"accelerator": {"memory": 5, "rolling": True}},
    {"accelerator": {"stride": 3, "regularization": 1e-8}},
    {"safeguard": False},
    {"safeguard": "strict"},
    {"scaling": 0},
    {"decompose": False},
    {"presolve": True},
    {"presolve": True, "dualize": True, "decompose": True},
    {"dualize": True},
    {"dualize": True, "decompose": True},
    *({"decompose": True, "merge_strategy": m} for m in (None, "parent_child", "clique_graph")),
]
EASY = plant(0, ["zero", "box", "soc", "psd"], 12, curvature=1)
seeds = st.integers(0, 2**32)
fewer = settings(max_examples=settings().max_examples // 4)


def problems(status="solved", kinds=KINDS, most=12):
    lists = st.lists(st.sampled_from(kinds), min_size=1, max_size=4)
    curvatures, flags = st.sampled_from([0, 0.5, 1]), st.booleans()
    drawn = st.tuples(seeds, lists, st.integers(1, most), st.just(status), curvatures, flags, flags)
    return drawn.filter(lambda drawn: is_clear(*drawn)).map(lambda drawn: plant(*drawn))


def assert_planted_objective(planted, result, eps=1e-5):
    """Each residual and the gap move the objective by about eps, in units where all is near 1."""
    assert abs(result.objective - planted.objective) <= 10 * eps * (1 + abs(planted.objective))


@pytest.mark.parametrize("eps", [1e-3, 1e-5, 1e-8])
@given(planted=problems() | problems(kinds=LINEAR))
def test_a_planted_solution_is_found(planted, eps):
    result = cosmopy.solve(*planted.data, eps_abs=eps, eps_rel=eps, max_iter=MAX_ITER)
    assert_solved(planted.data, result, eps)
    assert_planted_objective(planted, result, eps)


@pytest.mark.parametrize("status", INFEASIBLE)
@given(data=st.data())
def test_a_planted_certificate_is_found(data, status):
    problem = data.draw(problems(status) | problems(status, LINEAR)).data
    result = cosmopy.solve(*problem, max_iter=MAX_ITER)
    assert result.status == status
    assert_truthful(problem, result)


@pytest.mark.parametrize(
    "drawn",
    [
        (787, ["pow", "pow", "dual exp"], 6),
        (345, ["soc", "complex psd", "dual pow", "pow"], 6),
        (10828, ["pow", "banded psd", "psd"], 12),
    ],
)
def test_a_ray_is_found_where_the_rays_form_a_thin_wedge(drawn):
    problem = plant(*drawn, "dual_infeasible", curvature=0.5).data
    result = cosmopy.solve(*problem, max_iter=MAX_ITER)
    assert result.status == "dual_infeasible"
    assert_truthful(problem, result)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@fewer
@given(planted=problems())
@example(planted=plant(0, ["zero", "zero", "psd"], 1))  # whose dual has no objective but rounding
@example(planted=plant(148656, ["zero", "soc"], 6, degenerate=True))  # likewise after presolve
def test_every_variant_solves(planted, variant):
    result = cosmopy.solve(*planted.data, variant, max_iter=MAX_ITER)
    assert_solved(planted.data, result)
    assert_planted_objective(planted, result)


@pytest.mark.parametrize("status", INFEASIBLE)
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_every_variant_finds_certificates(variant, status):
    problem = plant(0, ["nonnegative", "banded psd", "soc"], 5, status).data
    result = cosmopy.solve(*problem, variant, max_iter=MAX_ITER)
    assert result.status == status
    assert_truthful(problem, result)


@pytest.mark.parametrize("status", ["solved", *INFEASIBLE])
@given(data=st.data(), seed=seeds, variant=st.sampled_from([*VARIANTS, {"adaptive_rho": False}]))
def test_no_units_lead_to_a_false_claim(data, seed, variant, status):
    problem = rescaled(data.draw(problems(status)).data, seed, decades=6)
    result = cosmopy.solve(*problem, variant, max_iter=500)
    assert_truthful(problem, result)
    # In such units an infeasible problem may well have a point within the tolerances.
    assert result.status not in set(INFEASIBLE) - {status}


@pytest.mark.parametrize("method", [{}, {"preset": "paper", "accelerator": None}], ids=str)
@given(planted=problems(most=2), interval=st.integers(1, 7))
@example(planted=plant(2860447992, ["dual exp"], 1, curvature=1, deficient=True), interval=5)
@example(planted=plant(2633889467, ["psd"], 1, curvature=1), interval=5)
@example(planted=plant(1250232809, ["soc"], 1, degenerate=True), interval=5)
@example(planted=plant(123302483, ["dual pow", "exp"], 1, "solved", 0, True, True), interval=1)
def test_what_rounding_leaves_of_a_projection_is_no_certificate(planted, interval, method):
    """With so few variables, A'y of such a y can vanish by chance."""
    result = cosmopy.solve(*planted.data, method, check_infeasibility=interval, max_iter=100)
    assert result.status not in INFEASIBLE


@given(planted=problems(), seed=seeds)
def test_poor_units_do_not_keep_a_problem_from_being_solved(planted, seed):
    problem = rescaled(planted.data, seed, decades=3)
    assert_solved(problem, cosmopy.solve(*problem, max_iter=MAX_ITER))


@pytest.mark.parametrize("column", [{}, {"accelerator": None}, {"safeguard": False}], ids=str)
@fewer
@given(planted=problems())
@example(planted=EASY)
def test_the_papers_preset_keeps_its_promise_on_the_residuals(planted, column):
    """The frozen method may be slow, and without its safeguard it need not converge at all."""
    result = cosmopy.solve(*planted.data, column, preset="paper", max_iter=3000)
    assert result.status == "solved" or (
        result.status == "max_iter_reached" and planted is not EASY
    )
    if result.status == "solved":
        errors = solution_errors(planted.data, result)
        assert max(errors["primal"], errors["dual"], errors["s in cones"]) <= 1.01e-5


@given(planted=problems(), max_iter=st.integers(0, 12))
def test_the_reported_figures_are_those_of_the_returned_point(planted, max_iter):
    P, q, A, b, _ = planted.data
    result = cosmopy.solve(*planted.data, max_iter=max_iter)
    x, y, s = result.x, result.y, result.s
    assert result.status in ("solved", "max_iter_reached") and result.iterations <= max_iter
    reported = result.objective, result.primal_residual, result.dual_residual
    measured = x @ P @ x / 2 + q @ x, abs(A @ x + s - b).max(), abs(P @ x + q + A.T @ y).max()
    assert reported == pytest.approx(measured, rel=1e-6, abs=1e-9)


def by_clarabel(P, q, A, b, cones):
    clarabel = pytest.importorskip("clarabel")
    theirs = {
        cosmopy.ZeroCone: lambda cone: clarabel.ZeroConeT(cone.size),
        cosmopy.NonnegativeCone: lambda cone: clarabel.NonnegativeConeT(cone.size),
        cosmopy.SecondOrderCone: lambda cone: clarabel.SecondOrderConeT(cone.size),
        cosmopy.ExponentialCone: lambda cone: clarabel.ExponentialConeT(),
        cosmopy.PowerCone: lambda cone: clarabel.PowerConeT(cone.alpha),
    }
    quiet = clarabel.DefaultSettings()
    quiet.verbose = False
    P, A, cones = sp.csc_matrix(np.triu(P)), sp.csc_matrix(A), [theirs[type(c)](c) for c in cones]
    return clarabel.DefaultSolver(P, q, A, b, cones, quiet).solve()


def without_free_epigraphs(P, q, A, b, cones):
    """If z can move alone, y·exp(x/y) ≤ z only asks for y > 0, however large z must then be."""
    alone = np.diag(A @ np.linalg.pinv(A, 1e-12)) > 1 - 1e-12
    kept, cones = np.ones(len(b), bool), list(cones)
    for k, end in enumerate(np.cumsum([cone.size for cone in cones])):
        if isinstance(cones[k], cosmopy.ExponentialCone) and alone[end - 1]:
            kept[[end - 3, end - 1]], cones[k] = False, cosmopy.NonnegativeCone(1)
    return P, q, A[kept], b[kept], cones


@given(planted=problems(kinds=["zero", "nonnegative", "soc", "exp", "pow"]), seed=seeds)
@example(planted=plant(100, ["pow", "zero", "exp"], 5, "solved", 0, True, True), seed=8)
@example(planted=plant(2405562, ["exp", "exp"], 3, "solved", 0, True, True), seed=0)
def test_agreement_with_clarabel(planted, seed):
    """A new right-hand side leaves the verdict and the optimum unknown.

    Clarabel calls a problem infeasible if its points all need a huge exponential, as the second
    example's do. So it is asked again, about the same constraints without that exponential.
    """
    P, q, A, b, cones = planted.data
    P, b = P + 0.1 * np.eye(len(q)), b + np.random.default_rng(seed).normal(size=len(b))
    problem = P, q, A, b, cones
    peer = by_clarabel(*problem)
    result = cosmopy.solve(*problem, eps_abs=1e-7, eps_rel=1e-7, max_iter=MAX_ITER)
    assert_truthful(problem, result, 1e-7)
    if str(peer.status) == "Solved":
        assert result.status == "solved"
        assert result.objective == pytest.approx(peer.obj_val, rel=1e-4, abs=1e-4)
    elif str(peer.status) == "PrimalInfeasible":
        feasible = str(by_clarabel(*without_free_epigraphs(*problem)).status) == "Solved"
        assert feasible or result.status == "primal_infeasible"
