"""A solve and one adjoint, beside diffcp's, at equal accuracy.

The task is the gradient of g'x with respect to q and b, for a random g. Its reference is a central
difference of two tight solves. Each solver gets the loosest tolerance, and diffcp the quickest of
its modes, at which its gradient is accurate. A time is the least CPU time of a few runs.
"""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

import cosmopy
from benchmarks.markdown import duration, ratio, table

#: The relative error that a gradient may have.
ACCURACY = 1e-5
TOLERANCES = [10.0**-power for power in range(4, 11)]
#: The step of the reference, and the tolerance of its solves.
STEP, TIGHT = 1e-5, 1e-13
#: Seconds for one solve, and the most variables and rows for diffcp's dense mode.
TIME_LIMIT, DENSE_LIMIT = 20.0, 1000


class Task(NamedTuple):
    """minimise ½‖Rx‖² + q'x subject to Ax + s = b, with SCS's dict of cones."""

    R: sp.csc_array | None
    q: np.ndarray
    A: sp.csc_array
    b: np.ndarray
    cones: dict[str, Any]


class Run(NamedTuple):
    solve: float
    adjoint: float
    error: float

    @property
    def total(self) -> float:
        return self.solve + self.adjoint


def quadratic(n: int, rng: np.random.Generator) -> Task:
    """A strictly convex QP with as many inequalities as variables."""
    R = sp.vstack([_banded(n, n, rng), sp.eye_array(n)], "csc")
    return Task(R, rng.standard_normal(n), _banded(n, n, rng), rng.random(n) / 2, {"l": n})


