"""Each solver as a controller. Only its own calls are timed, not the making of their vectors."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import daqp
import numpy as np
import osqp
import piqp
import scipy.sparse as sp

import cosmopy
from benchmarks.control_loop.plant import STATES, Condensed, Plant
from cosmopy.linalg.arrays import Vector

EPS = 1e-5


class Step(NamedTuple):
    solved: bool
    plan: Vector


#: Takes Fx, and returns the seconds that the solver's own calls took, and their outcome.
Controller = Callable[[Vector], tuple[float, Step]]


def _cosmopy(plant: Plant) -> Controller:
    m, n = plant.E.shape
    A, b = sp.vstack([plant.E, -sp.eye(n)], format="csc"), np.zeros(m + n)
    cones = [cosmopy.ZeroCone(m), cosmopy.Box(-plant.limits, plant.limits)]
    solver = cosmopy.Solver(plant.P, plant.q, A, b, cones, eps_abs=EPS, eps_rel=EPS)

    def control(drift: Vector) -> tuple[float, Step]:
        b[:STATES] = drift
        started = perf_counter()
        solver.update(b=b)
        result = solver.solve()
        seconds = perf_counter() - started
        return seconds, Step(result.status == "solved", result.x)

    return control


def _osqp(plant: Plant) -> Controller:
    m, n = plant.E.shape
    A = sp.vstack([plant.E, sp.eye(n)], format="csc")
    lower, upper = np.r_[np.zeros(m), -plant.limits], np.r_[np.zeros(m), plant.limits]
    solver = osqp.OSQP()
    options = {"eps_abs": EPS, "eps_rel": EPS, "max_iter": 100_000, "verbose": False}
    solver.setup(plant.P, plant.q, A, lower, upper, **options)

    def control(drift: Vector) -> tuple[float, Step]:
        lower[:STATES] = upper[:STATES] = drift
        started = perf_counter()
        solver.update(l=lower, u=upper)
        result = solver.solve(raise_error=False)
        seconds = perf_counter() - started
        return seconds, Step(result.info.status == "solved", result.x.copy())

    return control


def _piqp(plant: Plant, kkt_solver: Any) -> Controller:
    solver, b = _with_tolerances(piqp.SparseSolver()), np.zeros(plant.E.shape[0])
    solver.settings.kkt_solver = kkt_solver
    solver.setup(plant.P, plant.q, plant.E, b, x_l=-plant.limits, x_u=plant.limits)

    def control(drift: Vector) -> tuple[float, Step]:
        b[:STATES] = drift
        started = perf_counter()
        solver.update(b=b)
        solver.solve()
        return perf_counter() - started, _piqp_step(solver.result)

    return control


def _with_tolerances(solver: Any) -> Any:
    for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
        setattr(solver.settings, name, EPS)
    return solver


def _piqp_step(result: Any) -> Step:
    return Step(result.info.status == piqp.PIQP_SOLVED, result.x.copy())


def _cosmopy_condensed(qp: Condensed) -> Controller:
    b, cones = np.zeros(len(qp.limits)), [cosmopy.Box(-qp.limits, qp.limits)]
    solver = cosmopy.Solver(qp.P, qp.q, -qp.C, b, cones, eps_abs=EPS, eps_rel=EPS)

    def control(drift: Vector) -> tuple[float, Step]:
        q, b = qp.q + qp.Q @ drift, qp.D @ drift
        started = perf_counter()
        solver.update(q=q, b=b)
        result = solver.solve()
        seconds = perf_counter() - started
        return seconds, Step(result.status == "solved", result.x)

    return control


def _daqp_condensed(qp: Condensed) -> Controller:
    """A `Model` keeps its factor and its working set. The first bounds are the variables'."""
    model = daqp.Model()
    model.setup(qp.P, qp.q, np.ascontiguousarray(qp.C[len(qp.q) :]), qp.limits, -qp.limits)
    model.settings = {"primal_tol": EPS}

    def control(drift: Vector) -> tuple[float, Step]:
        q, offset = qp.q + qp.Q @ drift, qp.D @ drift
        lower, upper = -qp.limits - offset, qp.limits - offset
        started = perf_counter()
        model.update(f=q, bupper=upper, blower=lower)
        x, _, flag, _ = model.solve()
        seconds = perf_counter() - started
        return seconds, Step(flag == 1, np.array(x))

    return control


def _piqp_condensed(qp: Condensed) -> Controller:
    solver, n = _with_tolerances(piqp.DenseSolver()), len(qp.q)
    P, G = np.asfortranarray(qp.P), np.asfortranarray(qp.C[n:])
    forces, states = qp.limits[:n], qp.limits[n:]
    solver.setup(P, qp.q, G=G, h_l=-states, h_u=states, x_l=-forces, x_u=forces)

    def control(drift: Vector) -> tuple[float, Step]:
        q, offset = qp.q + qp.Q @ drift, qp.D[n:] @ drift
        lower, upper = -states - offset, states - offset
        started = perf_counter()
        solver.update(c=q, h_l=lower, h_u=upper)
        solver.solve()
        return perf_counter() - started, _piqp_step(solver.result)

    return control


SPARSE = {
    "cosmopy": _cosmopy,
    "OSQP": _osqp,
    "PIQP": partial(_piqp, kkt_solver=piqp.KKTSolver.sparse_ldlt),
    "PIQP, multistage": partial(_piqp, kkt_solver=piqp.KKTSolver.sparse_multistage),
}
CONDENSED = {"cosmopy": _cosmopy_condensed, "DAQP": _daqp_condensed, "PIQP": _piqp_condensed}
