"""Tables and numbers as the benchmarks print them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are aligned left, and the others right."""
    rule = "|" + "---|" * labels + "--:|" * (len(header) - labels)
    return "\n".join([_line(header), rule, *map(_line, rows)])


def duration(seconds: float) -> str:
    """Three digits, in the unit that suits."""
    rounded = float(f"{seconds:.3g}")
    unit, scale = ("s", 1) if rounded >= 1 else ("ms", 1e3) if rounded >= 1e-3 else ("µs", 1e6)
    return f"{rounded * scale:g} {unit}"


def ratio(value: float) -> str:
    """Two digits, or a dash for NaN."""
    return "–" if math.isnan(value) else f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def _line(cells: Sequence[object]) -> str:
    texts = ("".join(c if c.isprintable() else " " for c in str(cell)) for cell in cells)
    return "| " + " | ".join(re.sub(r"([\\|<\[`*])", r"\\\1", text) for text in texts) + " |"
