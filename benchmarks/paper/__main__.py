"""Repeat the paper's experiment: its table, a table of variants, and its figure."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.paper.configurations import PLAIN, SAFEGUARDED
from benchmarks.paper.figure import draw_residuals
from benchmarks.paper.page import FIGURE_NAME, report, with_measurements
from benchmarks.paper.runs import Journal, run_missing
from benchmarks.paper.sets import SIZES, ProblemSet, figure_case, problem_sets
from cosmopy.io.atomic import atomic_write

DOCS_PAGE = Path(__file__).parents[2] / "docs" / "paper.md"
#: The time limit of each of the figure's two runs.
FIGURE_SECONDS = {"quick": 2.0, "short": 20.0, "hour": 20.0}
#: The exit status when `--minutes` has ended the command before the experiment.
UNFINISHED = 3


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if not 0 < arguments.time_factor < math.inf:
        parser.error("--time-factor must be positive and finite")
    if not arguments.minutes > 0:
        parser.error("--minutes must be positive")
    if arguments.data is not None and not arguments.data.is_dir():
        parser.error(f"--data must be a folder, and {arguments.data} is none")
    if arguments.sets and arguments.docs:
        parser.error("--docs needs every set, so leave out --sets")
    try:
        return _experiment(arguments)
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 130


def _experiment(arguments: argparse.Namespace) -> int:
    size = arguments.size or ("quick" if arguments.data is None else "hour")
    data = None if size == "quick" else arguments.data
    output, page, factor = arguments.output, arguments.docs, arguments.time_factor
    if page is not None:
        with_measurements(page, "")  # A page without the marks fails now, not in an hour.
    if data is None and size != "quick":
        print("no --data: running only the generated sets", file=sys.stderr)
    figure = ProblemSet("Figure", [figure_case(data)], FIGURE_SECONDS[size] * factor, [], 1)
    sets = problem_sets(size, data, factor, arguments.sets)
    if absent := set(arguments.sets) - {group.name for group in sets}:
        raise ValueError(f"the set {min(absent)} needs --data, and a size other than quick")

    output.mkdir(parents=True, exist_ok=True)
    journal = Journal(output / f"{size}.jsonl")
    if journal.runs:
        print(f"resuming from {journal.path}; delete it to measure afresh", file=sys.stderr)
    if left := run_missing(sets, figure, journal, 60 * arguments.minutes):
        print(f"{left} solves are left; the same command goes on from here", file=sys.stderr)
        return UNFINISHED

    command = f"python -m benchmarks.paper --size {size}"
    command += " --data FOLDER" * (data is not None) + f" --time-factor {factor:g}" * (factor != 1)
    command += " ".join([" --sets", *arguments.sets]) if arguments.sets else ""
    plain, safe = (journal.get(figure, figure.cases[0], name) for name in (PLAIN, SAFEGUARDED))
    text = report(sets, journal, [plain, safe], command)
    documents = {output / "report.md": text}
    if page is not None:
        documents[page] = with_measurements(page, text)
    for path, content in documents.items():
        draw_residuals(plain, safe, path.with_name(FIGURE_NAME))
        with atomic_write(path) as file:
            file.write(content.encode())
        print(f"wrote {path} and {path.with_name(FIGURE_NAME)}", file=sys.stderr)
    print(text)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("--size", choices=SIZES, help="default: hour with --data, else quick, which reads no files")
    add(
        "--data",
        type=Path,
        metavar="FOLDER",
        help="public problems, laid out as docs/paper.md says",
    )
    add(
        "--output",
        type=Path,
        default=Path("build/paper"),
        metavar="FOLDER",
        help="for the journal, the report and the figure (default: %(default)s)",
    )
    add("--sets", nargs="+", default=[], choices=SIZES["hour"], help="only these sets")
    add("--time-factor", type=float, default=1.0, metavar="F", help="multiply every time limit")
    add(
        "--minutes",
        type=float,
        default=math.inf,
        metavar="M",
        help=f"start no solve after this time, and exit with status {UNFINISHED} if some are left",
    )
    add(
        "--docs",
        type=Path,
        nargs="?",
        const=DOCS_PAGE,
        metavar="PAGE",
        help="also rewrite the measured part of this page (default: docs/paper.md)",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
