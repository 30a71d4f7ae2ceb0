"""ADMM in dense NumPy, and operators in known states to hold against it."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np

from cosmopy.acceleration import Driver, Safeguard, StepCounts
from cosmopy.admm._splitting import Splitting
from cosmopy.admm._steps import AdmmSteps
from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.step_size import _rules
from cosmopy.cones import Projector
from cosmopy.iteration._budget import Budget
from cosmopy.iteration._check import TerminationCheck
from cosmopy.iteration._points import Points
from cosmopy.iteration.protocol import Context
from cosmopy.kkt import direct_solver
from cosmopy.optimality._termination import Tolerance
from cosmopy.problem.data import check_data, view_of
from cosmopy.problem.form import Point, Units
from cosmopy.problem.settings import Settings
from cosmopy.problem.variant import VARIANTS
from cosmopy.reporting.monitor import Monitor
from cosmopy.transforms.chain import Chain
from tests.planted import KINDS, LINEAR, plant

SMALL_CONES = ("soc", "exp", "dual exp", "pow", "dual pow")
#: Cones, whether the PSD blocks have a matrix for their step size, and the preset.
CASES = {
    "bounds": (LINEAR, False, "default"),
    "curved": (2 * SMALL_CONES, False, "default"),
    "congruences": (("psd", "complex psd", "banded psd", "psd"), True, "default"),
    "all, scalar": (KINDS, False, "default"),
    "all, matrix": (KINDS, True, "default"),
    "unweighted": (KINDS, False, "paper"),
}


def problem(seed, kinds, n=6, curvature=0.5):
    """Data in which every other inequality is a singleton. It need not have a solution."""
    P, q, A, b, cones = plant(seed, kinds, n, curvature=curvature).data
    separable = np.repeat([kind in LINEAR for kind in kinds], [cone.size for cone in cones])
    for row in np.flatnonzero(separable)[::2]:
        A[row] = (row + 1) * np.eye(n)[row % n]
    return P, q, A, b, cones


def operator_of(data, **settings):
    """The operator with ρ = 1, not yet factored, and its chain."""
    settings = Settings(**{"decompose": False, "sigma": 0.3, **settings})
    variant = VARIANTS[settings.preset]
    chain = Chain(view_of(check_data(*data)), settings)
    operator = AdmmOperator(chain.form, chain.units, settings, variant)
    operator.set_up(direct_solver(operator.system.H, operator.system.A, settings.kkt_solver))
    operator.set_step_size(np.ones(len(operator.rho)), 1.0)
    return operator, chain


def stirred(case, seed=0, data=None, **settings):
    """An operator whose step size is far from a scalar, and a state `v` of it."""
    kinds, matrix, preset = CASES[case]
    data = data or problem(seed, kinds)
    operator, chain = operator_of(data, preset=preset, **settings)
    rng, form = np.random.default_rng(seed), operator.form
    if matrix:
        operator.promote()
    v = start(operator, random_point(form, rng))
    for _ in range(2):
        change_step(operator, rng.normal(size=len(v)), rng)
        retune(operator, v)
    point = random_point(form, rng)
    v = start(operator, point) + rng.normal(size=len(v))
    origin = np.zeros(len(form.b))
    origin[: len(form.lower)] = origin_of(operator, point)
    return SimpleNamespace(
        operator=operator, chain=chain, form=form, data=data, v=v, origin=origin, rng=rng
    )


def start(operator, point):
    """The state of a point, with a factor for the present step size."""
    operator.factor()
    assert operator.factored
    return operator.start(point)


def retune(operator, v):
    """Follow a change of the step size: factor, and write the present point's state into v."""
    operator.factor()
    assert operator.factored
    operator.write_state(v)


def origin_of(operator, point):
    """What the bounded rows are measured from, after a start at this point."""
    form, s = operator.form, point.s[: len(operator.form.lower)]
    return s * ((s == form.lower) | (s == form.upper) | (operator.settings.preset != "paper"))


def change_step(operator, v, rng):
    """Move every part of the step size, at the state v. A `retune` must follow."""
    operator.splitting.project(v)
    bounded = len(operator.form.lower)
    rho, offsets = operator.rho.copy(), operator.scalar_offsets
    rho[:bounded] = 10 ** rng.uniform(-1, 1, bounded)
    operator.adapt_metrics(0.3, 10, 1e3)
    _rules.rescale_blocks(operator.splitting, rho, offsets, 0.3, 1, 0.1, 10)
    operator.set_step_size(rho, 1.0)


def random_point(form, rng):
    m, n = form.A.shape
    s = project(form, w := rng.normal(size=m))
    return Point(rng.normal(size=n), s - w, s)


def present_point(operator):
    return Point(*Points(operator.splitting).get(False))


def evaluate(operator, v):
    f, r = np.empty((2, len(v)))
    return f, r, operator.splitting.evaluate(v, f, r)


