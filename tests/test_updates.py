"""A Solver that has been changed answers as a new one would, and reuses what it can."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from numpy.testing import assert_allclose, assert_array_equal

import cosmopy
from cosmopy import Box, InputError, InputTypeError, NonnegativeCone, Solver
from tests.conditions import assert_solved, assert_truthful
from tests.planted import KINDS, LINEAR, plant

pytestmark = pytest.mark.filterwarnings("error")

seeds = st.integers(0, 2**32)
QP = plant(0, ["zero", "box", "nonnegative"], 8, curvature=1).data


class SolverInUse(RuleBasedStateMachine):
    """The problem stays strictly convex, and feasible unless its last two rows contradict."""

    @initialize(
        seed=seeds,
        kinds=st.lists(st.sampled_from(LINEAR) | st.sampled_from(KINDS), min_size=1, max_size=3),
        decompose=st.booleans(),
        search=st.booleans(),
    )
    def set_up(self, seed, kinds, decompose, search):
        P, q, A, b, cones = plant(seed, kinds, 5, curvature=0.5).data
        A = np.vstack([A, np.ones(5), -np.ones(5)])
        b, cones = np.r_[b, 50, 50], [*cones, NonnegativeCone(2)]
        self.data = QP._make((P + np.eye(5), q, A, b, cones))
        self.eps, self.feasible = 1e-5, True
        self.solver = Solver(*self.data, decompose=decompose, active_set=search, max_iter=20_000)
        self.x = cosmopy.solve(*self.data, eps_abs=1e-3, eps_rel=1e-3).x
        self.change(b=self.feasible_b(A, np.random.default_rng(seed)))

    def change(self, **parts):
        self.solver.update(**parts)
        self.data = self.data._replace(**parts)

    def feasible_b(self, A, rng):
        """Leaves the slack of `self.x` well inside each cone that has an inside."""
        s = [
            np.mean([cone.project(w) for w in rng.normal(size=(20, cone.size))], axis=0)
            if not isinstance(cone, cosmopy.PSDCone)
            else cosmopy.svec(np.eye(cone.side), cone.triangle)
            for cone in self.data.cones[:-1]
        ]
        return np.r_[A[:-2] @ self.x + np.concatenate(s), self.data.b[-2:]]

    @rule(seed=seeds)
    def new_q(self, seed):
        self.change(q=np.random.default_rng(seed).normal(size=5))

    @rule(seed=seeds, triangle=st.sampled_from([np.array, np.triu, np.tril]), full=st.booleans())
    def new_P(self, seed, triangle, full):
        root = np.random.default_rng(seed).normal(size=(5, 5))
        self.data = self.data._replace(P=np.eye(5) + (root @ root.T if full else 0))
        self.solver.update(P=triangle(self.data.P))

    @rule(seed=seeds, pattern=st.sampled_from(["same", "fewer", "other"]))
    def new_A(self, seed, pattern):
        rng, A = np.random.default_rng(seed), self.data.A.copy()
        kept = {"same": A != 0, "fewer": A * rng.normal(size=A.shape) > 0}
        A[:-2] = (rng.normal(size=A.shape) * kept.get(pattern, rng.random(A.shape) < 0.5))[:-2]
        self.change(A=A, b=self.feasible_b(A, rng))

    @rule(seed=seeds)
    def move_boxes(self, seed):
        rng = np.random.default_rng(seed)
        cones = [
            Box(-rng.choice([0, 1, np.inf], c.size), rng.choice([0, 1, np.inf], c.size))
            if isinstance(c, Box)
            else c
            for c in self.data.cones
        ]
        self.data = self.data._replace(cones=cones)
        self.change(cones=cones, b=self.feasible_b(self.data.A, rng))

    @rule(ends=st.sampled_from([(50, 50), (np.inf, 50), (1e20, np.inf), (-1, -1)]))
    def new_last_rows(self, ends):
        self.change(b=np.r_[self.data.b[:-2], ends])
        self.feasible = ends != (-1, -1)

    @rule(eps=st.sampled_from([1e-3, 1e-7]), other=st.sampled_from([{}, {"rho": 3}, {"alpha": 1}]))
    def new_settings(self, eps, other):
        self.solver.update(settings={"eps_abs": eps, "eps_rel": eps, **other})
        self.eps = eps

    @rule(seed=seeds, names=st.sets(st.sampled_from("xys")), size=st.sampled_from([1, 1e3]))
    def warm_start(self, seed, names, size):
        rng, (m, n) = np.random.default_rng(seed), self.data.A.shape
        point = {k: size * rng.normal(size=n if k == "x" else m) for k in sorted(names)}
        self.solver.warm_start(**point)

    @rule(bad=st.sampled_from([{"P": -np.eye(5)}, {"cones": []}, {"settings": {"rho": 0}}]))
    def refused_update(self, bad):
        with pytest.raises(InputError):
            self.solver.update(q=np.full(5, 1e3), **bad)

    @rule(clone=st.sampled_from([copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]))
    def replace_by_a_copy(self, clone):
        self.solver = clone(self.solver)

    @rule()
    def solve(self):
        result, fresh = self.solver.solve(), cosmopy.solve(*self.data, self.solver.settings)
        assert result.status == fresh.status == ("solved" if self.feasible else "primal_infeasible")
        assert_truthful(self.data, result, self.eps)
        tolerance = 100 * self.eps * (1 + abs(np.nan_to_num(fresh.y)).sum())
        assert result.objective == pytest.approx(fresh.objective, rel=tolerance, abs=tolerance)

    @rule(seed=seeds)
    def step_of_a_loop(self, seed):
        self.solve()
        self.new_q(seed)
        self.solve()


TestSolverInUse = SolverInUse.TestCase
TestSolverInUse.settings = settings(stateful_step_count=15)


def widened(cones):
    return [Box(c.lower - 1, c.upper + 1) if isinstance(c, Box) else c for c in cones]


@pytest.mark.parametrize(
    "part", [{"q": QP.q + 1}, {"b": QP.b + QP.A[:, 0]}, {"cones": widened(QP.cones)}]
)
@pytest.mark.usefixtures("by_each_method")
def test_new_vectors_need_no_factorisation_and_no_scaling(part, monkeypatch):
    solver = Solver(*QP, adaptive_rho=False)
    assert solver.solve().factorizations == 1
    monkeypatch.delattr("cosmopy.linalg._equilibration.equilibrate")
    solver.update(**part)
    result = solver.solve()
    assert_solved(QP._replace(**part), result)
    assert result.factorizations == 0


@pytest.mark.parametrize("part", [{"P": 2 * QP.P}, {"P": np.eye(8)}, {"A": 1.5 * QP.A}])
@pytest.mark.usefixtures("by_each_method")
def test_new_values_on_the_pattern_need_no_analysis(part, monkeypatch):
    solver = Solver(*QP, kkt_solver="ldl")
    solver.solve()
    monkeypatch.delitem(cosmopy.kkt.KKT_SOLVERS, "ldl")
    solver.update(**part)
    assert_solved(QP._replace(**part), solver.solve())


@pytest.mark.parametrize(
    "bad, message",
    [
        ({"q": np.ones(9)}, "q must have 8 entries"),
        ({"b": np.full(len(QP.b), np.nan)}, r"b\[0\] is nan"),
        ({"A": QP.A[1:]}, "A has shape .* A, b and cones together"),
        ({"P": np.eye(3)}, r"P has shape \(3, 3\)"),
        ({"cones": QP.cones[1:]}, "cones cover"),
        ({"settings": {"eps": 1}}, "unknown setting"),
        ({"settings": "paper"}, "settings must be"),
    ],
)
@pytest.mark.usefixtures("by_each_method")
def test_a_refused_update_changes_not_one_bit(bad, message):
    solver = Solver(*QP)
    with pytest.raises((InputError, InputTypeError), match=message):
        solver.update(**{"q": -QP.q, "settings": {"max_iter": 1}, **bad})
    assert_array_equal(solver.solve().x, cosmopy.solve(*QP).x)


@pytest.mark.parametrize("name", "ys")
@pytest.mark.parametrize("value", [[1.0], np.full(len(QP.b), np.nan), np.full(len(QP.b), np.inf)])
@pytest.mark.usefixtures("by_each_method")
def test_a_refused_warm_start_changes_not_one_bit(name, value):
    solver = Solver(*QP)
    with pytest.raises(InputError, match=f"^{name}"):
        solver.warm_start(x=np.ones(8), **{name: value})
    assert_array_equal(solver.solve().x, cosmopy.solve(*QP).x)


@pytest.mark.usefixtures("by_each_method")
def test_a_row_can_be_lifted_and_put_back():
    solver = Solver([[1]], [-5], [[1]], [np.inf], [NonnegativeCone(1)])
    for bound in (2, np.inf, 1, 1e30, 3, 1e15, 4):
        solver.solve()
        solver.update(b=[bound])
        assert_allclose(solver.solve().x, min(bound, 5), atol=1e-3)


@pytest.mark.usefixtures("by_each_method")
def test_an_empty_row_can_come_to_be_violated():
    solver = Solver([[1]], [-5], [[0]], [1], [NonnegativeCone(1)])
    assert solver.solve().status == "solved"
    solver.update(b=[-1])
    assert solver.solve().status == "primal_infeasible"


@pytest.mark.parametrize("size", [1e6, 1e12, 1e100, 1e300])
@pytest.mark.usefixtures("by_each_method")
def test_a_wild_warm_start_is_survived(size):
    solver = Solver(*QP, max_iter=5000)
    solver.warm_start(x=np.full(8, size), y=np.full(len(QP.b), -size))
    assert_solved(QP, solver.solve())


@pytest.mark.parametrize("kinds", [["pow"] * 30, ["soc"] * 20, ["psd"] * 12], ids=lambda k: k[0])
def test_a_warm_start_saves_iterations_after_the_costs_move(kinds):
    warm = cold = 0
    for seed in range(4):
        data, rng = plant(seed, kinds, 40, curvature=0.5).data, np.random.default_rng(seed)
        solver = cosmopy.Solver(*data, eps_abs=1e-6, eps_rel=1e-6)
        solver.solve()
        for _ in range(3):
            data = data._replace(q=data.q * (1 + 0.01 * rng.normal(size=40)))
            solver.update(q=data.q)
            assert_solved(data, result := solver.solve(), 1e-6)
            warm += result.iterations
            cold += cosmopy.solve(*data, solver.settings).iterations
    assert warm < 0.7 * cold
