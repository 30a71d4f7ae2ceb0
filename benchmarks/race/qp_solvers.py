"""The solvers that take LPs and QPs with bounds on the variables: PIQP, DAQP and HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.race.bounded import Bounded
from benchmarks.race.check import UNCERTIFIED
from benchmarks.race.instance import Answer, Instance
from benchmarks.race.job import MAX_ITERATIONS, Job, Unsupported

#: Up to this many variables PIQP gets its dense solver, whose work grows with their cube.
PIQP_DENSE_VARIABLES = 100
#: PIQP divides its gap by a scale that can be thousands of times the objective. This factor on its
#: relative tolerance costs a few iterations, and keeps such answers from being refuted.
PIQP_GAP_FACTOR = 1e-3
#: DAQP takes only dense matrices. Past this many entries, it would need gigabytes and minutes.
DAQP_MAX_ENTRIES = 25_000_000
#: DAQP's marks for a constraint's sense, and what it takes for an infinite bound.
DAQP_INEQUALITY, DAQP_EQUALITY, DAQP_INFINITY = 0, 5, 1e30
#: HiGHS's interior-point methods keep its default tolerance, as looser answers fail the check.
INTERIOR_TOLERANCE = 1e-7


def _bounded(p: Instance) -> Bounded:
    if p.curved:
        raise Unsupported
    return Bounded(p)


def piqp_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """PIQP has no time limit of its own."""
    import piqp

    form, dense = _bounded(p), len(p.q) <= PIQP_DENSE_VARIABLES
    equal = form.lower == form.upper
    P, A, G = (
        matrix.toarray(order="F") if dense else sp.csc_matrix(matrix)
        for matrix in (p.P if dense else sp.triu(p.P), form.G[equal], form.G[~equal])
    )
    data = P, p.q, A, form.upper[equal], G, form.lower[~equal], form.upper[~equal]
    options = dict.fromkeys(["eps_abs", "eps_rel", "eps_duality_gap_abs"], eps)
    options |= {"eps_duality_gap_rel": PIQP_GAP_FACTOR * eps} | settings
    claims = {
        piqp.PIQP_SOLVED: "solved",
        piqp.PIQP_PRIMAL_INFEASIBLE: "primal_infeasible",
        piqp.PIQP_DUAL_INFEASIBLE: "dual_infeasible",
    }

    def run() -> Any:
        solver = piqp.DenseSolver() if dense else piqp.SparseSolver()
        own = solver.settings
        for name, value in options.items():
            setattr(own, name, value)
        solver.setup(*data, form.x_lower, form.x_upper)
        solver.solve()
        return solver

    def read(solver: Any) -> Answer:
        result, y = solver.result, np.zeros(len(equal))
        y[equal], y[~equal] = result.y, result.z_u - result.z_l
        status = claims.get(result.info.status, result.info.status.name)
        return form.answer(status, result.info.iter, result.x, y, result.z_bu - result.z_bl)

    return Job(run, read)


def daqp_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    import daqp

    form, n = _bounded(p), len(p.q)
    if n * (n + len(form.lower)) > DAQP_MAX_ENTRIES:
        raise Unsupported
    # Bounds beyond the number of rows come first, and are those of the first variables.
    k = np.flatnonzero(np.isfinite([form.x_lower, form.x_upper]).any(axis=0)).max(initial=-1) + 1
    lower = np.maximum(np.r_[form.x_lower[:k], form.lower], -DAQP_INFINITY)
    upper = np.minimum(np.r_[form.x_upper[:k], form.upper], DAQP_INFINITY)
    sense = np.where(lower == upper, DAQP_EQUALITY, DAQP_INEQUALITY).astype(np.intc)
    P = p.P.toarray(order="C") if p.P.count_nonzero() else None
    data = P, p.q, form.G.toarray(order="C"), upper, lower, sense
    options = {"primal_tol": eps, "time_limit": limit, "iter_limit": MAX_ITERATIONS} | settings
    claims = {1: "solved", -1: UNCERTIFIED, -3: UNCERTIFIED}

    def read(result: tuple[Any, float, int, dict[str, Any]]) -> Answer:
        x, _, flag, info = result
        z = np.r_[info["lam"][:k], np.zeros(n - k)]
        status = claims.get(flag, f"exit flag {flag}")
        return form.answer(status, info["iterations"], x, info["lam"][k:], z)

    return Job(lambda: daqp.solve(*data, **options), read)


def highs_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """HiGHS may solve again when it is asked for a certificate, so that is timed too."""
    import highspy

    form, statuses = _bounded(p), highspy.HighsModelStatus
    model = _highs_model(p, form)
    options = {"output_flag": False, "threads": 1, "time_limit": float(limit)}
    options |= {"primal_feasibility_tolerance": eps, "dual_feasibility_tolerance": eps} | settings
    # A pool of threads that the parent process started would make HiGHS refuse `threads`.
    highspy.Highs.resetGlobalScheduler(False)

    def run() -> tuple[Any, Any, Any]:
        highs = highspy.Highs()
        for name, value in options.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value!r}")
        highs.passModel(model)
        highs.run()
        status, found, ray = highs.getModelStatus(), False, None
        if status == statuses.kInfeasible:
            _, found, ray = highs.getDualRay()
        elif status == statuses.kUnbounded:
            _, found, ray = highs.getPrimalRay()
        return highs, status, ray if found else None

    def read(returned: tuple[Any, Any, Any]) -> Answer:
        highs, status, ray = returned
        info, solution = highs.getInfo(), highs.getSolution()
        counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
        iterations = sum(max(count, 0) for count in (*counts, info.pdlp_iteration_count))
        x, y = np.zeros(len(p.q)), np.zeros(len(form.lower))
        if status == statuses.kOptimal:
            y, z = -np.array(solution.row_dual), -np.array(solution.col_dual)
            return form.answer("solved", iterations, solution.col_value, y, z)
        if ray is not None and status == statuses.kInfeasible:
            return form.answer("primal_infeasible", iterations, x, -ray, form.G.T @ ray)
        if ray is not None:
            return form.answer("dual_infeasible", iterations, ray, y, x)
        claims = statuses.kInfeasible, statuses.kUnbounded, statuses.kUnboundedOrInfeasible
        return form.answer(UNCERTIFIED if status in claims else status.name, iterations, x, y, x)

    return Job(run, read)


def hipo_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """HiGHS's interior-point method. No vertex is asked for, so it crosses over only at need."""
    options = {"solver": "hipo", "run_crossover": "choose"}
    return highs_job(p, min(eps, INTERIOR_TOLERANCE), limit, options | settings)


def ipx_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """HiGHS's other interior-point method, which uses conjugate gradients."""
    return hipo_job(_linear(p), eps, limit, {"solver": "ipx"} | settings)


def pdlp_job(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """HiGHS's first-order method."""
    options = {"solver": "pdlp", "kkt_tolerance": eps, "run_crossover": "choose"}
    return highs_job(_linear(p), eps, limit, options | settings)


def _linear(p: Instance) -> Instance:
    if p.P.count_nonzero():
        raise Unsupported
    return p


def _highs_model(p: Instance, form: Bounded) -> Any:
    import highspy

    model, G, P = highspy.HighsModel(), form.G.tocsc(), sp.tril(p.P, format="csc")
    lp, hessian = model.lp_, model.hessian_
    lp.num_row_, lp.num_col_ = G.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = p.q, form.x_lower, form.x_upper
    lp.row_lower_, lp.row_upper_ = form.lower, form.upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = G.indptr, G.indices, G.data
    if P.count_nonzero():
        hessian.dim_, hessian.format_ = len(p.q), highspy.HessianFormat.kTriangular
        hessian.start_, hessian.index_, hessian.value_ = P.indptr, P.indices, P.data
    return model
