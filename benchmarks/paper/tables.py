"""The statistics of the runs, as Markdown tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from benchmarks.markdown import duration, table
from benchmarks.paper.configurations import (
    DEFAULTS,
    LOOSE,
    LOOSE_PLAIN,
    MAIN,
    PLAIN,
    SAFEGUARDED,
    VARIANTS,
)
from benchmarks.paper.runs import Journal, Run
from benchmarks.paper.sets import ProblemSet

#: The paper's shift of the geometric mean, in seconds.
SHIFT = 10.0
#: From its Table 1: plain over safeguarded iterations, and the percentage of time in acceleration.
PUBLISHED = {
    "Maros": (2.1, 25.0),
    "MPC": (3.0, 26.5),
    "Portfolio": (4.8, 3.6),
    "SPCA": (8.6, 13.5),
    "Block": (7.9, 2.3),
    "Lovász": (1.7, 8.5),
    "Mittelmann": (2.3, 3.4),
}


class Row(NamedTuple):
    """One configuration on one set. The means are NaN if no problem was solved by all."""

    solved: int
    common: int
    iterations: float
    extra_evaluations: float
    mean_seconds: float
    acceleration_percent: float
    shifted_mean: float


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    """(∏(t + 10))^(1/n) - 10; the paper misplaces a bracket."""
    return SHIFT * math.expm1(fmean(math.log1p(t / SHIFT) for t in seconds))


def summarise(runs: Mapping[str, Sequence[Run]]) -> dict[str, Row]:
    """A row for each configuration, from its runs on the same problems in the same order.

    Our defaults are not in the paper, and so have no say in which problems are averaged.
    """
    papers = [own for name, own in runs.items() if name != DEFAULTS]
    by_all = [all(run.solved for run in problem) for problem in zip(*papers, strict=True)]
    shifted = {
        name: shifted_geometric_mean(run.seconds if run.solved else run.time_limit for run in own)
        for name, own in runs.items()
    }
    rows = {}
    for name, own in runs.items():
        common = [run for run, chosen in zip(own, by_all, strict=True) if chosen]
        seconds = [run.seconds for run in common] or [math.nan]
        shares = [100 * run.acceleration_seconds / run.seconds for run in common if run.seconds]
        rows[name] = Row(
            solved=sum(run.solved for run in own),
            common=len(common),
            iterations=fmean([run.iterations for run in common] or [math.nan]),
            extra_evaluations=fmean([run.extra_evaluations for run in common] or [math.nan]),
            mean_seconds=fmean(seconds),
            acceleration_percent=_geometric_mean([share for share in shares if share > 0]),
            shifted_mean=shifted[name] / min(shifted.values()),
        )
    return rows


def main_table(sets: Sequence[ProblemSet], journal: Journal) -> str:
    """The paper's Table 1. Its share of time in acceleration is in `claims_table`."""
    lines = [
        [
            group.name if name == PLAIN else "",
            name,
            row.solved,
            _number(row.iterations, ",.0f") + _extra(row.extra_evaluations),
            duration(row.mean_seconds) if row.common else "–",
            _number(row.shifted_mean, ".2f"),
        ]
        for group in sets
        for name, row in summary(group, journal).items()
    ]
    return table(["Set", "Method", "Solved", "Iterations", "Time", "Shifted mean"], lines, labels=2)


def claims_table(sets: Sequence[ProblemSet], journal: Journal) -> str:
    lines = []
    for group in sets:
        rows, (paper_gain, paper_share) = summary(group, journal), PUBLISHED[group.name]
        subset = f" of {group.available}" if len(group.cases) < group.available else ""
        lines.append(
            [
                group.name,
                f"{len(group.cases)}{subset}",
                f"{group.time_limit:g} s",
                rows[PLAIN].common,
                f"{_number(gain(rows), '.1f')} ({paper_gain})",
                f"{_number(rows[SAFEGUARDED].acceleration_percent, '.1f')} ({paper_share})",
            ]
        )
    header = ["Set", "Problems", "Limit", "Problems averaged", "Gain", "% of time in acceleration"]
    return table(header, lines)


def gain(rows: Mapping[str, Row]) -> float:
    """Plain over safeguarded iterations, as the paper's ratio of the two means."""
    plain, safe = rows[PLAIN].iterations, rows[SAFEGUARDED].iterations
    return plain / safe if safe else math.nan


def variants_table(sets: Sequence[ProblemSet], journal: Journal) -> str:
    def runs(kind: str, name: str) -> list[Run]:
        groups = (group for group in sets if group.kind == kind)
        return [journal.get(group, case, name) for group in groups for case in group.studied]

    header = ["Variant"]
    lines: list[list[object]] = [[name] for name in VARIANTS]
    for kind in "QP", "SDP":
        header += [f"{kind}s solved of {len(runs(kind, PLAIN))}", f"{kind} evaluations"]
        for line, name in zip(lines, VARIANTS, strict=True):
            own = runs(kind, name)
            base = runs(kind, LOOSE if name in (LOOSE, LOOSE_PLAIN) else SAFEGUARDED)
            line += [sum(run.solved for run in own), _number(relative_work(own, base), ".2f")]
    return table(header, lines)


def relative_work(runs: Sequence[Run], base: Sequence[Run]) -> float:
    """The geometric mean of the ratio of evaluations, over the problems that both solved."""
    pairs = zip(runs, base, strict=True)
    return _geometric_mean([a.evaluations / b.evaluations for a, b in pairs if a.solved & b.solved])


def summary(group: ProblemSet, journal: Journal) -> dict[str, Row]:
    return summarise({n: [journal.get(group, case, n) for case in group.cases] for n in MAIN})


def _geometric_mean(values: Sequence[float]) -> float:
    return geometric_mean(values) if values else math.nan


def _number(value: float, style: str) -> str:
    return "–" if math.isnan(value) else format(value, style)


def _extra(evaluations: float) -> str:
    return f" (+{evaluations:,.0f})" if evaluations > 0.5 else ""
