"""One function for each solver. It puts the data in that solver's form, which is not timed."""

from __future__ import annotations

import importlib
import json
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import cosmopy as c
from benchmarks.race.instance import Answer, Instance, Stacked
from benchmarks.race.job import MAX_ITERATIONS, Job, Unsupported
from benchmarks.race.qp_solvers import daqp_job, highs_job, hipo_job, ipx_job, pdlp_job, piqp_job

#: The modules that a solver needs, if not just the one of its name.
MODULES = {"highs": ["highspy"], "ipx": ["highspy"], "pdlp": ["highspy"], "scs_cg": ["scs"]}
MODULES |= {"hipo": ["highspy", "highspy_extras"]}


class Entrant(NamedTuple):
    """A solver with settings of its own, under the label by which the reports know it."""

    label: str
    solver: str
    settings: dict[str, Any]

    @classmethod
    def parse(cls, text: str) -> Entrant:
        """From `NAME`, `NAME:JSON` or `LABEL=NAME:JSON`."""
        head, _, tail = text.partition(":")
        label, _, solver = head.rpartition("=")
        if solver not in SOLVERS:
            raise ValueError(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
        try:
            settings = json.loads(tail or "{}")
        except ValueError:
            settings = None
        if not isinstance(settings, dict):
            raise ValueError(f"the settings in {text!r} must be a JSON object")
        if solver == "cosmopy":
            c.Settings(**settings)
        if not is_installed(solver):
            raise ValueError(f"{solver} is not installed")
        return cls(label or text, solver, settings)

    def job(self, instance: Instance, eps: float, limit: float) -> Job:
        return SOLVERS[self.solver](instance, eps, limit, self.settings)


def is_installed(solver: str) -> bool:
    """This imports the solver, so that no child process has to."""
    if solver == "csdp":
        return shutil.which("csdp") is not None
    try:
        for module in MODULES.get(solver, [solver]):
            importlib.import_module(module)
    except ImportError:
        return False
    return True


def _cosmopy(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    options = {"eps_abs": eps, "eps_rel": eps, "time_limit": limit, "max_iter": MAX_ITERATIONS}
    options |= settings
    return Job(
        lambda: c.solve(p.P, p.q, p.A, p.b, p.cones, options),
        lambda result: Answer(str(result.status), result.iterations, result.x, result.y, result.s),
    )


def _scs_form(p: Instance) -> tuple[Stacked, dict[str, Any], dict[str, Any]]:
    """The rows in SCS's order, and its data and cones."""
    form = Stacked(p, lower_triangles=True)
    data = {"P": sp.triu(p.P, format="csc"), "c": p.q, "A": form.A, "b": form.b}
    cones = {
        "z": form.equalities,
        "l": form.inequalities,
        "q": [cone.size for cone in p.of_kind(c.SecondOrderCone)],
        "s": [cone.side for cone in p.of_kind(c.PSDCone)],
        "cs": [cone.side for cone in p.of_kind(c.ComplexPSDCone)],
        "ep": len(p.of_kind(c.ExponentialCone)),
        "ed": len(p.of_kind(c.DualExponentialCone)),
        "p": [cone.alpha for cone in p.of_kind(c.PowerCone)]
        + [-cone.alpha for cone in p.of_kind(c.DualPowerCone)],
    }
    return form, data, cones


def _scs(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    import scs

    form, data, cones = _scs_form(p)
    options = {"eps_abs": eps, "eps_rel": eps, "time_limit_secs": limit, "verbose": False}
    options |= {"max_iters": MAX_ITERATIONS} | settings
    claims = {"infeasible": "primal_infeasible", "unbounded": "dual_infeasible"}

    def read(result: dict[str, Any]) -> Answer:
        status, iterations = result["info"]["status"], result["info"]["iter"]
        return form.answer(claims.get(status, status), iterations, *(result[k] for k in "xys"))

    return Job(lambda: scs.SCS(data, cones, **options).solve(), read)


def _scs_cg(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """SCS with conjugate gradients in the place of a factor."""
    return _scs(p, eps, limit, {"linear_solver": "cpu_indirect"} | settings)


def _osqp(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    import osqp

    if p.curved:
        raise Unsupported
    data = sp.triu(p.P, format="csc"), p.q, p.A, p.b - p.upper, p.b - p.lower
    options = {"eps_abs": eps, "eps_rel": eps, "time_limit": limit, "verbose": False}
    options |= {"max_iter": MAX_ITERATIONS} | settings

    def run() -> Any:
        solver = osqp.OSQP()
        solver.setup(*data, **options)
        return solver.solve(raise_error=False)

    def read(result: Any) -> Answer:
        status, x, y = result.info.status.replace(" ", "_"), result.x, result.y
        if status.endswith("infeasible"):
            x, y = result.dual_inf_cert, result.prim_inf_cert
        return Answer(status, result.info.iter, x, y, p.slack(x))

    return Job(run, read)


def _clarabel(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    import clarabel

    if p.of_kind(c.ComplexPSDCone, c.DualExponentialCone, c.DualPowerCone):
        raise Unsupported
    P, form = sp.triu(p.P, format="csc"), Stacked(p)
    cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.inequalities)]
    cones += [clarabel.SecondOrderConeT(cone.size) for cone in p.of_kind(c.SecondOrderCone)]
    cones += [clarabel.PSDTriangleConeT(cone.side) for cone in p.of_kind(c.PSDCone)]
    cones += [clarabel.ExponentialConeT() for _ in p.of_kind(c.ExponentialCone)]
    cones += [clarabel.PowerConeT(cone.alpha) for cone in p.of_kind(c.PowerCone)]
    options = clarabel.DefaultSettings()
    options.tol_feas = options.tol_gap_abs = options.tol_gap_rel = eps
    options.time_limit, options.verbose, options.max_threads = limit, False, 1
    for name, value in settings.items():
        setattr(options, name, value)
    claims = {
        "Solved": "solved",
        "PrimalInfeasible": "primal_infeasible",
        "DualInfeasible": "dual_infeasible",
    }

    def read(result: Any) -> Answer:
        status = claims.get(str(result.status), str(result.status))
        return form.answer(status, result.iterations, result.x, result.z, result.s)

    return Job(lambda: clarabel.DefaultSolver(P, p.q, form.A, form.b, cones, options).solve(), read)


def _csdp(p: Instance, eps: float, limit: float, settings: dict[str, Any]) -> Job:
    """A program, which works in the current folder. Its time includes its reading and writing."""
    form, sides = Stacked(p), [cone.side for cone in p.of_kind(c.PSDCone)]
    if not sides or len(sides) < len(p.curved) or form.equalities or p.P.count_nonzero():
        raise Unsupported
    # SDPA's form is Σxᵢ·Fᵢ - F₀ ⪰ 0, and a negative size marks a diagonal block.
    sizes = np.array([-form.inequalities] * (form.inequalities > 0) + sides)
    blocks = [np.tril_indices(k)[::-1] if k > 0 else np.diag_indices(-k) for k in sizes]
    counts = np.array([len(i) for i, _ in blocks])
    block, (i, j) = np.repeat(np.arange(len(sizes)), counts), np.hstack(blocks)
    scale = np.where(i == j, 1, np.sqrt(2))
    F = -sp.hstack([sp.csc_matrix(form.b[:, None]), form.A], format="coo")
    with open("problem", "w") as file:
        print(len(p.q), len(sizes), sep="\n", file=file)
        np.savetxt(file, [sizes], "%d")
        np.savetxt(file, [p.q], "%.17g")
        places = [index[F.row] + 1 for index in (block, i, j)]
        np.savetxt(file, np.column_stack([F.col, *places, F.data / scale[F.row]]), "%.17g")
    options = {"axtol": eps, "atytol": eps, "objtol": eps} | settings
    Path("param.csdp").write_text("".join(f"{name}={value}\n" for name, value in options.items()))
    # CSDP's primal is our dual.
    claims = {0: "solved", 1: "dual_infeasible", 2: "primal_infeasible"}

    def run() -> subprocess.CompletedProcess[bytes]:
        return subprocess.run(["csdp", "problem", "solution"], capture_output=True, timeout=limit)

    def read(process: subprocess.CompletedProcess[bytes]) -> Answer:
        x, s_and_y = np.zeros(len(p.q)), np.zeros((2, len(form.b)))
        if process.returncode in claims:
            with open("solution") as file:
                x, entries = np.array(file.readline().split(), float), np.loadtxt(file, ndmin=2)
            matrix, k, row, column = entries[:, :4].astype(int).T - 1
            rows = (np.cumsum(counts) - counts)[k] + row
            rows += np.where(sizes[k] > 0, column * (column + 1) // 2, 0)
            s_and_y[matrix, rows] = entries[:, 4] * scale[rows]
        status = claims.get(process.returncode, f"exit status {process.returncode}")
        return form.answer(status, process.stdout.count(b"Iter:"), x, s_and_y[1], s_and_y[0])

    return Job(run, read)


SOLVERS: dict[str, Callable[[Instance, float, float, dict[str, Any]], Job]] = {
    "cosmopy": _cosmopy,
    "scs": _scs,
    "scs_cg": _scs_cg,
    "osqp": _osqp,
    "clarabel": _clarabel,
    "csdp": _csdp,
    "piqp": piqp_job,
    "daqp": daqp_job,
    "highs": highs_job,
    "hipo": hipo_job,
    "ipx": ipx_job,
    "pdlp": pdlp_job,
}
