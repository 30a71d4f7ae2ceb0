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

from benchmarks.control_loop.controllers import CONDENSED, EPS, SPARSE, Step
from benchmarks.control_loop.plant import INPUTS, STATES, closed_loop, condense, make_plant
from benchmarks.markdown import duration, table
from cosmopy.linalg.arrays import Vector

#: Each loop's horizon, whether its states are eliminated, and its largest random force. With much
#: more force, the bounds on the positions could not be kept.
LOOPS = (20, False, 0.1), (5, True, 0.05), (15, True, 0.1)


def report(horizon: int, condensed: bool, disturbance: float, steps: int, repeats: int) -> str:
    plant = make_plant(horizon)
    drifts, plans = closed_loop(plant, steps, disturbance)
    qp, makers = (condense(plant), CONDENSED) if condensed else (plant, SPARSE)
    runs: dict[str, list[list[tuple[float, Step]]]] = {name: [] for name in makers}
    for _ in range(repeats):
        for name, make in makers.items():
            runs[name].append(list(map(make(qp), drifts)))
    header = ["Solver", "Solved", "First step", "Median step", "Mean step", "Worst step"]
    header += ["Median iterations", "Most iterations", "Worst error in the input"]
    active = (abs(plans) > plant.limits - 1e-5).reshape(steps, horizon, -1)
    return (
        f"{'Condensed' if condensed else 'Sparse'}, in {len(qp.q)} variables: "
        f"{steps} steps with {STATES} states, {INPUTS} inputs and a horizon of {horizon}, at "
        f"{EPS:g}. A plan has on average {active[..., :INPUTS].sum() / steps:.0f} inputs and "
        f"{active[..., INPUTS:].sum() / steps:.0f} states on a bound. A step's time is the least "
        f"of {repeats} replays. The first starts cold, and is left out of the later columns.\n\n"
        + table(header, ([name, *_figures(replays, plans)] for name, replays in runs.items()))
    )


def _figures(replays: list[list[tuple[float, Step]]], plans: Vector) -> list[object]:
    first, *warm = np.min([[seconds for seconds, _ in replay] for replay in replays], axis=0)
    solved, iterations, own_plans = zip(*(step for _, step in replays[-1]), strict=True)
    times = map(duration, [first, np.median(warm), np.mean(warm), max(warm)])
    error = abs(np.array(own_plans)[1:, :INPUTS] - plans[1:, :INPUTS]).max()
    counts = f"{np.median(iterations[1:]):g}", max(iterations[1:])
    return [f"{sum(solved)}/{len(solved)}", *times, *counts, f"{error:.1e}"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.control_loop", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few steps, as a smoke test")
    steps, repeats = (10, 1) if parser.parse_args(argv).quick else (200, 5)
    with threadpool_limits(1):
        print("\n\n".join(report(*loop, steps, repeats) for loop in LOOPS))


if __name__ == "__main__":
    main()
