"""What the command line says about one file, and the exit status that follows from it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from cosmopy.cli.source import label
from cosmopy.errors import InputError, InputTypeError
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Result, Status

#: The exceptions that get one line and no traceback. Any other is a fault of ours.
USER_ERRORS = (InputError, InputTypeError, OSError, MemoryError, ImportError)

#: The status of a file that could not be read or solved.
ERROR = "error"


class Exit(IntEnum):
    SOLVED = 0
    STOPPED_EARLY = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3


_WORST_FIRST = (Exit.BAD_INPUT, Exit.STOPPED_EARLY, Exit.NO_SOLUTION, Exit.SOLVED)


@dataclass(frozen=True)
class Report:
    """The fields of `--json`. The status and the objective are in the file's own terms."""

    file: str
    status: str
    objective: float | None = None
    iterations: int = 0
    seconds: float | None = None
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    sense: str | None = None
    polished: bool = False
    method: str | None = None
    accuracy: float | None = None
    message: str | None = None
    vertex: bool = False
    no_solution: bool = False
    #: Why the file was not solved or, beside a solver's status, why an output was not written.
    error: str | None = None

    @classmethod
    def of(cls, file: str, problem: Problem, result: Result) -> Report:
        return cls(
            file,
            str(problem.status(result)),
            _finite(result.objective),
            result.iterations,
            result.times.total,
            _finite(result.primal_residual),
            _finite(result.dual_residual),
            _finite(result.gap),
            problem.sense,
            bool(result.polished),
            result.method,
            _finite(result.accuracy),
            result.message,
            result.vertex,
            result.no_solution,
        )

    @classmethod
    def failed(cls, file: str, error: BaseException) -> Report:
        message, name = explain(error), label(file)
        return cls(file, ERROR, error=message if name in message else f"{name}: {message}")

    @classmethod
    def not_reached(cls, file: str) -> Report:
        """For a file that Ctrl-C left without any point."""
        return cls(file, Status.INTERRUPTED.value)


def exit_status(reports: Iterable[Report]) -> Exit:
    return min(map(_exit_of, reports), key=_WORST_FIRST.index)


def _exit_of(report: Report) -> Exit:
    if report.status == ERROR or report.error:
        return Exit.BAD_INPUT
    if report.no_solution:
        return Exit.NO_SOLUTION
    return Exit.SOLVED if report.status == Status.SOLVED else Exit.STOPPED_EARLY


def explain(error: BaseException) -> str:
    """An exception as one sentence for the user."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, USER_ERRORS):
        # The readers give the remedy for a file past a limit in Python's terms.
        return re.sub(r"cosmopy\.Limits\((\w+)=\.\.\.\)", r"--limit \1=N", str(error))
    return f"unexpected {type(error).__name__}: {error}"


def cannot_write(name: str, error: BaseException) -> str:
    """An error from the middle of a write names no file by itself."""
    if isinstance(error, KeyboardInterrupt):
        return f"cannot write {name}: interrupted"
    return f"cannot write {name}: {getattr(error, 'strerror', None) or explain(error)}"


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
