"""The files that `--output` and `--plot` write."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from cosmopy.cli.report import Report
from cosmopy.cli.solution import WRITERS, Solution
from cosmopy.cli.source import is_same_file, label
from cosmopy.cli.text import printable
from cosmopy.errors import InputError
from cosmopy.io.atomic import atomic_write
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Result


def check_solution_path(path: str, inputs: Sequence[str]) -> None:
    _check_suffix("--output", path, list(WRITERS))
    check_writable(path, inputs)


def check_plot_path(path: str, inputs: Sequence[str]) -> None:
    _check_suffix("--plot", path, ("png", "svg", "pdf", "jpg"))
    check_writable(path, inputs)
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs Matplotlib: pip install matplotlib")


def check_writable(path: str, inputs: Sequence[str]) -> None:
    """Refuse now what would fail, or destroy an input, after a long solve."""
    folder = os.path.dirname(os.path.realpath(path))
    exists = os.path.exists(path)
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"cannot write {path}: it is a folder; give the name of a file")
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    # A file is replaced through its folder, but a pipe or a device is written to.
    needs_folder = not exists or os.path.isfile(path)
    if (needs_folder and not os.access(folder, os.W_OK | os.X_OK)) or (
        exists and not os.access(path, os.W_OK)
    ):
        raise InputError(f"cannot write {path}: permission denied")
    if exists and any(is_same_file(other, path) for other in inputs):
        raise InputError(f"cannot write {path}: it is also an input; choose another name")


def write_solution(path: str, report: Report, problem: Problem, result: Result) -> None:
    solution = Solution.of(report, problem, result)
    with atomic_write(path) as file:
        WRITERS[_suffix(path)](file, solution)


def write_plot(path: str, report: Report, result: Result) -> None:
    # A bare Figure needs no display, whatever back end is configured.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        axes = result.plot(figure.subplots())
        name = printable(Path(label(report.file)).name)
        title = f"{name}: {report.status} after {report.iterations} iterations"
        axes.set_title(title, parse_math=False)
        with atomic_write(path) as file:
            figure.savefig(file, format=_suffix(path), dpi=150)


def _check_suffix(flag: str, path: str, suffixes: Sequence[str]) -> None:
    if _suffix(path) not in suffixes:
        listed = ", ".join(f".{suffix}" for suffix in suffixes)
        raise InputError(f"{flag} {path}: the name must end in one of {listed}")


def _suffix(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")