def linear(n: int, rng: np.random.Generator) -> Task:
    """An LP in standard form, with half as many equalities as variables."""
    E = _banded(n // 2, n, rng)
    q = rng.random(n) + E.T @ rng.standard_normal(n // 2)
    A, b = sp.vstack([E, -sp.eye_array(n)], "csc"), np.r_[E @ rng.random(n), np.zeros(n)]
    return Task(None, q, A, b, {"z": n // 2, "l": n})


def second_order(n: int, rng: np.random.Generator) -> Task:
    """A linear cost under n/2 cones of five rows."""
    m = 5 * (n // 2)
    A = _banded(m, n, rng)
    s, y = rng.uniform(-0.5, 0.5, (2, m)) + 1.5 * (np.arange(m) % 5 == 0)
    return Task(None, -A.T @ y, A, s, {"q": [5] * (n // 2)})


def logistic(n: int, rng: np.random.Generator) -> Task:
    """Ridge logistic regression. The variables are w, and t, u and v for each sample.

    A loss t ≥ log(1 + exp z) is u + v ≤ 1 with exp(−t) ≤ u and exp(z − t) ≤ v.
    """
    samples = n // 3
    features = max(3, min(50, samples // 3))
    X = rng.standard_normal((samples, features)) / math.sqrt(features)
    labels = np.sign(X @ rng.standard_normal(features) + rng.standard_normal(samples))
    identity, pick = sp.eye_array(samples), sp.eye_array(6, format="csc")
    margins = sp.kron(sp.csr_array(labels[:, None] * X), pick[:, [3]])
    t, u, v = pick[:, [0]] + pick[:, [3]], -pick[:, [2]], -pick[:, [5]]
    cones = [margins, *(sp.kron(identity, column) for column in (t, u, v))]
    A = sp.block_array([[None, None, identity, identity], cones], format="csc")
    A.eliminate_zeros()
    b = np.r_[np.ones(samples), np.tile([0.0, 1, 0], 2 * samples)]
    q = np.r_[np.zeros(features), np.ones(samples), np.zeros(2 * samples)]
    R = sp.eye_array(features, len(q), format="csc")
    return Task(R, q, A, b, {"l": samples, "ep": 2 * samples})


def semidefinite(n: int, rng: np.random.Generator) -> Task:
    """The relaxation of max-cut, with the matrix as its variable."""
    side = math.isqrt(2 * n)
    weights = rng.standard_normal((side, side))
    diagonal = np.flatnonzero(cosmopy.svec(np.eye(side), "lower"))
    identity = sp.eye_array(side * (side + 1) // 2, format="csr")
    A = sp.vstack([identity[diagonal], -identity], "csc")
    b = np.r_[np.ones(side), np.zeros(A.shape[1])]
    return Task(None, cosmopy.svec(weights + weights.T, "lower"), A, b, {"z": side, "s": [side]})


FAMILIES = {
    "QP": quadratic,
    "LP": linear,
    "SOCP": second_order,
    "Logistic": logistic,
    "SDP": semidefinite,
}


def _banded(m: int, n: int, rng: np.random.Generator) -> sp.csc_array:
    """Up to eight entries in each row, within twenty columns of the diagonal."""
    rows = np.arange(m).repeat(8)
    columns = (rows * n // m + rng.integers(-20, 21, len(rows))) % n
    return sp.csc_array((rng.standard_normal(len(rows)), (rows, columns)), (m, n))


def _objective(task: Task) -> sp.csc_array | None:
    return None if task.R is None else sp.csc_array(task.R.T @ task.R)


def reference(task: Task, g: np.ndarray) -> np.ndarray:
    """The conditions are symmetric, so the gradient is how x and −y move as q does along g."""
    P, ends = _objective(task), []
    for step in (STEP, -STEP):
        result = cosmopy.solve(P, task.q + step * g, *task[2:], eps_abs=TIGHT, eps_rel=TIGHT)
        if result.status != "solved":
            raise RuntimeError(f"a solve for the reference ended as {result.status}")
        ends.append(np.r_[result.x, -result.y])
    return (ends[0] - ends[1]) / (2 * STEP)


def run_cosmopy(task: Task, g: np.ndarray, eps: float) -> tuple[float, float, np.ndarray]:
    P, started = _objective(task), process_time()
    solver = cosmopy.Solver(P, *task[1:], eps_abs=eps, eps_rel=eps, time_limit=TIME_LIMIT)
    status, solved = solver.solve().status, process_time()
    if status != "solved":
        return solved - started, 0.0, np.array(np.inf)
    _, dq, _, db = solver.adjoint(dx=g)
    return solved - started, process_time() - solved, np.r_[dq, db]


def run_diffcp(task: Task, g: np.ndarray, eps: float, mode: str) -> tuple[float, float, np.ndarray]:
    import diffcp

    n, (_, q, A, b, cones), rows = len(g), *_without_quadratic(task)
    A, dx, zeros = sp.csc_matrix(A), np.r_[g, np.zeros(len(q) - n)], np.zeros(len(b))
    options = {"eps_abs": eps, "eps_rel": eps, "time_limit_secs": TIME_LIMIT, "mode": mode}
    started = process_time()
    adjoint = diffcp.solve_and_derivative(A, b, q, cones, solve_method="SCS", **options)[4]
    solved = process_time()
    _, db, dq = adjoint(dx, zeros, zeros)
    return solved - started, process_time() - solved, np.r_[dq[:n], db[rows]]


def _without_quadratic(task: Task) -> tuple[Task, np.ndarray]:
    """diffcp differentiates no P, so ½‖Rx‖² ≤ t is a cone. With the places of the old rows."""
    R, q, A, b, cones = task
    if R is None:
        return task, np.arange(len(b))
    first, size = cones.get("z", 0) + cones.get("l", 0), R.shape[0] + 2
    heads = sp.csc_array([[-1.0], [-1.0]])
    A = sp.block_array([[A[:first], None], [None, heads], [-R, None], [A[first:], None]])
    b = np.r_[b[:first], 0.5, -0.5, np.zeros(size - 2), b[first:]]
    cones = cones | {"q": [size, *cones.get("q", [])]}
    return Task(None, np.r_[q, 1.0], A, b, cones), np.r_[:first, first + size : len(b)]


def best_run(run: Callable[[float], tuple], expected: np.ndarray, seconds: float) -> Run:
    """At the loosest tolerance that is accurate. If none is, the first that is near the best."""
    tried = {}
    for eps in TOLERANCES:
        solve, adjoint, gradient = run(eps)
        error = float(np.linalg.norm(gradient - expected) / np.linalg.norm(expected))
        tried[eps] = Run(solve, adjoint, math.inf if math.isnan(error) else error)
        if error <= ACCURACY or solve + adjoint > TIME_LIMIT:
            break
    allowed = max(ACCURACY, 2 * min(one.error for one in tried.values()))
    eps, first = next(item for item in tried.items() if item[1].error <= allowed)
    repeats = min(50, int(seconds / max(first.total, 1e-6)))
    times = [first[:2], *(run(eps)[:2] for _ in range(repeats))]
    return Run(*np.min(times, axis=0), first.error)


def compare(task: Task, seconds: float, peer: bool) -> tuple[Run, Run | None]:
    g = np.random.default_rng(1).standard_normal(len(task.q))
    expected = reference(task, g)
    ours = best_run(partial(run_cosmopy, task, g), expected, seconds)
    if not peer:
        return ours, None
    modes = ["lsqr", "dense"] if sum(task.A.shape) <= DENSE_LIMIT else ["lsqr"]
    runs = [best_run(partial(run_diffcp, task, g, mode=mode), expected, seconds) for mode in modes]
    return ours, min(runs, key=lambda run: (max(run.error, ACCURACY), run.total))


def report(names: Iterable[str], sizes: Sequence[int], seconds: float, peer: bool) -> str:
    lines = []
    for name in names:
        for size in sizes:
            task = FAMILIES[name](size, np.random.default_rng(0))
            ours, theirs = compare(task, seconds, peer)
            line = [name, f"{len(task.q):,}", *map(duration, ours[:2]), f"{ours.error:.0e}"]
            if theirs:
                line += [f"{theirs.error:.0e}", ratio(ours.total / theirs.total)]
            lines.append(line)
    header = ["Problem", "Variables", "Solve", "Adjoint", "Error"]
    return table(header + ["diffcp's error", "Ratio"] * peer, lines)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.derivatives", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the small problems, once")
    parser.add_argument("--alone", action="store_true", help="without diffcp")
    parser.add_argument("--problems", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    options = parser.parse_args(argv)
    sizes, seconds = ([50], 0.0) if options.quick else ([50, 3000], 1.0)
    with threadpool_limits(1), warnings.catch_warnings():
        # The tolerances that are too loose warn, and their errors rule them out.
        warnings.simplefilter("ignore")
        print(report(options.problems, sizes, seconds, not options.alone))


if __name__ == "__main__":
    main()
