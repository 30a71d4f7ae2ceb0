"""The seven problem sets, at each size of the experiment. No choice here looks at a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import scipy.io

from benchmarks import generators
from cosmopy.io import read
from cosmopy.problem.problem import Problem

QP_SETS = ("Maros", "MPC", "Portfolio")
FOLDERS = {
    "Maros": "maros_meszaros",
    "MPC": "mpc_ferreau",
    "Lovász": "graphs",
    "Mittelmann": "mittelmann",
}
FIGURE_FILE = "mittelmann/ros_2000.mat"


class Case(NamedTuple):
    """A problem that is built only when a run needs it."""

    name: str
    load: Callable[[], Problem]


@dataclass(frozen=True)
class ProblemSet:
    name: str
    cases: Sequence[Case]
    time_limit: float
    studied: Sequence[Case]  # the cases of the second table
    available: int  # the number from which the cases were chosen

    @property
    def kind(self) -> str:
        return "QP" if self.name in QP_SETS else "SDP"

    @property
    def eps(self) -> float:
        return 1e-6 if self.kind == "QP" else 1e-5


class Plan(NamedTuple):
    """What to take of one set: generated cases, or a number of the smallest files."""

    cases: Sequence[Case] | int
    time_limit: float
    studied: int


def _generated(function: Callable[..., Problem], *arguments: Any) -> Case:
    return Case(f"{function.__name__}{arguments}", partial(function, *arguments))


def _random_theta(vertices: int, seed: int) -> Problem:
    return generators.lovasz_theta(generators.random_graph(vertices, seed=seed))


def _portfolios(factors: Sequence[int]) -> list[Case]:
    return [_generated(generators.portfolio, k, k) for k in factors]


def _pcas(sides: Sequence[int]) -> list[Case]:
    return [
        _generated(generators.sparse_pca, side, (0.1, 2, 5)[i % 3], side)
        for i, side in enumerate(sides)
    ]


def _arrows(blocks: Sequence[int], *shape: int) -> list[Case]:
    return [_generated(generators.block_arrow, count, *shape, count) for count in blocks]


#: The time limits of all the runs of a size add up to less than 2, 12 and 60 minutes.
SIZES: dict[str, dict[str, Plan]] = {
    "quick": {
        "MPC": Plan(
            [_generated(generators.banded_control, n, 6, 4, n) for n in range(100, 1100, 100)],
            time_limit=0.25,
            studied=3,
        ),
        "Portfolio": Plan(_portfolios(range(1, 11)), 0.4, 1),
        "SPCA": Plan(_pcas(range(10, 30, 2)), 0.4, 2),
        "Block": Plan(_arrows(range(3, 13), 4, 4, 10), 0.4, 2),
        "Lovász": Plan([_generated(_random_theta, n, n) for n in range(12, 32, 2)], 0.4, 0),
    },
    "short": {
        "Maros": Plan(80, 0.25, 16),
        "MPC": Plan(64, 0.2, 16),
        "Portfolio": Plan(_portfolios(range(5, 15)), 1.5, 0),
        "SPCA": Plan(_pcas(range(22, 42, 2)), 1.5, 2),
        "Block": Plan(_arrows(range(6, 16), 6, 8, 30), 1.0, 2),
        "Lovász": Plan(3, 5.0, 0),
        "Mittelmann": Plan(5, 8.0, 0),
    },
    "hour": {
        "Maros": Plan(137, 1.0, 24),
        "MPC": Plan(64, 0.4, 24),
        "Portfolio": Plan(_portfolios(range(5, 55, 5)), 4.0, 0),
        "SPCA": Plan(_pcas(range(50, 100, 5)), 6.0, 2),
        "Block": Plan(_arrows(range(10, 60, 5), 10, 20, 100), 8.0, 1),
        "Lovász": Plan(11, 10.0, 0),
        "Mittelmann": Plan(24, 10.0, 0),
    },
}


def problem_sets(
    size: str, data: Path | None, time_factor: float = 1.0, only: Sequence[str] = ()
) -> list[ProblemSet]:
    """The sets of one size, or `only` some. Without a folder, those from files are left out."""
    sets = []
    for name, (source, time_limit, studied) in SIZES[size].items():
        if only and name not in only:
            continue
        if not isinstance(source, int):
            cases, available = source, len(source)
        elif data is not None:
            cases, available = _smallest_files(name, data / FOLDERS[name], source)
        else:
            continue
        count = min(studied, len(cases))
        spread = [cases[i * len(cases) // count] for i in range(count)]
        sets.append(ProblemSet(name, cases, time_limit * time_factor, spread, available))
    return sets


def figure_case(data: Path | None) -> Case:
    """ros_2000, or a generated SDP where there is no data folder."""
    if data is None:
        return _generated(generators.sparse_pca, 30, 2, 0)
    if not (data / FIGURE_FILE).is_file():
        raise FileNotFoundError(f"the figure needs {data / FIGURE_FILE}")
    return Case("ros_2000", partial(read, data / FIGURE_FILE))


def _smallest_files(name: str, folder: Path, count: int) -> tuple[list[Case], int]:
    """The smallest problems of a folder, and the number that it holds."""
    paths = sorted(path for path in folder.glob("[!.]*") if path.is_file())
    paths = [path for path in paths if path.suffix in (".mat", ".gz", ".dat-s", ".mtx")]
    if not paths:
        raise FileNotFoundError(f"the {name} set needs problems in {folder}")
    graphs = name == "Lovász"
    if count < len(paths):
        paths.sort(key=_vertices if graphs else lambda path: _entries(read(path)))
    load = generators.lovasz_theta if graphs else read
    return [Case(path.name, partial(load, path)) for path in paths[:count]], len(paths)


def _vertices(path: Path) -> int:
    return scipy.io.mminfo(path)[0]


def _entries(problem: Problem) -> int:
    """The rows, columns and nonzeros of a problem, together."""
    return sum(problem.A.shape) + problem.A.size + (0 if problem.P is None else problem.P.size)
