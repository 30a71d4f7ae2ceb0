import io

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import kernel
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunction

import cosmopy
from cosmopy.interfaces.pyomo import find_conflict
from tests.interfaces.tool_models import BY_ADMM, LIMITS, close, planted, relation

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def solve(model, **options):
    return SolverFactory("cosmopy").solve(model, **options)


def with_suffixes():
    model = pyo.ConcreteModel()
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def model_of(data, maximize=False):
    model = with_suffixes()
    model.x = pyo.Var(range(5), bounds=lambda _, j: (data.lower[j], data.upper[j]))
    model.fixed = pyo.Var()
    model.fixed.fix(7)
    x = list(model.x.values())
    model.row = pyo.Constraint(
        range(5),
        rule=lambda _, k: relation(data.G[k] @ x + model.fixed, data.signs[k], data.h[k] + 7),
    )
    squares = sum(d / 2 * v**2 for d, v in zip(data.d, x, strict=True) if d)
    sense = pyo.maximize if maximize else pyo.minimize
    model.cost = pyo.Objective(expr=data.c @ x + squares + 11, sense=sense)
    return model


def answer(model):
    x, rows = model.x.values, model.row.values
    return [[v.value for v in x()], [model.dual[c] for c in rows()], [model.rc[v] for v in x()]]


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_answer_is_that_of_highs(maximize, quadratic):
    data = planted(maximize, quadratic)
    ours, theirs = model_of(data, maximize), model_of(data, maximize)
    results = solve(ours)
    assert results.solution_status.name == "optimal"
    close([results.incumbent_objective, results.objective_bound], data.objective + 11)
    close(answer(ours), [data.x, data.duals, data.reduced_costs])
    pyo.SolverFactory("highs").solve(theirs)
    close(answer(ours), answer(theirs), 1e-5)


def test_the_older_factory():
    model, solver = model_of(planted()), pyo.SolverFactory("cosmopy")
    assert solver.available() and ".".join(map(str, solver.version())) == cosmopy.__version__
    pyo.assert_optimal_termination(solver.solve(model))
    close(answer(model), [planted().x, planted().duals, planted().reduced_costs])
    assert solver.solve(model, timelimit=0).solver.termination_condition == "maxTimeLimit"


@pytest.mark.parametrize("sign", [1, -1])
def test_products_ranges_and_quadratic_rows(sign):
    model = with_suffixes()
    x, y, z, u, v = model.x, model.y, model.z, model.u, model.v = [pyo.Var() for _ in range(5)]
    model.disc = pyo.Constraint(expr=x**2 + y**2 <= 25)
    model.range = pyo.Constraint(expr=(1, z + 1, 3))
    cost = -3 * x - 4 * y - 2 * z + u**2 + u * v + v**2 - 3 * u
    model.cost = pyo.Objective(expr=sign * cost, sense=sign)
    solve(model)
    close([w.value for w in (x, y, z, u, v)], [3, 4, 2, 2, -1], 1e-5)
    close([model.dual[model.disc], model.dual[model.range]], [-sign / 2, -2 * sign], 1e-5)


@pytest.mark.parametrize(
    ("bounds", "most", "condition"),
    [((2, 9), 1, "provenInfeasible"), ((2, 1), 9, "provenInfeasible"), ((None, 9), 9, "unbounded")],
)
def test_a_model_without_a_solution(bounds, most, condition):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=bounds)
    model.row, model.cost = pyo.Constraint(expr=model.x <= most), pyo.Objective(expr=model.x)
    results = solve(model, **LENIENT)
    assert results.termination_condition.name == condition and results.incumbent_objective is None
    with pytest.raises(util.NoDualsError):
        results.solution_loader.get_duals()
    with pytest.raises(util.NoOptimalSolutionError):
        solve(model)
    with pytest.raises(util.NoFeasibleSolutionError):
        solve(model, raise_exception_on_nonoptimal_result=False)
    assert model.x.value is None


@pytest.mark.parametrize(("value", "status"), [(1, "optimal"), (3, "noSolution")])
def test_a_model_whose_variables_are_all_fixed(value, status):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers)
    model.x.fix(value)
    model.row = pyo.Constraint(expr=model.x <= 2)
    assert solve(model, **LENIENT).solution_status.name == status


