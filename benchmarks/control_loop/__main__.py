"""Time `update` plus `solve` in a model predictive control loop, beside OSQP, PIQP and DAQP.

Six masses on springs (12 states) are pushed by 4 bounded forces towards a target that lies beyond
a bound on their positions, and are disturbed at every step. Clarabel closes the loop once. The
solvers then meet that same sequence of states, each but PIQP starting from its own last solution.
In the sparse form a step changes b. In the condensed one, whose variables are the forces alone, it
changes q and the bounds of the dense rows.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.control_loop.controllers import CONDENSED, SPARSE, Step
from benchmarks.control_loop.plant import INPUTS, closed_loop, condense, make_plant
from benchmarks.markdown import duration, table
from cosmopy.linalg.arrays import Vector

#: Each loop's horizon, whether its states are eliminated, and its largest random force. With much
#: more force, the bounds on the positions could not be kept.
LOOPS = (20, False, 0.1), (5, True, 0.05), (15, True, 0.1)


def rows(horizon: int, condensed: bool, noise: float, steps: int, repeats: int) -> list[list[str]]:
    """The table's rows for one loop."""
    plant = make_plant(horizon)
    drifts, plans = closed_loop(plant, steps, noise)
    qp, makers = (condense(plant), CONDENSED) if condensed else (plant, SPARSE)
    runs: dict[str, list[list[tuple[float, Step]]]] = {name: [] for name in makers}
    for _ in range(repeats):
        for name, make in makers.items():
            runs[name].append(list(map(make(qp), drifts)))
    lines = [["", name, *_figures(replays, plans)] for name, replays in runs.items()]
    lines[0][0] = f"{'Condensed' if condensed else 'Sparse'}, {len(qp.q)} variables"
    return lines


def _figures(replays: list[list[tuple[float, Step]]], plans: Vector) -> list[str]:
    """A step's time is the least over the replays. The first starts cold, and stands apart."""
    first, *warm = np.min([[seconds for seconds, _ in replay] for replay in replays], axis=0)
    solved, own_plans = zip(*(step for _, step in replays[-1]), strict=True)
    times = map(duration, [first, np.median(warm), max(warm)])
    error = abs(np.array(own_plans)[1:, :INPUTS] - plans[1:, :INPUTS]).max()
    return [str(sum(solved)), *times, f"{error:.1e}"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.control_loop", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few steps, as a smoke test")
    steps, repeats = (10, 1) if parser.parse_args(argv).quick else (200, 5)
    with threadpool_limits(1):
        lines = [line for loop in LOOPS for line in rows(*loop, steps, repeats)]
    header = ["Form", "Solver", "Solved", "First step", "Median step", "Worst step", "Worst error"]
    print(table(header, lines, labels=2))


if __name__ == "__main__":
    main()
