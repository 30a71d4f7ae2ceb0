"""Dolan and Moré's performance profile, with one panel for each set."""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, PercentFormatter

from benchmarks.race.standings import Standings
from cosmopy.io.atomic import atomic_write

#: Okabe and Ito's colours, which stay apart under colour blindness; the dashes do so in grey.
STYLES: dict[str, dict[str, Any]] = {
    "cosmopy": {"color": "#D55E00", "linewidth": 2.4, "zorder": 3},
    "SCS": {"color": "#0072B2"},
    "OSQP": {"color": "#009E73", "linestyle": "-."},
    "Clarabel": {"color": "#555555", "linestyle": "--"},
    "CSDP": {"color": "#CC79A7", "linestyle": ":", "linewidth": 2},
    "PIQP": {"color": "#E69F00", "linestyle": (0, (6, 1.5))},
    "DAQP": {"color": "#56B4E9", "linestyle": (0, (4, 1, 1, 1, 1, 1))},
    "HiGHS": {"color": "#000000", "linestyle": (0, (2, 2))},
}
OTHER_COLOURS = ("#882255", "#999933", "#332288", "#44AA99", "#AA4499")
#: Wider would show more of the stragglers, and squeeze the part where the curves differ.
MAX_DECADES = 3
#: Names come from the user, so a dollar sign in one starts no formula.
PARAMETERS = {"text.parse_math": False, "font.size": 10, "svg.hashsalt": "profile"}


def draw(sets: Sequence[Standings], path: Path) -> None:
    """The path's suffix gives the format."""
    picture = io.BytesIO()
    with rc_context(PARAMETERS):
        _figure(sets).savefig(picture, format=path.suffix[1:] or "png", dpi=130)
    with atomic_write(path) as file:
        file.write(picture.getvalue())


def _figure(sets: Sequence[Standings]) -> Figure:
    rows = math.ceil(len(sets) / 4)
    columns = math.ceil(len(sets) / rows)
    figure = Figure((max(6, 0.5 + 2.8 * columns), 0.9 + 2.5 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    colours = itertools.cycle(OTHER_COLOURS)
    solvers = dict.fromkeys(solver for standings in sets for solver in standings.seconds)
    styles = {solver: STYLES.get(solver) or {"color": next(colours)} for solver in solvers}
    for axes, standings in zip(panels, sets, strict=False):
        _panel(axes, standings, styles)
    for axes in panels[len(sets) :]:
        axes.remove()
    lines = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(lines, list(styles), loc="outside upper center", ncols=5, frameon=False)
    figure.supxlabel("time, as a multiple of the fastest solver's on each problem", fontsize=10)
    figure.supylabel("problems solved and verified", fontsize=10)
    return figure


def _panel(axes: Axes, standings: Standings, styles: dict[str, dict[str, Any]]) -> None:
    curves = {solver: standings.ratios(solver) for solver in standings.seconds}
    slowest = max(ratios.max(initial=10) for ratios in curves.values())
    decades = min(MAX_DECADES, math.ceil(math.log10(slowest)))
    for solver, ratios in curves.items():
        shares = np.r_[np.arange(len(ratios) + 1), len(ratios)] / standings.size
        start = np.count_nonzero(ratios == 1)
        steps = np.r_[1, ratios, max(slowest, 10**decades)]
        axes.step(steps[start:], shares[start:], where="post", **styles[solver])
    axes.set(xscale="log", xlim=(1, 10**decades), ylim=(0, 1.03))
    axes.set_title(f"{standings.name} ({standings.size})", fontsize=10)
    ticks = [1, 2, 5, 10] if decades == 1 else [10**k for k in range(decades + 1)]
    axes.set_xticks(ticks, [f"{tick}×" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
