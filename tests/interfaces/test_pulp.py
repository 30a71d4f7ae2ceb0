"""These run with PuLP 3.3 and 4, whichever the Python has."""

import numpy as np
import pulp
import pytest

from cosmopy import InputError
from cosmopy.interfaces.pulp import CosmopyPulpSolver, find_conflict
from tests.interfaces.tool_models import BY_ADMM, LIMITS, close, planted, relation

VERSION_4 = pulp.__version__ >= "4"


def solve(model, **options):
    """The name of the status."""
    outcome = model.solve(CosmopyPulpSolver(**{"msg": False} | options))
    if VERSION_4:
        assert outcome.has_solution == (outcome.status.name == "Optimal")
        return outcome.status.name
    assert (model.sol_status == pulp.LpSolutionOptimal) == (outcome == pulp.LpStatusOptimal)
    return pulp.LpStatus[outcome]


def model_of(data, maximize=False):
    model = pulp.LpProblem("planted", pulp.LpMaximize if maximize else pulp.LpMinimize)
    bounds = np.array([data.lower, data.upper]).T.tolist()
    x = [
        model.add_variable(f"x{j}", *(b if np.isfinite(b) else None for b in pair))
        for j, pair in enumerate(bounds)
    ]
    model += pulp.lpDot(data.c.tolist(), x) + 11
    for row, sign, h in zip(data.G.tolist(), data.signs, data.h.tolist(), strict=True):
        model += relation(pulp.lpDot(row, x), sign, h)
    return model


def answer(model):
    x = model.variables()
    return np.array(
        [[v.varValue for v in x], [c.pi for c in model.constraints()], [v.dj for v in x]]
    )


@pytest.mark.parametrize("maximize", [False, True])
def test_the_answer_is_that_of_highs(maximize):
    data = planted(maximize)
    model = model_of(data, maximize)
    assert solve(model) == "Optimal"
    ours = answer(model)
    close(ours, [data.x, data.duals, data.reduced_costs])
    close(pulp.value(model.objective), data.objective + 11)
    close([c.slack for c in model.constraints()], [0, 0, 0, 1, -2])
    model.solve(pulp.HiGHS(msg=False))
    # PuLP 3 gives HiGHS the negated costs to maximise, and does not turn its multipliers back.
    sign = -1 if maximize and not VERSION_4 else 1
    close(answer(model) * [[1], [sign], [sign]], ours)


@pytest.mark.parametrize(
    ("bounds", "most", "status"),
    [((2, 9), 1, "Infeasible"), ((2, 1), 9, "Infeasible"), ((None, 9), 9, "Unbounded")],
)
def test_a_model_without_a_solution_loses_its_old_one(bounds, most, status):
    model = pulp.LpProblem()
    x = model.add_variable("x", 0, 1)
    model += x
    model += x <= most
    assert solve(model) == "Optimal" and x.varValue == 0
    x.bounds(*bounds)
    assert solve(model) == status and x.varValue is None


def test_a_model_without_an_objective():
    model = pulp.LpProblem()
    x = model.add_variable("x")
    model += 2 * x == 6
    assert solve(model) == "Optimal" and x.varValue == pytest.approx(3)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"timeLimit": 1e-9}, "TimeLimit"),
        (LIMITS["iterations"], "IterationLimit"),
        (LIMITS["callback"], "Interrupted"),
    ],
)
def test_limits(options, status):
    assert solve(model_of(planted()), **options) == (status if VERSION_4 else "Not Solved")


def test_a_stalled_run_is_not_optimal(stall):
    stall(1e-4)
    assert solve(model_of(planted())) == ("NumericalError" if VERSION_4 else "Not Solved")


def test_the_log(capsys, tmp_path):
    model = model_of(planted())
    solve(model)
    solve(model, logPath=str(tmp_path / "log"))
    assert "solved" in (tmp_path / "log").read_text() and not capsys.readouterr().out
    model.solve(CosmopyPulpSolver())
    assert "solved" in capsys.readouterr().out


def test_integer_variables_are_refused_unless_they_are_to_be_relaxed():
    model = pulp.LpProblem()
    units = model.add_variable("units", 0, cat=pulp.LpInteger)
    model += units
    model += 2 * units >= 3
    with pytest.raises(pulp.PulpSolverError, match=r"'units'.*mixed-integer solver"):
        solve(model)
    assert solve(model, mip=False) == "Optimal" and units.varValue == pytest.approx(1.5)
    units.bounds(2, 2)
    assert solve(model) == "Optimal" and units.varValue == 2


@pytest.mark.parametrize("kind", [1, 2])
def test_special_ordered_sets_are_refused_unless_they_are_to_be_relaxed(kind):
    model = pulp.LpProblem("choice", pulp.LpMaximize)
    weights = {model.add_variable(f"x{k}", 0, 1): k for k in (1, 2, 3)}
    model += pulp.lpSum(list(weights))
    if VERSION_4:
        model.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{kind}"), "set", weights)
    else:
        getattr(model, f"sos{kind}")["set"] = weights
    for call in solve, find_conflict:
        with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
            call(model)
    assert solve(model, mip=False) == "Optimal" and pulp.value(model.objective) == pytest.approx(3)


def test_a_warm_start_begins_at_the_present_values():
    model = model_of(planted())
    solve(model)
    solve(model, warmStart=True, max_iter=0, **BY_ADMM)
    close(answer(model)[0], planted().x)


def test_settings_are_checked_at_once_and_a_copy_keeps_them():
    with pytest.raises(InputError, match="max_iter"):
        CosmopyPulpSolver(max_iters=3)
    solver = pulp.getSolver("COSMOPY", timeLimit=5, accelerator=None)
    assert solver.copy().toDict() == solver.toDict() and "accelerator" in solver.toDict()


def test_a_tie_gives_a_vertex():
    model = pulp.LpProblem()
    x = [model.add_variable(f"x{j}", 0, 1) for j in range(4)]
    model += pulp.lpSum(x)
    model += pulp.lpSum(x) == 1
    solve(model, **BY_ADMM)
    assert sorted(v.varValue for v in x) == [0, 0, 0, 1]


def test_the_conflict_has_the_models_own_objects():
    def names():
        found = find_conflict(model)
        parts = found.constraints, found.lower_bounds, found.upper_bounds
        return [[item.name for item in part] for part in parts]

    model = pulp.LpProblem()
    x, y = model.add_variable("x", 0, 5), model.add_variable("y", 1, 5)
    model += x + y <= 9, "sum"
    assert find_conflict(model) is None
    model += x - y >= 4.5, "gap"
    assert names() == [["gap"], ["y"], ["x"]]
    y.bounds(2, 1)
    assert names() == [[], ["y"], ["y"]]
