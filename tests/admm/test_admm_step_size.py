"""The step-size rules, against their formulas."""

import itertools
import math

import numpy as np
import pytest

from cosmopy import NonnegativeCone, smat, solve
from cosmopy.admm.step_size import BalancedRule, LocalRule, _rules, balanced, barrier, schedule
from cosmopy.iteration.troubles import REMEDIES
from tests.admm import dense
from tests.admm.dense import assert_close, assert_same_point
from tests.conditions import assert_solved
from tests.planted import KINDS

FLOOR, CENTRE, LEAST, MOST = 0.2, 3.0, 0.05, 40.0


def at_a_point(name, seed=0, data=None):
    case = dense.stirred(name, seed, data)
    case.operator.splitting.project(case.v)
    return case, dense.present_point(case.operator)


def pulled(rho):
    return rho ** (7 / 8) * CENTRE ** (1 / 8)


def imbalance(form, point):
    (x, y, s), A = point, form.A.to_scipy()
    primal = np.array([A @ x, s, -form.b])
    dual = np.array([dense.symmetric(form.P) @ x, form.q, A.T @ y])
    ratios = [abs(terms.sum(0)).max() / abs(terms).max() for terms in (primal, dual)]
    return math.sqrt(ratios[0] / ratios[1])


@pytest.mark.parametrize("seed", range(3))
def test_the_rule_for_rows(seed):
    case, (_, y, s) = at_a_point("bounds", seed)
    form, old = case.form, case.operator.rho.copy()
    rho, slack = pulled(old), np.minimum(s - form.lower, form.upper - s)
    d = (abs(y) / np.sqrt(rho) + FLOOR) / (np.sqrt(rho) * slack + FLOOR)
    new = np.clip(rho * d**1.25, LEAST, MOST)
    new[form.lower == form.upper] = MOST

    splitting, out = case.operator.splitting, np.empty(len(old))
    moved = _rules.rescale_rows(splitting, out, FLOOR, CENTRE, LEAST, MOST)
    assert out == pytest.approx(new)
    assert moved == pytest.approx((abs(new - old) / np.maximum(new, old)).sum())


@pytest.mark.parametrize("name", ["all, scalar", "curved", "unweighted"])
def test_the_rule_for_blocks(name):
    case, point = at_a_point(name)
    operator, offsets, expected = case.operator, case.form.offsets, case.operator.rho.copy()
    at, out = operator.splitting, expected.copy()
    operator.adapt_metrics(FLOOR, MOST, MOST)
    _rules.rescale_blocks(at, out, offsets, FLOOR, CENTRE, LEAST, MOST)

    T = dense.metric_matrix(operator)
    s, y = T @ point.s, np.linalg.solve(T.T, point.y)
    for start, stop in itertools.pairwise(offsets):
        rho, floor = pulled(expected[start]), FLOOR * math.sqrt(stop - start)
        long_s, long_y = (np.linalg.norm(v[start:stop]) for v in (s, y))
        d = (long_y / math.sqrt(rho) + floor) / (math.sqrt(rho) * long_s + floor)
        expected[start:stop] = np.clip(rho * d, LEAST, MOST)
    assert out == pytest.approx(expected)
    assert_same_point(dense.present_point(operator), point)


def test_a_congruence_shrinks_the_eigenvalues_towards_the_floor():
    case, _ = at_a_point("congruences")
    n, form = len(case.form.q), case.form

    def eigenvalues():
        parts = np.split(case.v[n:], form.offsets[1:-1])
        return np.concatenate([np.linalg.eigvalsh(smat(part)) for part in parts])

    old = eigenvalues()
    case.operator.adapt_metrics(FLOOR / 15, 1, 1e6)  # eigenvalues have a higher floor than rows
    dense.retune(case.operator, case.v)
    assert_close(eigenvalues(), old * np.maximum(FLOOR / (abs(old) + FLOOR), 1 / 10))


