"""The time and the memory of large problems whose factors would fill in.

The default settings send them to the factor-free method. Each solve has a new process. Given
problem files, it measures what Halpern's iteration and Anderson acceleration save on those instead.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp

import cosmopy
from benchmarks.markdown import duration, table
from benchmarks.processes import in_new_process, peak_bytes, reset_peak
from cosmopy.factor_free.step_size import StepSizes

SETTINGS = {"eps_abs": 1e-6, "eps_rel": 1e-6, "time_limit": 300.0}
#: The seconds that each variant gets on a file.
FILE_LIMIT = 20.0
#: Whether each variant reflects and anchors its steps, and its settings.
VARIANTS = {
    "Plain steps": (False, {"accelerator": None}),
    "Halpern": (True, {"accelerator": None}),
    "Halpern and Anderson": (True, {}),
}
#: The bytes of an entry of a sparse matrix.
ENTRY_BYTES = 12


class Arrays(NamedTuple):
    P: Any
    q: Any
    A: Any
    b: Any
    cones: dict[str, int]


def lasso(nonzeros: int) -> Arrays:
    """On a bag of words, with the residuals and the magnitudes of the weights as variables."""
    rng, documents = np.random.default_rng(0), nonzeros // 50
    X = _scattered(rng, documents, words := 2 * documents, 40, skew=1.0)
    y = X @ (rng.normal(size=words) * (rng.random(words) < 0.05)) + rng.normal(0, 0.2, documents)
    eye, price = sp.eye_array(words), 0.003 * np.abs(y @ X).max()
    A = sp.block_array([[X, None, -sp.eye_array(documents)], [eye, -eye, None], [-eye, -eye, None]])
    P = sp.diags_array(np.repeat([0.0, 1.0], [2 * words, documents]))
    q = np.repeat([0.0, price, 0.0], [words, words, documents])
    b = np.concatenate([y, np.zeros(2 * words)])
    return Arrays(P.tocsc(), q, A.tocsc(), b, {"z": documents, "l": 2 * words})


def page_rank(nonzeros: int) -> Arrays:
    """As an LP: the least x that is no less than what its links and the damping give it."""
    pages = nonzeros // 12
    links = _scattered(np.random.default_rng(0), pages, pages, 10, skew=0.5)
    walk, eye = (sp.diags_array(1 / links.sum(1)) @ links).T, sp.eye_array(pages)
    A, b = sp.vstack([0.85 * walk - eye, -eye], "csc"), np.repeat([-0.15, 0.0], pages)
    return Arrays(None, np.ones(pages), A, b, {"l": 2 * pages})


def report(sizes: Sequence[int]) -> str:
    lines = []
    for name, generator in ("Lasso", lasso), ("PageRank", page_rank):
        for size in sizes:
            (status, seconds, data, added), peak = in_new_process(_solve, generator, size)
            time = duration(seconds) if status == "solved" else status
            lines.append([name, f"{size:,}", time, f"{peak / 1e9:.2g} GB", f"{added / data:.1f}×"])
    return table(["Problem", "Nonzeros", "Time", "Peak memory", "Added by the solve"], lines)


def compare_variants(files: Sequence[Path]) -> str:
    """The method is forced, so no time goes into pricing a factorisation."""
    common = SETTINGS | {"time_limit": FILE_LIMIT, "threads": 1, "factor_free": True}
    lines = []
    for file in files:
        problem, line = cosmopy.read(file), [file.stem]
        for anchored, settings in VARIANTS.values():
            with patch.object(StepSizes, "anchored", anchored):
                result = cosmopy.solve_problem(problem, common | settings)
            line.append(duration(result.times.total) if result.status == "solved" else "unsolved")
        lines.append(line)
    return table(["Problem", *VARIANTS], lines)


def _scattered(rng: np.random.Generator, rows: int, columns: int, per_row: int, skew: float) -> Any:
    """With a skew of 1, the columns are as unevenly used as words are."""
    weights = np.arange(10.0, columns + 10) ** -skew
    places = rng.choice(columns, rows * per_row, p=weights / weights.sum()).astype(np.int32)
    starts = np.arange(0, len(places) + 1, per_row, dtype=np.int32)
    matrix = sp.csr_array((rng.uniform(0.2, 1, len(places)), places, starts), (rows, columns))
    matrix.sum_duplicates()
    return matrix


def _solve(generator: Callable[[int], Arrays], size: int) -> tuple[str, float, int, int]:
    arrays = generator(size)
    data = ENTRY_BYTES * (arrays.A.nnz + len(arrays.q)) + 8 * sum(arrays.A.shape)
    before = reset_peak()
    result = cosmopy.solve(*arrays, SETTINGS, threads=1)
    return str(result.status), result.times.total, data, peak_bytes() - before


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.factor_free", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tiny size, as a smoke test")
    parser.add_argument("files", nargs="*", type=Path, help="problems to compare the variants on")
    arguments = parser.parse_args(argv)
    if arguments.files:
        print(compare_variants(arguments.files))
    else:
        print(report([2000] if arguments.quick else [2_000_000, 20_000_000]))


if __name__ == "__main__":
    main()
