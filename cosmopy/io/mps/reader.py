"""MPS and QPS: optimise ½x'Qx + c'x + constant, with bounds on the rows and on the variables."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from cosmopy.errors import InputError
from cosmopy.io import text
from cosmopy.io.algebraic.program import Program, to_problem
from cosmopy.io.algebraic.quadratic import quadratics
from cosmopy.io.limits import Limits
from cosmopy.io.mps._scanner import Entries
from cosmopy.io.mps.bounds import variable_bounds
from cosmopy.io.mps.parser import MpsParser
from cosmopy.io.repeats import contradiction, neighbours, refuse_repeats
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.data import SYMMETRY_TOLERANCE
from cosmopy.problem.problem import Problem
from cosmopy.problem.statement import Quadratic


def read_mps(content: bytes, relax: bool, limits: Limits) -> Problem:
    file = _parse(text.normalize(content, limits), relax)
    m, n = len(file.rows), len(file.columns)
    limits.check_size(variables=n, rows=m)
    objective = file.objective_row()
    _require_one_meaning(file, objective)
    A = _matrix(file.coefficients, (n, m)).T.tocsr()
    rhs, _ = _by_row(file.rhs, "right-hand side")
    c = np.zeros(n) if objective is None else A[[objective]].toarray().ravel()
    constant = 0.0 if objective is None else 0.0 - rhs[objective]

    # An N row bounds nothing, and is no row of the problem.
    rows = [k for k, kind in enumerate(file.row_types) if kind != "N"]
    names = list(file.rows)
    return to_problem(
        Program(
            file.name,
            file.sense,
            _hessian(file),
            c,
            constant,
            A[rows],
            np.array(_row_bounds(file, rhs))[:, rows],
            variable_bounds(file.bounds, list(file.columns), file.marked),
            [names[k] for k in rows],
            list(file.columns),
            _quadratic_rows(file, rows),
        )
    )


def _parse(content: bytes, relax: bool) -> MpsParser:
    """Nothing marks a file as fixed, but names with spaces derail a reading as free.

    If both readings fail, the one that came further has found the real fault.
    """
    failures = []
    for fixed in (False, True):
        parser = MpsParser(content.expandtabs() if fixed else content, fixed, relax)
        try:
            parser.parse()
        except InputError as error:
            failures.append((parser.scanner.line, error))
        else:
            return parser
    raise max(failures, key=lambda failure: failure[0])[1]


def _matrix(entries: Entries, shape: tuple[int, int]) -> sp.csr_array:
    places = np.asarray(entries.i), np.asarray(entries.j)
    matrix = sp.csr_array((np.asarray(entries.values), places), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _require_one_meaning(file: MpsParser, objective: int | None) -> None:
    """Only in QUADOBJ and QSECTION do readers agree on repeated entries, which add up there."""
    counted = np.array([kind != "N" or k == objective for k, kind in enumerate(file.row_types)])
    _refuse_repeats(file.coefficients, "COLUMNS", counted)
    _refuse_split_columns(file.coefficients, counted)
    _refuse_repeats(file.square, "QMATRIX")
    for keyword, entries in file.row_matrices.values():
        if keyword == "QCMATRIX":
            _refuse_repeats(entries, keyword)
    if file.late_columns:
        quadratic = file.triangle, file.square, *(part for _, part in file.row_matrices.values())
        used = {k for part in (*quadratic, file.coefficients) for k in part.i}
        used.update(*(part.j for part in quadratic))
        late = file.late_columns.items()
        idle = {name: line for name, line in late if file.columns[name] not in used}
        text.refuse_misspelt(idle, file.columns)


def _refuse_repeats(entries: Entries, section: str, counted: np.ndarray | None = None) -> None:
    """`counted` tells for each second name whether its entries are part of the problem."""
    i, j, values, lines = map(np.asarray, (entries.i, entries.j, entries.values, entries.lines))

    def name(k: int) -> str:
        first, second = list(entries.first)[i[k]], list(entries.second)[j[k]]
        return f"the entry of {text.quote(first)} and {text.quote(second)} in {section}"

    places = i.astype(np.int64) * len(entries.second) + j
    refuse_repeats(places, values if counted is None else values * counted[j], lines, name)


def _refuse_split_columns(entries: Entries, counted: np.ndarray) -> None:
    """If a column returns after another, HiGHS, Gurobi and CPLEX make a second one of that name."""
    i, j, values, lines = map(np.asarray, (entries.i, entries.j, entries.values, entries.lines))
    begins = np.diff(i, prepend=-1) != 0
    starts = np.flatnonzero(begins)
    _, returns = neighbours(i[starts])
    if not len(returns):
        return
    harmful = np.isin(np.cumsum(begins) - 1, returns) & (values != 0) & counted[j]
    for k in np.flatnonzero(harmful):
        raise InputError(
            f"line {lines[k]}: the column {text.quote(list(entries.first)[i[k]])} of line "
            f"{lines[np.argmax(i == i[k])]} returns after another column, and other readers take "
            "it for a second variable; put its lines together, or rename one"
        )


def _by_row(entries: Entries, noun: str) -> tuple[Vector, np.ndarray]:
    """Each row's value in the first set that names it, and which rows are named."""
    i, rows, stated, lines = map(np.asarray, (entries.i, entries.j, entries.values, entries.lines))
    # Opening lines without a set's name belong to the first set that has one.
    ranks = np.maximum(i - ("" in entries.first), 0)
    best = np.full(len(entries.second), len(entries.first))
    np.minimum.at(best, rows, ranks)
    rows, stated, lines = (column[ranks == best[rows]] for column in (rows, stated, lines))
    for earlier, later in zip(*neighbours(rows), strict=True):
        if stated[earlier] != stated[later]:
            what = f"the {noun} of row {text.quote(list(entries.second)[rows[later]])}"
            raise contradiction(what, *((lines[k], stated[k]) for k in (earlier, later)))
    values = np.zeros(len(best))
    values[rows] = stated
    return values, best < len(entries.first)