@pytest.mark.parametrize(
    ("limit", "condition"),
    [("time", "maxTimeLimit"), ("iterations", "iterationLimit"), ("callback", "interrupted")],
)
def test_limits(limit, condition):
    results = solve(model_of(planted()), solver_options=LIMITS[limit], **LENIENT)
    assert results.termination_condition.name == condition
    assert results.solution_status.name == "unknown" and results.incumbent_objective is None


def test_a_stalled_run_is_not_optimal(stall):
    stall(1e-4)
    results = solve(model_of(planted()), **LENIENT)
    assert results.termination_condition.name == "minStepLength"
    assert results.solution_status.name == "unknown"


def test_the_log(capsys):
    model, stream = model_of(planted()), io.StringIO()
    solve(model)
    results = solve(model, tee=stream)
    assert "solved" in stream.getvalue() == results.solver_log and not capsys.readouterr().out


@pytest.mark.parametrize(
    ("part", "complaint"),
    [
        (lambda m: pyo.Constraint(expr=m.units <= m.x[0]), "'units'.*mixed-integer solver"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "'part'.*mixed-integer solver"),
        (lambda m: Disjunction(expr=[[m.x[0] <= 0], [m.x[0] >= 1]]), "Disjunct.* 'part"),
        (lambda m: pyo.Constraint(expr=pyo.exp(m.x[0]) <= 1), "'part' is neither linear"),
        (lambda m: pyo.Constraint(expr=m.x[0] ** 2 >= 1), "'part' is not convex"),
    ],
)
def test_what_we_cannot_solve_is_refused_by_name(part, complaint):
    model = model_of(planted())
    model.units = pyo.Var(domain=pyo.Binary)
    model.part = part(model)
    with pytest.raises(util.IncompatibleModelError, match=complaint) as raised:
        solve(model)
    assert isinstance(raised.value, cosmopy.InputError)


@pytest.mark.parametrize("call", [solve, pyo.SolverFactory("cosmopy").solve, find_conflict])
def test_an_abstract_model_and_a_kernel_model_are_refused(call):
    model = pyo.AbstractModel()
    model.x = pyo.Var(bounds=(1, 2))
    model.row = pyo.Constraint(rule=lambda m: m.x >= 3)
    with pytest.raises(util.IncompatibleModelError, match="create_instance"):
        call(model)
    assert len(find_conflict(model.create_instance()).constraints) == 1
    with pytest.raises(util.IncompatibleModelError, match=r"pyomo\.kernel.*ConcreteModel"):
        call(kernel.block())


def test_an_inactive_constraint_is_left_out():
    model = model_of(planted())
    model.block = pyo.Block()
    model.block.row = pyo.Constraint(expr=model.x[0] >= 99)
    model.block.deactivate()
    solve(model)
    assert np.allclose(answer(model)[0], planted().x)


def test_a_tie_gives_a_vertex():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), bounds=(0, 1))
    total = sum(model.x.values())
    model.row, model.cost = pyo.Constraint(expr=total == 1), pyo.Objective(expr=total)
    solve(model, solver_options=BY_ADMM)
    assert sorted(v.value for v in model.x.values()) == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (lambda x, y, t: [t <= 9, x - y >= 4.5], (["row[2]"], ["y"], ["x"], True)),
        (lambda x, y, t: [t <= 9, x**2 + y**2 <= 0.5], (["row[2]"], ["y"], [], True)),
        (
            lambda x, y, t: [y**2 <= t**2, t + y <= 1.5],
            (["row[1]", "row[2]"], ["y", "t"], [], False),
        ),
    ],
)
def test_the_conflict_has_the_models_own_objects(rows, expected):
    model = pyo.ConcreteModel()
    model.x, model.y, model.t = (pyo.Var(bounds=pair) for pair in [(0, 5), (1, 5), (0, None)])
    model.row = pyo.ConstraintList()
    first, second = rows(model.x, model.y, model.t)
    model.row.add(first)
    assert find_conflict(model) is None
    model.row.add(second)
    found = find_conflict(model)
    parts = found.constraints, found.lower_bounds, found.upper_bounds
    assert (*([item.name for item in part] for part in parts), found.irreducible) == expected
