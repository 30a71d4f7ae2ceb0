"""`cosmopy info`."""

from __future__ import annotations

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from cosmopy.cli.options import chosen_reader
from cosmopy.cli.source import label
from cosmopy.cli.text import print_fields
from cosmopy.cones import Box, ComplexPSDCone, Cone, PSDCone, SecondOrderCone
from cosmopy.linalg.arrays import INFINITE_BOUND
from cosmopy.problem.problem import Problem


def run_info(arguments: Namespace) -> int:
    problem = chosen_reader(arguments)(arguments.file)
    print_fields({"file": label(arguments.file)} | _describe(problem))
    return 0


def _describe(problem: Problem) -> dict[str, str]:
    fields = {"name": problem.name} if problem.name else {}
    fields["sense"] = problem.sense
    if problem.constant:
        fields["constant"] = f"{problem.constant:.10g}"
    fields |= _describe_sizes(problem)
    fields |= _describe_cones(problem.cones)
    fields["P"] = _describe_matrix(problem.P)
    fields["A"] = _describe_matrix(problem.A)
    fields["q"] = _describe_entries(problem.q)
    fields["b"] = _describe_bounds([problem.b])
    boxes = [cone for cone in problem.cones if isinstance(cone, Box)]
    if boxes:
        fields["box bounds"] = _describe_bounds(
            [s for box in boxes for s in (box.lower, box.upper)]
        )
    return fields


def _describe_sizes(problem: Problem) -> dict[str, str]:
    """The file's own counts, where it has any, and those of the form that is solved."""
    n, m = len(problem.q), len(problem.b)
    solved = f"{_count(n, 'variable')} and {_count(m, 'row')}"
    if problem.dualized:
        solved = f"its dual, of {solved}"
    counts = problem.origin.counts if problem.origin else None
    if problem.origin and problem.origin.statement:
        counts, solved = problem.origin.statement.counts(), f"{solved}, with the bounds as rows"
    if counts is None:
        sizes = {"variables": f"{n:,}", "rows": f"{m:,}"}
        return {"solved as": solved} if problem.dualized else sizes
    fields = {"rows": counts.rows, "columns": counts.columns, "nonzeros": counts.nonzeros}
    if counts.quadratic_rows:
        fields["quadratic rows"] = counts.quadratic_rows
    shown = {name: f"{count:,}" for name, count in fields.items()}
    return shown | {"solved as": solved}


def _describe_cones(cones: Iterable[Cone]) -> dict[str, str]:
    kinds: dict[str, list[Any]] = defaultdict(list)
    for cone in cones:
        if cone.size:
            kinds[type(cone).__name__].append(cone)
    fields = {}
    for name, alike in kinds.items():
        text = _count(sum(cone.size for cone in alike), "row")
        if isinstance(alike[0], PSDCone | ComplexPSDCone):
            text += f" in {_count(len(alike), 'cone')} of side {_span([c.side for c in alike])}"
        elif isinstance(alike[0], SecondOrderCone):
            text += f" in {_count(len(alike), 'cone')} of size {_span([c.size for c in alike])}"
        elif len(alike) > 1:
            text += f" in {_count(len(alike), 'cone')}"
        fields[f"  {name}"] = text
    return fields


def _describe_matrix(matrix: Any) -> str:
    if matrix is None:
        return "zero"
    matrix = sp.coo_array(matrix)
    return _describe_entries(matrix.data, matrix.shape[0] * matrix.shape[1])


def _describe_bounds(parts: list[Any]) -> str:
    values = np.concatenate(parts)
    return _describe_entries(values[np.abs(values) <= INFINITE_BOUND], values.size)


def _describe_entries(values: Any, places: int | None = None) -> str:
    sizes = np.abs(values[values != 0])
    if sizes.size == 0:
        return "zero"
    share = 100 * sizes.size / (places or len(values))
    magnitudes = f"{sizes.min():.1e} to {sizes.max():.1e}"
    return f"{_count(sizes.size, 'nonzero')} ({share:.3g}%), magnitudes {magnitudes}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _span(numbers: list[int]) -> str:
    least, most = min(numbers), max(numbers)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"
