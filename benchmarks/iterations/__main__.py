"""Count how many times fewer evaluations than the plain iteration each accelerator needs.

A gain is a geometric mean over the runs, with a miss counted at the budget.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmarks.iterations.families import FAMILIES, Iteration, trade
from benchmarks.iterations.methods import METHODS, Outcome, attempt, plain
from benchmarks.markdown import table
from cosmopy.acceleration.protocols import Vector

#: How much larger a loss may be than the plain iteration's, and how far a point may be from its
#: limit, relatively. Both are well over what the tolerance leaves open.
LOSS_MARGIN, DISTANCE_MARGIN = 1e-4, 2e-3

Family = Callable[[np.random.Generator], Iteration]


class Score(NamedTuple):
    gain: float
    wrong: bool
    missed: bool


def is_worse(iteration: Iteration, v: Vector, limit: Vector) -> bool:
    if iteration.loss is None:
        return bool(abs(v - limit).max() > DISTANCE_MARGIN * abs(limit).max())
    with np.errstate(all="ignore"):
        return not iteration.loss(v) <= iteration.loss(limit) + LOSS_MARGIN


def score(iteration: Iteration, outcome: Outcome, reference: Outcome) -> Score:
    """Where the plain iteration misses too, no run is wrong and no miss counts."""
    gain = reference.evaluations / outcome.evaluations
    if reference.v is None or outcome.v is None:
        return Score(gain, False, reference.v is not None)
    return Score(gain, is_worse(iteration, outcome.v, reference.v), False)


def measure(family: Family, seeds: int) -> dict[str, list[Score]]:
    """Each method's score for each seed."""
    scores: dict[str, list[Score]] = {name: [] for name in METHODS}
    for seed in range(seeds):
        iteration = family(np.random.default_rng(seed))
        reference = attempt(plain, iteration)
        for name, method in METHODS.items():
            scores[name].append(score(iteration, attempt(method, iteration), reference))
    return scores


def gain(scores: list[Score]) -> float:
    return geometric_mean(one.gain for one in scores)


def summary(results: dict[str, dict[str, list[Score]]]) -> str:
    lines = []
    for name in METHODS:
        scores = [one for family in results.values() for one in family[name]]
        faults = sum(one.wrong for one in scores), sum(one.missed for one in scores)
        lines.append([name, f"{gain(scores):.1f}", *faults])
    return table(["Method", "Gain", "Worse points", "Misses"], lines)


def by_family(results: dict[str, dict[str, list[Score]]]) -> str:
    lines = [[name, *(f"{gain(own[m]):.1f}" for m in METHODS)] for name, own in results.items()]
    return table(["Family", *METHODS], lines)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.iterations", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small family, as a smoke test")
    parser.add_argument("--families", action="store_true", help="also give each family's gains")
    arguments = parser.parse_args(argv)
    families, seeds = ([trade], 1) if arguments.quick else (FAMILIES, 5)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        results = {f.__name__: measure(f, seeds) for f in tqdm(families, unit="family")}
    print(summary(results))
    if arguments.families:
        print(f"\n{by_family(results)}")


if __name__ == "__main__":
    main()
