"""What CVXPY expects of a solver, whether it comes by `CosmopySolver` or by `Model`.

This module can be imported without CVXPY.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from cosmopy.errors import InputError
from cosmopy.linalg.arrays import Vector

#: The first version with `SvecPSD`, by which a solver asks for its own layout of a PSD cone.
LEAST_VERSION = (1, 9)


def require_cvxpy() -> None:
    remedy = "pip install 'cvxpy>={}.{}'".format(*LEAST_VERSION)
    needed = "cosmopy needs CVXPY {}.{} or later".format(*LEAST_VERSION)
    try:
        import cvxpy
    except ModuleNotFoundError as error:
        if error.name != "cvxpy":
            raise
        raise ModuleNotFoundError(f"{needed} for this: {remedy}", name="cvxpy") from None
    if tuple(map(int, re.findall(r"\d+", cvxpy.__version__)[:2])) < LEAST_VERSION:
        raise ImportError(f"{needed}, and this is {cvxpy.__version__}: {remedy}")


@contextmanager
def refusals_as_solver_errors() -> Iterator[None]:
    """CVXPY and its users move on to another solver after a `SolverError`, and after no other."""
    try:
        yield
    except InputError as error:
        if sys.modules.get("cvxpy") is None:
            raise
        from cosmopy.interfaces.cvxpy_error import RefusedProblem

        raise RefusedProblem(*error.args) from None


def stand_in_variable(rows: int) -> tuple[sp.csc_array, Vector, sp.csc_array]:
    """P, q and A for a model whose variables all have size zero: one more, which ends at zero."""
    return sp.csc_array([[1.0]]), np.zeros(1), sp.csc_array((rows, 1))