def _row_bounds(file: MpsParser, rhs: Vector) -> tuple[Vector, Vector]:
    """A range R widens an L row down and a G row up by |R|, and an E row towards R's sign."""
    types = np.array(file.row_types, dtype="U1")
    ranges, ranged = _by_row(file.ranges, "range")
    width = np.where(ranged, abs(ranges), np.inf)
    down = (types == "L") | ((types == "E") & (ranges < 0))
    up = (types == "G") | ((types == "E") & (ranges > 0))
    lower = np.where(down, np.where(np.isinf(width), -np.inf, rhs - width), rhs)
    upper = np.where(up, np.where(np.isinf(width), np.inf, rhs + width), rhs)
    return lower, upper


def _hessian(file: MpsParser) -> sp.csc_array:
    """QUADOBJ and QSECTION list each pair of mirrored entries once, and QMATRIX lists both."""
    shape = (len(file.columns),) * 2
    triangle, square = _matrix(file.triangle, shape), _matrix(file.square, shape)
    mirrored = (sp.triu(triangle, 1) + sp.tril(triangle, -1)).T
    _require_mirrors(file, square, "QMATRIX; list both, or use QUADOBJ")
    return sp.csc_array(triangle + mirrored + (square + square.T) / 2)


def _quadratic_rows(file: MpsParser, rows: list[int]) -> list[Quadratic]:
    """QCMATRIX lists both triangles of the Q in x'Qx, and QSECTION one of the Q in ½x'Qx."""
    places = {row: place for place, row in enumerate(rows)} if file.row_matrices else {}
    terms = []
    for row, (keyword, entries) in file.row_matrices.items():
        i, j, values = map(np.asarray, (entries.i, entries.j, entries.values))
        if row not in places:
            continue
        if keyword == "QSECTION":
            values = np.where(i == j, values / 2, values)
        elif (i != j).any():
            columns, local = np.unique(np.r_[i, j], return_inverse=True)
            Q = sp.csr_array((values, tuple(local.reshape(2, -1))), shape=(len(columns),) * 2)
            _require_mirrors(file, Q, "QCMATRIX; list both", columns)
        terms.append((np.full(len(i), places[row]), i, j, values))
    return quadratics(*map(np.concatenate, zip(*terms, strict=True))) if terms else []


def _require_mirrors(
    file: MpsParser, Q: sp.csr_array, where: str, columns: np.ndarray | None = None
) -> None:
    """Readers differ on what one triangle means here, by a factor of two off the diagonal."""
    uneven = abs(Q - Q.T) > SYMMETRY_TOLERANCE * abs(Q.data).max(initial=0)
    for pair in zip(*uneven.nonzero(), strict=True):
        names = list(file.columns)
        first, second = (text.quote(names[k if columns is None else columns[k]]) for k in pair)
        raise InputError(f"the entry of {first} and {second} differs from its mirror in {where}")
