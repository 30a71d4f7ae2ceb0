"""What the interfaces to modelling tools share. This module imports none of the tools."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from os import PathLike
from typing import Any

import numpy as np
import scipy.sparse as sp

from cosmopy.errors import InputError
from cosmopy.problem.settings import Settings, make_settings, polishes

#: For tools whose users expect the answer of a simplex method. It changes nothing but LPs.
SIMPLEX_LIKE = {"vertex": True}
#: For tools whose users expect the accuracy of an interior-point solver. CVXPY's own tests ask for
#: four decimals of an objective near 100.
ACCURATE = {"eps_abs": 1e-6, "eps_rel": 1e-6}
#: How many variables a refusal names.
_NAMED = 3


def refuse_discrete(names: Sequence[str], kind: str = "integer variables") -> None:
    """`names` are those of the model's parts of that kind, if it has any."""
    if names:
        listed = ", ".join(map(repr, names[:_NAMED]))
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        raise discrete_refused(f"{kind} ({listed}{more})")


def discrete_refused(parts: str) -> InputError:
    return InputError(
        f"the model has {parts}, and cosmopy solves only continuous problems; "
        "use a mixed-integer solver, such as HiGHS or SCIP"
    )


def accurate_settings(options: dict[str, Any]) -> Settings:
    """The caller's options over `ACCURATE`, which is no choice that would stop polishing."""
    return make_settings(ACCURATE | options, {"polish": polishes(make_settings(options, {}))})


def tool_options(**settings: Any) -> dict[str, Any]:
    """The settings that a tool's own options give. To a tool, None means that one is not set."""
    given = {name: value for name, value in settings.items() if value is not None}
    # A caller who counts down a budget can reach zero, and expects the status of a time limit.
    if given.get("time_limit") == 0:
        given["time_limit"] = np.finfo(float).tiny
    return given


@contextmanager
def log_to(path: str | PathLike[str] | None) -> Iterator[None]:
    """What is printed goes to the end of this file, if there is one, a line at a time."""
    if path is None:
        yield
    else:
        with open(path, "a", buffering=1, encoding="utf-8") as file, redirect_stdout(file):
            yield


def rows_of_terms(rows: Iterable[Iterable[tuple[int, Any]]], n: int) -> sp.csr_array:
    """The matrix whose rows have these pairs of a column and a coefficient."""
    starts, columns, values = [0], [], []
    for row in rows:
        for column, value in row:
            columns.append(column)
            values.append(value)
        starts.append(len(columns))
    arrays = np.array(values, float), np.array(columns, int), starts
    return sp.csr_array(arrays, shape=(len(starts) - 1, n))


def bounds_of_pairs(pairs: Iterable[tuple[Any, Any]]) -> np.ndarray:
    """The lower and the upper bounds, from pairs in which None is no bound."""
    filled = [(-np.inf if l is None else l, np.inf if u is None else u) for l, u in pairs]
    return np.array(filled, float).reshape(-1, 2).T
