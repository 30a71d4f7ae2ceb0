"""The report, and its place in the docs."""

from __future__ import annotations

import platform
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from benchmarks.paper import tables
from benchmarks.paper.configurations import DEFAULTS, PLAIN, SAFEGUARDED
from benchmarks.paper.runs import Journal, Run
from benchmarks.paper.sets import ProblemSet
from benchmarks.paper.tables import Row

BEGIN, END = "<!-- measured: begin -->", "<!-- measured: end -->"
FIGURE_NAME = "paper_residuals.png"
#: The paper's least gain, and the most percent of the time that acceleration takes in it.
LEAST_GAIN = 1.7
SMALL_SETS, SMALL_SHARE, LARGE_SHARE = ("Maros", "MPC"), 30.0, 15.0


def report(
    sets: Sequence[ProblemSet], journal: Journal, plotted: Sequence[Run], command: str
) -> str:
    """The measured part of the page, in Markdown. Each statement on the figures is computed."""
    endings = " ".join(
        f"The {run.configuration} run ended as `{run.status}` after {run.iterations:,} iterations."
        for run in plotted
    )
    parts = [
        f"Measured by `{command}` on one core of {_processor()}, "
        f"with Python {platform.python_version()}.",
        f"![Residuals of plain and safeguarded ADMM]({FIGURE_NAME})",
        f"These are the residuals on `{plotted[0].problem}`. {endings}",
        "### Beside the paper",
        "The gain is the mean iterations of plain ADMM over those of the safeguarded method. "
        "The paper's figures are in brackets.",
        tables.claims_table(sets, journal),
        findings({group.name: tables.summary(group, journal) for group in sets}),
        "### All four methods",
        "The number in brackets counts the evaluations that were spent on rejected steps.",
        tables.main_table(sets, journal),
        "### Variants",
        "Each row changes one thing in the safeguarded method, on evenly spaced members of the "
        "sets. Evaluations are relative to that method at the same tolerance, as a geometric mean "
        "over the problems that both solved.",
        tables.variants_table(sets, journal),
    ]
    return "\n\n".join(parts) + "\n"


def findings(summaries: Mapping[str, Mapping[str, Row]]) -> str:
    """On which sets each of the paper's claims holds, and whether our defaults do best."""

    def where(holds: Callable[[str, Mapping[str, Row]], bool]) -> str:
        failing = [name for name, rows in summaries.items() if not holds(name, rows)]
        if len(failing) == len(summaries):
            return "on no set"
        listed = " and ".join(filter(None, [", ".join(failing[:-1]), *failing[-1:]]))
        return f"on every set but {listed}" if failing else "on every set"

    def is_cheap(name: str, rows: Mapping[str, Row]) -> bool:
        most = SMALL_SHARE if name in SMALL_SETS else LARGE_SHARE
        return rows[SAFEGUARDED].acceleration_percent <= most

    solves = where(lambda _, rows: rows[SAFEGUARDED].solved >= rows[PLAIN].solved)
    gains = where(lambda _, rows: tables.gain(rows) >= LEAST_GAIN)
    best = where(lambda _, rows: rows[DEFAULTS].shifted_mean == 1)
    return (
        f"- The safeguarded method solves at least as many problems as plain ADMM {solves}.\n"
        f"- It reaches the paper's least gain, {LEAST_GAIN}, {gains}.\n"
        f"- Acceleration takes at most {LARGE_SHARE:g}% of the time, or {SMALL_SHARE:g}% for the "
        f"small QPs of Maros and MPC, {where(is_cheap)}.\n"
        f"- Our defaults have the least shifted mean time {best}."
    )


def with_measurements(page: Path, measurements: str) -> str:
    """The text of the page with its marked part replaced."""
    before, begin, rest = page.read_text(encoding="utf-8").partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"{page} must have a line {BEGIN} and, after it, a line {END}")
    return f"{before}{begin}\n\n{measurements}\n{end}{after}"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()