@pytest.mark.parametrize("size", [1.0, 1e60, 1e-60])
def test_the_mean_step_is_geometric_and_leaves_out_equalities(size):
    case, _ = at_a_point("all, scalar")
    form, rho = case.form, size * case.operator.rho
    case.operator.set_step_size(rho, 1.0)
    counted = np.append(np.flatnonzero(form.lower < form.upper), form.offsets[:-1])
    mean = _rules.mean_step(case.operator.splitting, form.offsets)
    assert math.log(mean) == pytest.approx(np.log(rho[counted]).mean())


@pytest.mark.parametrize("rho", [1e-4, 0.1, 1e4])
def test_the_papers_rule_balances_the_residuals_when_they_are_far_apart(rho):
    operator, _ = dense.operator_of(dense.problem(0, KINDS), preset="paper", rho=rho)
    rule, form = BalancedRule(operator), operator.form
    operator.factor()
    v = operator.start(dense.random_point(form, np.random.default_rng(0)))
    for _ in range(40):
        v = dense.evaluate(operator, v)[0]
    operator.splitting.project(v)
    point = dense.present_point(operator)
    factor = imbalance(form, point)
    far = max(factor, 1 / factor) > balanced.TOLERANCE

    assert rule.change(40, v, 1.0) == far
    if far:
        dense.retune(operator, v)
    expected = np.full(len(form.b), np.clip(rho * factor, 1e-6, 1e6) if far else rho)
    expected[np.flatnonzero(form.lower == form.upper)] *= 1e3
    assert operator.rho == pytest.approx(expected, rel=1e-5)
    dense.evaluate(operator, v)
    assert_same_point(dense.present_point(operator), point)
    assert [rule.first_change(), rule.next_change(40), rule.next_change(47)] == [40, 80, 80]


@pytest.mark.parametrize("name", ["bounds", "curved", "all, scalar", "all, matrix"])
def test_every_change_of_a_stalled_run_keeps_the_point(name, monkeypatch):
    """Errors that never fall take the rule through each of its ways. A barrier would move it."""
    monkeypatch.setattr(barrier, "SHARE", 0.0)
    operator, _ = dense.operator_of(dense.problem(0, dense.CASES[name][0]))
    rule = LocalRule(operator)
    rule.first_change()
    operator.factor()
    v = operator.start(dense.random_point(operator.form, np.random.default_rng(0)))
    for count in range(80):
        operator.splitting.project(v)
        point = dense.present_point(operator)
        if trouble := rule.diagnose(1.0, 1.0):
            any(map(rule.cure, REMEDIES[trouble]))
        if rule.change(iteration := 1000 * count if "matrix" in name else 0, v, 1.0):
            dense.retune(operator, v)
        rule.next_change(iteration)
        dense.evaluate(operator, v)
        assert_same_point(dense.present_point(operator), point, 1e-4)


@pytest.mark.parametrize("interval", [None, 1])
def test_the_changes_die_out(interval):
    operator, _ = dense.operator_of(dense.problem(0, KINDS), adaptive_rho_interval=interval)
    plan = schedule.Schedule(operator)
    due = [plan.first(warm=False)]
    for _ in range(schedule.MOST_CHANGES):
        due.append(plan.after(due[-1]))
    assert due[-1] == math.inf
    assert (np.diff(due) >= np.maximum(np.floor(schedule.TAIL * np.array(due[:-1])), 1)).all()


def test_the_magnitudes_of_a_point():
    case, (x, y, _) = at_a_point("all, scalar")
    dense.evaluate(case.operator, case.v)
    dual = np.concatenate([y, case.form.q, dense.symmetric(case.form.P) @ x])
    assert _rules.magnitudes(case.operator.splitting) == pytest.approx(
        (abs(x).max(), abs(dual).max())
    )


@pytest.mark.parametrize(("b_unit", "q_unit"), [(1e14, 1), (1e18, 1), (1, 1e14), (1, 1e18)])
@pytest.mark.parametrize("seed", range(3))
def test_the_limits_follow_a_huge_x_or_y(seed, b_unit, q_unit):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(15, 6))
    q, b = -A.T @ rng.random(15), A @ rng.normal(size=6) + rng.random(15)
    problem = None, q_unit * q, A, b_unit * b, [NonnegativeCone(15)]
    assert_solved(problem, solve(*problem, max_iter=3000))