def examined(case):
    """The check of the state `case.v`, which has found the affine point and left it unprojected."""
    operator, settings = case.operator, case.operator.settings
    anything = Tolerance(np.inf, 0)  # which asks for no refinement
    verifier = Mock(settings=settings, tolerance=anything, target=anything, verdict=None)
    check = Unclaiming(operator.splitting, False, True)
    check._verifier = verifier
    check.reset(case.chain.error_map(), False)
    context = Context(
        Budget(math.inf, 0), verifier, Monitor(case.chain.data, settings, 0), None, None
    )
    with_affine_point = SimpleNamespace(
        **vars(operator) | {"variant": VARIANTS["default"], "promotable": ()}
    )
    steps = AdmmSteps(context, check, with_affine_point, Mock(first_change=lambda _: 1), None)
    steps.begin(None)
    Driver(steps, case.v, None, Safeguard(True), StepCounts()).run()
    return check


class Unclaiming(TerminationCheck):
    def _claim(self, affine, errors, in_cones):
        return 1.0


def project(form, w):
    bounded, *blocks, _ = np.split(w, form.offsets)
    parts = [cone.project(part) for cone, part in zip(form.blocks, blocks, strict=True)]
    return np.concatenate([np.clip(bounded, form.lower, form.upper), *parts])


def symmetric(lower):
    matrix = lower.to_scipy().toarray()
    return matrix + np.tril(matrix, -1).T


def probe_of(operator):
    """A splitting with the operator's kept metrics and ρ = 1, which has taken the origin."""
    form, (m, n) = operator.form, operator.form.A.shape
    probe = Splitting(form, Units(np.ones(n), np.ones(m), 1.0), np.ones(m), True)
    probe.use(operator.metrics, Projector(form.blocks))
    probe.load(np.zeros(n), np.zeros(m), np.zeros(m))
    probe.rebase(1.0, 1.0, np.empty(n + m))
    return probe


def split(operator, w):
    """The point whose Ts − T⁻ᵀy is w."""
    probe = probe_of(operator)
    probe.project(np.append(np.zeros(len(operator.form.q)), w))
    return Point(*Points(probe).get(False))


def metric_matrix(operator):
    """Every kept metric's T down the diagonal, and 1 on the other rows: the states of unit s."""
    form, (m, n) = operator.form, operator.form.A.shape
    probe, T, v = probe_of(operator), np.eye(m), np.empty(n + m)
    for row in range(len(form.lower), m):
        probe.load(np.zeros(n), np.zeros(m), np.eye(1, m, row)[0])
        probe.rebase(1.0, 1.0, v)
        T[len(form.lower) :, row] = v[n + len(form.lower) :]
    return T


def congruence_matrix(metric):
    """The matrix of U ↦ T'UT."""
    images = np.empty((metric.stop - metric.start,) * 2)
    metric.apply_to_columns(np.eye(len(images)), images)
    return images.T


def step_root(operator):
    """The M with R = M'M whose product with w is the state."""
    M = np.sqrt(operator.rho)[:, None] * metric_matrix(operator)
    for metric in operator.promoted:
        rows = slice(metric.start, metric.stop)
        M[rows, rows] = congruence_matrix(metric)
    return M


def sigmas(operator):
    """σ for each column. Those of a congruence get less, in step with R's least eigenvalue."""
    sigma, A = np.full(len(operator.form.q), operator.sigma), operator.form.A
    for metric in operator.promoted:
        sigma[np.unique(A.rows(metric.start, metric.stop).indices)] *= min(metric.weakest, 1)
    return sigma


def solve_system(operator, top, bottom):
    """The two parts of the solution of the quasi-definite system."""
    form, M = operator.form, step_root(operator)
    H, A = symmetric(form.P) + np.diag(sigmas(operator)), form.A.to_scipy().toarray()
    K = np.block([[H, A.T], [A, -np.linalg.inv(M.T @ M)]])
    return np.split(np.linalg.solve(K, np.append(top, bottom)), [len(top)])


def dense_step(case, v):
    """The point of the state v, the step (Δx, Δy) from there, and F(v)."""
    operator, form = case.operator, case.form
    P, A, M = symmetric(form.P), form.A.to_scipy().toarray(), step_root(operator)
    (m, n), bounded, R = A.shape, len(form.lower), M.T @ M
    weighted = operator.settings.preset != "paper"
    alpha, sigma = operator.alpha, operator.sigma
    alpha_x = 1 if weighted else alpha
    x_weight, w_weight = (math.sqrt(sigma), M) if weighted else (1, np.eye(m))

    x, w = v[:n] / x_weight, case.origin + np.linalg.solve(w_weight, v[n:])
    s = np.linalg.solve(M, project(form, M @ w))
    # These have no projection in NumPy. Their own test checks it by Moreau's theorem.
    for rows in [slice(m.start, m.stop) for m in operator.metrics if m.projection_cost]:
        s[rows] = split(operator, M @ w / np.sqrt(operator.rho)).s[rows]
    s[:bounded] = project(form, w)[:bounded]
    y = R @ (s - w)
    dx, dy = solve_system(operator, -(P @ x + form.q + A.T @ y), -(A @ x + s - form.b))
    next_w = w - alpha * np.linalg.solve(R, dy)
    f = np.concatenate([x_weight * (x + alpha_x * dx), w_weight @ (next_w - case.origin)])
    return Point(x, y, s), dx, dy, f


def assert_close(actual, expected, tolerance=1e-8):
    size = 1 + np.abs(np.asarray(expected)[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * size)


def assert_same_point(actual, expected, tolerance=1e-8):
    assert_close(np.concatenate(actual), np.concatenate(expected), tolerance)
