import numpy as np
import pytest

import cosmopy
from benchmarks.generators import banded_control, sparse_pca
from cosmopy.acceleration import Anderson, iterate
from cosmopy.admm import run
from tests.acceleration.reference import Momentum

pytestmark = pytest.mark.usefixtures("by_admm")

PROBLEMS = {"qp": banded_control(100), "sdp": sparse_pca(8)}
TIGHT = {"eps_abs": 1e-7, "eps_rel": 1e-7}


class Damping:
    """A user's accelerator that is sure to converge, as it only shortens the step."""

    def restart(self):
        self.point = None

    def record(self, v, f, r):
        self.point = v - 0.9 * r

    def propose(self, candidate):
        candidate[:] = self.point
        return True


class Spy:
    """Passes everything on to the solver's operator, and notes which steps were plain."""

    def __init__(self, operator):
        self.operator, self.image = operator, None
        self.plain, self.changes, self.inspections = [], [], []

    def __getattr__(self, name):
        return getattr(self.operator, name)

    def evaluate(self, v, f, r):
        residual = self.operator.evaluate(v, f, r)
        self.last = v.copy(), f.copy()
        return residual

    def finished(self, iteration, residual):
        if iteration:
            self.plain.append(np.array_equal(self.last[0], self.image))
        self.image = self.last[1]
        return self.operator.finished(iteration, residual)

    def change(self, iteration, f):
        changed = self.operator.change(iteration, f)
        if changed:
            self.changes.append(iteration)
            self.image = f.copy()
        return changed

    def inspect(self, iteration):
        self.inspections.append(iteration)
        self.operator.inspect(iteration)


def test_rho_changes_and_infeasibility_checks_keep_to_the_papers_places(monkeypatch):
    spies = []

    def spying(operator, *arguments, **keywords):
        spies.append(Spy(operator))
        return iterate(spies[-1], *arguments, **keywords)

    monkeypatch.setattr(run, "iterate", spying)
    result = cosmopy.solve_problem(PROBLEMS["qp"], TIGHT, preset="paper", rho=1e-4)
    (spy,) = spies
    assert result.status == "solved" and result.steps.accepted > result.iterations / 2
    assert result.steps.operator_changes == len(spy.changes) > 0
    assert spy.inspections
    for k in spy.changes:
        assert k >= 40 and all(spy.plain[k : k + 3])
    for k in spy.inspections:
        assert k >= 40 and all(spy.plain[k - 2 : k])
        assert not {k - 2, k - 1} & set(spy.changes)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"safeguard": "strict"},
        {"accelerator": Anderson(type=1)},
        {"accelerator": Anderson(memory=5, rolling=True)},
        {"accelerator": Anderson(stride=3, regularization=1e-10)},
        {"accelerator": Damping()},
    ],
)
def test_every_variant_finds_the_plain_answer(variant, name, preset):
    plain = cosmopy.solve_problem(PROBLEMS[name], TIGHT, preset=preset, accelerator=None)
    result = cosmopy.solve_problem(PROBLEMS[name], TIGHT | variant, preset=preset)
    assert result.status == plain.status == "solved"
    assert result.objective == pytest.approx(plain.objective, rel=1e-4, abs=1e-5)
    assert result.steps.accepted > 0 == plain.steps.accepted


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("accelerator", [Anderson(), Anderson(rolling=True), Momentum()])
def test_infeasibility_is_found_under_acceleration(accelerator, preset):
    cones = [cosmopy.NonnegativeCone(2)]
    result = cosmopy.solve(
        None, [1], [[1], [-1]], [0, -1], cones, preset=preset, accelerator=accelerator
    )
    assert result.status == "primal_infeasible"


def test_every_memory_solves_a_problem_of_one_variable():
    for memory in range(1, 51):
        cones = [cosmopy.NonnegativeCone(1)]
        result = cosmopy.solve(None, [1], [[-1]], [0], cones, accelerator={"memory": memory})
        assert result.status == "solved" and abs(result.objective) < 1e-4
