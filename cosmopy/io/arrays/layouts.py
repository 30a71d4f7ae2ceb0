"""Linear and quadratic programs saved as named arrays.

Each part of the problem is read under any of the names that OSQP, qpsolvers, PIQP, SciPy, MATLAB,
COBRA and the SuiteSparse collection give it. What is not read here is left to `refuse_leftovers`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from cosmopy.errors import InputError
from cosmopy.io import forms, text
from cosmopy.io.algebraic.program import Program, to_problem
from cosmopy.io.arrays import conventions
from cosmopy.io.arrays.named import NamedArrays, shown, strings
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.origin import Origin
from cosmopy.problem.problem import Problem
from cosmopy.problem.statement import Statement

_COSTS = ("q", "c", "f")
_CONSTANTS = ("r", "constant", "const", "offset", "c0", "f0", "objcon")
_EQUALITIES = {"Aeq": "beq", "A_eq": "b_eq"}
_INEQUALITIES = {"Aineq": "bineq", "A_ub": "b_ub"}
_LOWER_BOUNDS = ("lb", "lo", "x_l", "x_lb")
_UPPER_BOUNDS = ("ub", "hi", "x_u", "x_ub")

#: What the SuiteSparse collection and copies of it hold beside an LP. Its z0 is no constant.
_SUITESPARSE_NOTES = "z0|prob|ed|kind|Zeros"
#: A COBRA model's annotations of its reactions, metabolites, genes and compartments.
_COBRA_NOTES = (
    r"(rxn|met|gene|protein|comp|model|subSystem|confidence|SConsistent|SInt)\w*"
    r"|\w*Bool|rev|rules|grRules|ctrs"
)


class _Rows(NamedTuple):
    """lower ≤ matrix·x ≤ upper. `key` names the matrix, and is "" for the variables' bounds."""

    key: str
    matrix: sp.sparray
    lower: Vector
    upper: Vector


class _RowNames(Sequence[str]):
    """A[0], A[1], … for each matrix, made on demand: a few bytes can declare a great many rows."""

    def __init__(self, heights: dict[str, int]) -> None:
        self._heights = heights

    def __len__(self) -> int:
        return sum(self._heights.values())

    def __getitem__(self, row: Any) -> Any:
        for key, height in self._heights.items():
            if row < height:
                return f"{key}[{row}]"
            row -= height
        raise IndexError(row)


def has_objective(arrays: NamedArrays) -> bool:
    return any(arrays.holds(key, "numbers") for key in _COSTS) or (
        arrays.holds("H", "numbers") and "f" in arrays.values
    )


def no_problem(arrays: NamedArrays) -> InputError:
    found = ", ".join(map(shown, list(arrays.values)[:12])) or "none"
    return InputError(
        "expected the variables of a problem, with a cost named q, c or f, such as P, q, A, l, u "
        f"or c, A_ub, b_ub; found {found}"
    )


def from_layout(arrays: NamedArrays, relax: bool) -> Problem:
    if not has_objective(arrays):
        raise no_problem(arrays)
    P, q = _objective(arrays)
    n, sense = len(q), conventions.sense(arrays)
    constant = next(map(arrays.scalar, arrays.among(*_CONSTANTS)), 0.0)
    lower, upper = _variable_bounds(arrays, n)
    binary = _relaxed_binaries(arrays, n, relax)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    blocks = [*_rows(arrays, n), _Rows("", forms.identity(n), lower, upper)]
    names = _RowNames({block.key: len(block.lower) for block in blocks[:-1]})
    m = len(names)
    arrays.limits.check_size(rows=m)

    def name(k: int) -> str:
        return (
            f"row {k} (counting from 0), which is {names[k]}," if k < m else f"variable x[{k - m}]"
        )

    _, matrices, lowers, uppers = zip(*blocks, strict=True)
    A = sp.vstack(matrices, format="csr")
    bounds = forms.checked_bounds(np.array([np.hstack(lowers), np.hstack(uppers)]), name)
    if all(key in arrays for key in "Abc") and not P.nnz:
        arrays.pass_over(_SUITESPARSE_NOTES)
    if conventions.is_cobra_model(arrays):
        arrays.pass_over(_COBRA_NOTES)
        rows, columns = _names(arrays, m, "mets", "ctrs"), _names(arrays, n, "rxns")
        if rows and columns:
            linear = A[:m], bounds[:, :m], bounds[:, m:], rows, columns
            return to_problem(Program("", sense, P, q, constant, *linear))
    box = forms.box_rows(A, bounds)
    statement = Statement(names, A[:m], bounds[:, :m], (), box.kept, {})
    origin = Origin(False, (), statement)
    return Problem(P, q, box.A, box.b, box.cones, constant, sense, origin=origin)


def _objective(arrays: NamedArrays) -> tuple[sp.csc_array, Vector]:
    costs = {key: arrays.vector(key) for key in _COSTS if arrays.holds(key, "numbers")}
    if len(costs) > 1:
        raise InputError(f"each of {' and '.join(costs)} may be the cost; save only one of them")
    n = len(*costs.values()) if costs else max(arrays.values["H"].shape, default=1)
    arrays.limits.check_size(variables=n)
    q = costs.popitem()[1] if costs else np.zeros(n)
    # F is a Hessian only to COBRA.
    cobra = arrays.among("csense", "osense") or conventions.is_cobra_model(arrays)
    keys = arrays.among("P", "H", "F") if cobra else arrays.among("P", "H")
    if not keys:
        return sp.csc_array((n, n)), q
    P = arrays.matrix(keys[0], n)
    if P.shape != (n, n):
        raise InputError(f"expected {keys[0]} to be {n} by {n}, to fit the cost, not {P.shape}")
    # One triangle of P stands for both. MATLAB and COBRA take ½x'Hx as it is written.
    return (P if keys[0] == "P" else sp.csc_array(P / 2 + P.T / 2)), q


