"""Reading a problem as the flags say, from a file or from standard input."""

from __future__ import annotations

import copy
import os
import sys
from contextlib import suppress
from dataclasses import dataclass

from cosmopy.errors import InputError
from cosmopy.io import Limits, read
from cosmopy.io.files import read_stream
from cosmopy.problem.problem import Problem

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Reader:
    """It can be sent to another process."""

    format: str | None
    relax: bool
    limits: Limits
    maximize: bool

    def __call__(self, file: str) -> Problem:
        if file != STANDARD_INPUT:
            problem = read(file, self.format, self.relax, self.limits)
        elif sys.stdin is None:
            raise InputError(f"{label(file)} is closed")
        else:
            stream = sys.stdin.buffer
            problem = read_stream(stream, self.format, self.relax, self.limits, label(file))
        return _maximized(problem) if self.maximize else problem


def label(file: str) -> str:
    """What a message calls it."""
    return "standard input" if file == STANDARD_INPUT else file


def is_same_file(file: str, path: str) -> bool:
    with suppress(OSError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if file == STANDARD_INPUT else os.stat(file)
        return os.path.samestat(status, os.stat(path))
    return False


def _maximized(problem: Problem) -> Problem:
    """The file's objective, maximised whichever sense the file gives it."""
    if problem.sense == "maximize":
        return problem
    turned = copy.copy(problem)
    turned.sense = "maximize"
    if problem.dualized:
        turned.b = -problem.b  # the file's costs
    else:
        turned.P, turned.q = -problem.P, -problem.q
    return turned
