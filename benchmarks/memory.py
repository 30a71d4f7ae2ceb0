"""Peak memory on a trivial file and beside PIQP, and how a solve grows with its factor.

Each solve has a new process and one thread. A peak includes Python and the problem, and what the
solve adds is the rise in that peak. Times are CPU times of set-up plus solve.
"""

from __future__ import annotations

import argparse
import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

import cosmopy
from benchmarks.generators import banded_control, obstacle
from benchmarks.markdown import duration, table
from benchmarks.processes import in_new_process, peak_bytes
from cosmopy.kkt.analysis import Analysis, analyse
from cosmopy.problem.data import bounds_of, check_data

EPS, TIME_LIMIT = 1e-6, 120.0
TRIVIAL_CBF = "VER\n1\nOBJSENSE\nMIN\nVAR\n{n} 1\n{domain} {n}\n"


class Measured(NamedTuple):
    status: str
    iterations: int
    seconds: float
    added_bytes: int


def trivial(variables: int) -> str:
    """Reading and solving a file that only declares its variables."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for name, domain in [("free", "F"), ("nonnegative", "L+")]:
            path = Path(folder, "trivial.cbf")
            path.write_text(TRIVIAL_CBF.format(n=variables, domain=domain))
            run, peak = in_new_process(_solve_file, path)
            lines.append([f"{variables:,} {name}", run.status, duration(run.seconds), _size(peak)])
    return table(["Variables", "Status", "Time", "Peak"], lines, labels=2)


def beside_piqp(problems: Iterable[cosmopy.Problem]) -> str:
    lines = []
    for problem in problems:
        ours, peak = in_new_process(_solve, problem)
        theirs, piqp_peak = in_new_process(_solve_by_piqp, *_piqp_form(problem))
        line = [problem.name, f"{len(problem.q):,}"]
        for run, most in [(ours, peak), (theirs, piqp_peak)]:
            remark = "" if run.status == "solved" else ", unsolved"
            line += [_size(most) + remark, _size(run.added_bytes)]
        lines.append([*line, f"{peak / piqp_peak:.2f}"])
    header = ["Problem", "Variables", "Peak", "Added", "PIQP's peak", "Added", "Peak over PIQP's"]
    return table(header, lines)


def growth(sizes: Sequence[int]) -> str:
    """Each figure of a size after the first has its multiple of the one before."""
    lines = []
    for name, generator in [("Banded control", banded_control), ("Obstacle", obstacle)]:
        before: tuple[float, ...] = ()
        for problem in map(generator, sizes):
            (run, _), factor = in_new_process(_solve, problem), _factor(problem)
            figures = factor.entries, run.added_bytes, factor.operations, run.seconds
            cells = [f"{factor.entries:.1e}", _size(run.added_bytes)]
            cells += [f"{factor.operations:.1e}", duration(run.seconds)]
            for k, earlier in enumerate(before):
                cells[k] += f" ({figures[k] / earlier:.1f}×)" if earlier else ""
            lines.append([name, run.status, f"{len(problem.q):,}", run.iterations, *cells])
            before = figures
    header = ["Problem", "Status", "Variables", "Iterations", "Factor's entries", "Added memory"]
    return table([*header, "Factor's operations", "Time"], lines, labels=2)


def _measure(solve: Callable[[], tuple[str, int]]) -> Measured:
    with threadpool_limits(1):
        before, started = peak_bytes(), process_time()
        return Measured(*solve(), process_time() - started, peak_bytes() - before)


def _outcome(problem: cosmopy.Problem) -> tuple[str, int]:
    settings = {"eps_abs": EPS, "eps_rel": EPS, "time_limit": TIME_LIMIT, "threads": 1}
    result = cosmopy.solve_problem(problem, settings)
    return str(result.status), result.iterations


def _solve(problem: cosmopy.Problem) -> Measured:
    return _measure(lambda: _outcome(problem))


def _solve_file(path: Path) -> Measured:
    return _measure(lambda: _outcome(cosmopy.read(path)))


def _solve_by_piqp(*form: Any) -> Measured:
    import piqp

    def solve() -> tuple[str, int]:
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_rel = EPS
        solver.setup(*form)
        solved = solver.solve() == piqp.PIQP_SOLVED
        return "solved" if solved else "unsolved", solver.result.info.iter

    return _measure(solve)


def _piqp_form(problem: cosmopy.Problem) -> tuple[Any, ...]:
    """P, q, the equalities, the inequalities with their two sides, and the bounds on x."""
    data = check_data(problem.P, problem.q, problem.A, problem.b, problem.cones)
    rows, lower, upper = bounds_of(data)
    if len(rows) < len(data.b):
        raise SystemExit(f"{problem.name} has cones that PIQP does not take")
    binding = (lower > -math.inf) | (upper < math.inf)
    A, b = data.A.to_scipy()[binding], data.b[binding]
    A.eliminate_zeros()
    low, high = b - upper[binding], b - lower[binding]
    single = np.diff(A.indptr) == 1
    bounds = A[single]
    ends = np.sort([low[single] / bounds.data, high[single] / bounds.data], axis=0)
    least, most = np.full(len(data.q), -math.inf), np.full(len(data.q), math.inf)
    np.maximum.at(least, bounds.indices, ends[0])
    np.minimum.at(most, bounds.indices, ends[1])
    equal, ranged = ~single & (low == high), ~single & (low < high)
    P, E, G = map(sp.csc_matrix, (data.P.to_scipy().T, A[equal], A[ranged]))
    return P, data.q, E, low[equal], G, low[ranged], high[ranged], least, most


def _factor(problem: cosmopy.Problem) -> Analysis:
    """Of the KKT matrix. The generators' bounds, which are not in it, are their last rows."""
    data = check_data(problem.P, problem.q, problem.A, problem.b, problem.cones)
    return analyse(data.P, data.A.rows(0, len(data.b) - len(data.q)))


def _size(count: int) -> str:
    return f"{count / 1e6:,.0f} MB"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.memory", description=__doc__)
    parser.add_argument("files", nargs="*", help="QPs for the comparison, or else generated ones")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, as a smoke test")
    parser.add_argument("--only", choices=["trivial", "beside_piqp", "growth"])
    arguments = parser.parse_args(argv)
    size = 100 if arguments.quick else 100_000
    generated = (generator(size) for generator in (banded_control, obstacle))
    problems = map(cosmopy.read, arguments.files) if arguments.files else generated
    parts: list[tuple[str, Callable[[Any], str], Any]] = [
        ("A trivial file", trivial, 100 * size),
        ("Beside PIQP", beside_piqp, problems),
        ("Growth", growth, [size] if arguments.quick else [size // 10, size, 10 * size]),
    ]
    for title, measure, argument in parts:
        if arguments.only in (None, measure.__name__):
            print(f"### {title}\n\n{measure(argument)}\n", flush=True)


if __name__ == "__main__":
    main()
