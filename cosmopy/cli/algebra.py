"""Constraints, and changes to them, as a modeller would write them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cosmopy.cones import Box
from cosmopy.cones.base import with_rows
from cosmopy.conflicts.constraints import Constraints
from cosmopy.conflicts.stated import variable_name


class Algebra:
    def __init__(self, constraints: Constraints, most_terms: int | None) -> None:
        self._constraints, self._most_terms = constraints, most_terms
        self._is_boxed = np.zeros(len(constraints.b), bool)
        for cone, rows in with_rows(constraints.cones):
            self._is_boxed[rows] = isinstance(cone, Box)
        origin = constraints.problem.origin
        self._statement = origin.statement if origin else None
        starts = self._statement.cone_starts if self._statement else {}
        #: The file's quadratic rows, by the first rows of their cones.
        self._quadratic_rows = {start: row for row, start in starts.items()}

    def constraint(self, row: int, y: float) -> str:
        """The one that begins at `row`. Of two bounds, it has the one that the multiplier uses."""
        constraints = self._constraints
        if row in self._quadratic_rows:
            return self._quadratic(self._quadratic_rows[row])
        if row in constraints.curved:
            cone = constraints.curved[row]
            entries = [self._slack(i) for i in range(row, row + cone.size)[: self._most_terms]]
            more = [f"... {cone.size - len(entries)} more"] * (len(entries) < cone.size)
            return f"({', '.join(entries + more)}) in {type(cone).__name__}"
        # A multiplier of zero does not tell which bound is needed.
        sides = dict(self._side(row, direction) for direction in ([y] if y else [1, -1]))
        bounds = [f"{sign} {_number(bound)}" for sign, bound in sides.items() if np.isfinite(bound)]
        return f"{self._sum(self._terms(row, self._sign(row)))} {' and '.join(bounds)}"

    def change(self, row: int, shift: float) -> str:
        """What it means to add `shift` to this row's b."""
        constraints = self._constraints
        if constraints.is_curved[row]:
            return f"add {_number(shift)} to entry {row - constraints.owners[row]} of its cone"
        (relation, bound), move = self._side(row, shift), self._sign(row) * shift
        old, new = (f"{relation} {_number(value)}" for value in (bound, bound + move))
        return f"{old} becomes {new}, a change of {move:+.6g}"

    def _sign(self, row: int) -> float:
        """A box bounds s, which is -Ax and a constant. Other rows get a positive term."""
        A = self._constraints.A
        negative = (A.data[A.indptr[row] : A.indptr[row + 1]] < 0).all()
        return -1.0 if self._is_boxed[row] or negative else 1.0

    def _side(self, row: int, direction: float) -> tuple[str, float]:
        """The relation and the right-hand side of the lower bound on s, if `direction` > 0."""
        constraints, sign = self._constraints, self._sign(row)
        lower, upper = constraints.lower[row], constraints.upper[row]
        relation = "=" if lower == upper else "<=" if sign * direction > 0 else ">="
        return relation, sign * (constraints.b[row] - (lower if direction > 0 else upper))

    def _slack(self, row: int) -> str:
        b = self._constraints.b[row]
        return self._sum(self._terms(row, -1.0) + [(b, "")] * bool(b))

    def _quadratic(self, row: int) -> str:
        assert self._statement
        linear, (lower, upper) = self._statement.G[[row]], self._statement.row_bounds[:, row]
        terms = list(zip(linear.data, map(self._name, linear.indices), strict=True))
        for quadratic in self._statement.quadratics:
            for i, j, value in zip(*quadratic[1:], strict=True) if quadratic.row == row else ():
                if i == j:
                    terms.append((value, f"{self._name(i)}^2"))
                elif i < j:
                    terms.append((2 * value, f"{self._name(i)} * {self._name(j)}"))
        side = f"<= {_number(upper)}" if math.isfinite(upper) else f">= {_number(lower)}"
        return f"{self._sum(terms)} {side}"

    def _terms(self, row: int, sign: float) -> list[tuple[float, str]]:
        A = self._constraints.A
        entries = slice(A.indptr[row], A.indptr[row + 1])
        return list(zip(sign * A.data[entries], map(self._name, A.indices[entries]), strict=True))

    def _name(self, j: int) -> str:
        return variable_name(self._constraints.problem, j)

    def _sum(self, terms: Sequence[tuple[float, str]]) -> str:
        words, shown = [], terms[: self._most_terms]
        for k, (value, name) in enumerate(shown):
            size = "" if name and abs(value) == 1 else _number(abs(value))
            sign = ("- " if k else "-") if value < 0 else "+ " if k else ""
            words.append(sign + " ".join(filter(None, (size, name))))
        if len(shown) < len(terms):
            words.append(f"+ ... {len(terms) - len(shown)} more terms")
        return " ".join(words) or "0"


def _number(value: float) -> str:
    return f"{value + 0.0:.12g}"
