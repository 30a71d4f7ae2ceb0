"""The labels of a problem's variables and rows, where its data came from pandas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from cosmopy.cones import Box, Cone
from cosmopy.linalg.labels import Axis, columns_of, common_axis, entries_of, is_labelled, rows_of


class Labels(NamedTuple):
    variables: Axis | None = None
    rows: Axis | None = None

    def updated(self, P: Any, q: Any, A: Any, b: Any) -> Labels:
        """The labels once the parts that are not None are replaced. Raises if they conflict."""
        if not is_labelled(P, q, A, b):
            return self
        variables = entries_of("q", q), rows_of("P", P), columns_of("P", P), columns_of("A", A)
        rows = entries_of("b", b), rows_of("A", A)
        return Labels(
            _next_axis(self.variables if P is None or q is None or A is None else None, variables),
            _next_axis(self.rows if A is None or b is None else None, rows),
        )

    def check_boxes(self, cones: Sequence[Cone]) -> None:
        if self.rows is None:
            return
        start, (name, labels) = 0, self.rows
        for cone in cones:
            if isinstance(cone, Box):
                rows = Axis(f"its part of {name}", labels[start : start + cone.size])
                common_axis(cone._axis, rows)
            start += cone.size

    def check_start(self, x: Any, y: Any, s: Any, prefix: str = "") -> None:
        if is_labelled(x, y, s):
            common_axis(entries_of(prefix + "x", x), self.variables)
            common_axis(entries_of(prefix + "y", y), entries_of(prefix + "s", s), self.rows)

    def check_change(self, dP: Any, dq: Any, dA: Any, db: Any) -> None:
        if is_labelled(dP, dq, dA, db):
            of_P = rows_of("dP", dP), columns_of("dP", dP)
            common_axis(entries_of("dq", dq), *of_P, columns_of("dA", dA), self.variables)
            common_axis(entries_of("db", db), rows_of("dA", dA), self.rows)


def _next_axis(old: Axis | None, given: Sequence[Axis | None]) -> Axis | None:
    """The parts that are kept have the old order. Other labels, as of a later day, are welcome."""
    new = common_axis(*given)
    if old is not None and new is not None and new.holds_the_labels_of(old):
        common_axis(new, old._replace(name=f"the earlier {old.name}"))
    return old if new is None else new