def _rows(arrays: NamedArrays, n: int) -> Iterator[_Rows]:
    if conventions.is_cobra_model(arrays):
        yield _one_sided(arrays, n, "S", "b", "csense" if "csense" in arrays else "E")
    elif "A" in arrays and arrays.among("l", "u"):
        yield _two_sided(arrays, n, "A", "l", "u")
    elif "A" in arrays and "b" in arrays and "csense" in arrays:
        yield _one_sided(arrays, n, "A", "b", "csense")
    elif "A" in arrays and "b" in arrays:
        yield _one_sided(arrays, n, "A", "b", "L" if conventions.is_inequality(arrays) else "E")
    for senses, pairs in (("E", _EQUALITIES), ("L", _INEQUALITIES)):
        for matrix, rhs in pairs.items():
            if matrix in arrays and rhs in arrays:
                yield _one_sided(arrays, n, matrix, rhs, senses)
    if "G" in arrays and arrays.among("h", "h_l", "h_u"):
        yield _two_sided(arrays, n, "G", "h_l", "h" if "h" in arrays else "h_u")
    if "C" in arrays and "d" in arrays and "dsense" in arrays:
        yield _one_sided(arrays, n, "C", "d", "dsense")


def _two_sided(arrays: NamedArrays, n: int, key: str, lower: str, upper: str) -> _Rows:
    matrix = arrays.matrix(key, n)
    m = matrix.shape[0]
    return _Rows(key, matrix, arrays.bounds(lower, m, -np.inf), arrays.bounds(upper, m, np.inf))


def _one_sided(arrays: NamedArrays, n: int, key: str, rhs: str, senses: str) -> _Rows:
    """`senses` is E or L for all rows, or the name of an array that has E, L or G for each."""
    matrix = arrays.matrix(key, n)
    m = matrix.shape[0]
    b = arrays.bounds(rhs, m, 0.0)
    each = np.array(senses) if senses in ("E", "L") else arrays.letters(senses, m, "ELG")
    return _Rows(key, matrix, np.where(each == "L", -np.inf, b), np.where(each == "G", np.inf, b))


def _variable_bounds(arrays: NamedArrays, n: int) -> tuple[Vector, Vector]:
    """Bounds that are stated under several names all hold."""
    lower = [arrays.bounds(key, n, -np.inf) for key in arrays.among(*_LOWER_BOUNDS)]
    upper = [arrays.bounds(key, n, np.inf) for key in arrays.among(*_UPPER_BOUNDS)]
    if "bounds" in arrays:
        pairs = _bound_pairs(arrays, n)
        lower.append(np.where(np.isnan(pairs[:, 0]), -np.inf, pairs[:, 0]))
        upper.append(np.where(np.isnan(pairs[:, 1]), np.inf, pairs[:, 1]))
    lower = lower or [np.full(n, conventions.default_lower_bound(arrays))]
    return np.max(lower, axis=0), np.min(upper or [np.full(n, np.inf)], axis=0)


def _bound_pairs(arrays: NamedArrays, n: int) -> np.ndarray:
    """SciPy's (lower, upper) for each variable or for all, in which NaN is no bound."""
    shape = arrays.values["bounds"].shape
    if shape not in ((n, 2), (2,), (1, 2), (2, 1)):
        raise InputError(
            f"expected {arrays.prefix}bounds to hold a row (lower, upper) for each of the {n} "
            f"variables, or one for all, not {shape}"
        )
    pairs = arrays.numbers("bounds")
    pairs = pairs.toarray() if sp.issparse(pairs) else pairs
    return np.broadcast_to(pairs.astype(float).reshape(-1, 2), (n, 2))


def _relaxed_binaries(arrays: NamedArrays, n: int, relax: bool) -> np.ndarray:
    """Which variables are binary. Integer variables are refused, unless they are relaxed."""
    binary, integers = np.zeros(n, bool), {}
    if "integrality" in arrays:
        kinds = arrays.vector("integrality", 1 if arrays.values["integrality"].size == 1 else n)
        if not np.isin(kinds, (0, 1)).all():
            raise InputError(
                "expected integrality to hold 0 or 1; semi-continuous and semi-integer variables "
                "are not supported"
            )
        integers["integrality"] = np.flatnonzero(kinds)
    if "intcon" in arrays:
        places = arrays.vector("intcon")
        if not np.isin(places, np.arange(1, n + 1)).all():
            raise InputError(f"expected intcon to list integer variables, from 1 to {n}")
        integers["intcon"] = places.astype(int) - 1
    for key in arrays.among("vartype", "varType", "vtype"):
        letters = arrays.letters(key, n, "CIB")
        integers[key] = np.flatnonzero(letters != "C")
        binary |= letters == "B"
    for key, places in integers.items():
        if len(places) and not relax:
            raise text.integers_refused(f"by {key}, variable {places[0]} (counting from 0)")
    return binary


def _names(arrays: NamedArrays, count: int, *keys: str) -> list[str] | None:
    """The names that these arrays list, if they tell `count` things apart."""
    lists = (strings(arrays.values[key]) or () for key in arrays.among(*keys))
    names = [name.rstrip() for names in lists for name in names]
    return names if len(names) == len(set(names) - {""}) == count else None
