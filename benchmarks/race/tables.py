"""The race's two tables, as the manual shows them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.markdown import duration, ratio, table
from benchmarks.race.standings import OURS, Standings


def peers_table(sets: Sequence[Standings]) -> str:
    """A row for each peer of each set, with our time over its time."""
    lines = []
    for standings in sets:
        peers = [solver for solver in standings.seconds if solver != OURS]
        start = [standings.name, standings.size, _figures(standings, OURS)]
        if not peers:
            lines.append([*start, "", "", "", ""])
        for peer in peers:
            overall = standings.gmean(OURS) / standings.gmean(peer)
            common = standings.ratio_where_both_solve(OURS, peer)
            lines.append([*start, peer, _figures(standings, peer), ratio(overall), ratio(common)])
            start = ["", "", ""]
    header = ["Set", "Problems", OURS, "Peer", "Its figures", "Ratio", "Where both solve"]
    return table(header, lines)


def solvers_table(sets: Sequence[Standings]) -> str:
    """A column for each solver. A cell is empty if the solver cannot take most of that set."""
    solvers = list(dict.fromkeys(solver for standings in sets for solver in standings.seconds))
    lines = [
        [own.name, own.size, *(_figures(own, s) if s in own.seconds else "" for s in solvers)]
        for own in sets
    ]
    return table(["Set", "Problems", *solvers], lines)


def _figures(standings: Standings, solver: str) -> str:
    """The verified answers, the mean time, and in brackets any refuted claims."""
    verified, refuted = np.isfinite(standings.seconds[solver]).sum(), standings.refuted[solver]
    return f"{verified}, {duration(standings.gmean(solver))}" + (f" ({refuted})" if refuted else "")
