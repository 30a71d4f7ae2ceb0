"""Race cosmopy against other solvers, on one thread each, and check every answer.

Rows are saved as they come, and the same command goes on from where it stopped.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmarks.race import profile
from benchmarks.race.attempt import attempt
from benchmarks.race.instance import Instance
from benchmarks.race.rows import RowFile
from benchmarks.race.sets import PUBLIC, ProblemSet, folder_sets, generated_sets
from benchmarks.race.solvers import Entrant, is_installed
from benchmarks.race.standings import OURS, Standings
from benchmarks.race.tables import peers_table, solvers_table


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        if arguments.rows:
            results = [_saved(path, arguments.limit) for path in arguments.rows]
        else:
            results = _race(arguments)
        has_ours = all(OURS in standings.seconds for standings in results)
        print(
            peers_table(results) if has_ours and not arguments.solvers else solvers_table(results)
        )
        picture = arguments.profile or arguments.output / "profile.png"
        picture.parent.mkdir(parents=True, exist_ok=True)
        profile.draw(results, picture)
        print(f"wrote {picture}", file=sys.stderr)
    except (OSError, ValueError, TypeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 130
    return 0


def _saved(path: Path, limit: float | None) -> Standings:
    rows, terms = list(RowFile(path).rows.values()), PUBLIC.get(path.stem)
    if not rows:
        raise ValueError(f"{path} holds no rows")
    limit = limit or rows[-1].get("limit") or (terms and terms.limit)
    if not limit:
        raise ValueError(f"{path} does not say at what time to count a miss; give --limit")
    return Standings.of(terms.title if terms else path.stem, rows, limit)


def _race(arguments: argparse.Namespace) -> list[Standings]:
    sets = _chosen_sets(arguments)
    fields = [_entrants(group, arguments.solvers) for group in sets]
    labels = {entrant.label for entrants in fields for entrant in entrants}
    if not set(arguments.again) <= labels:
        raise ValueError(f"--again must choose from {', '.join(sorted(labels))}")
    files = [
        _open(group, arguments.output, entrants, arguments.again)
        for group, entrants in zip(sets, fields, strict=True)
    ]
    arguments.output.mkdir(parents=True, exist_ok=True)
    results = []
    with threadpool_limits(1):
        for group, entrants, file in zip(sets, fields, files, strict=True):
            _run_missing(group, entrants, file)
            keys = [(case.name, entrant.label) for case in group.cases for entrant in entrants]
            rows = [file.rows[key] for key in keys if key in file.rows]
            results.append(Standings.of(group.terms.title, rows, group.terms.limit))
    return results


def _entrants(group: ProblemSet, chosen: list[str] | None) -> list[Entrant]:
    """The chosen solvers, or else cosmopy and the set's peers."""
    if not chosen:
        peers = group.terms.peers
        if absent := [peer for peer in peers if not is_installed(peer)]:
            print(f"not installed, and left out of {group.name}:", *absent, file=sys.stderr)
        chosen = [OURS, *(peer for peer in peers if peer not in absent)]
    entrants = [Entrant.parse(text) for text in chosen]
    labels = [entrant.label for entrant in entrants]
    if len(set(labels)) < len(labels):
        raise ValueError(f"the labels {labels} must differ")
    return entrants


def _chosen_sets(arguments: argparse.Namespace) -> list[ProblemSet]:
    if arguments.data and not arguments.data.is_dir():
        raise ValueError(f"--data must be a folder, and {arguments.data} is none")
    found = folder_sets(arguments.data) if arguments.data else generated_sets(arguments.quick)
    sets = {group.name: group for group in found}
    if unknown := set(arguments.sets) - set(sets):
        raise ValueError(f"there is no set {min(unknown)!r}; choose from {', '.join(sets)}")
    return [
        ProblemSet(
            group.name,
            group.cases[: 2 if arguments.quick else None],
            group.terms._replace(
                eps=arguments.eps or group.terms.eps, limit=arguments.limit or group.terms.limit
            ),
        )
        for group in map(sets.__getitem__, dict.fromkeys(arguments.sets or sets))
    ]


def _open(group: ProblemSet, output: Path, entrants: list[Entrant], again: list[str]) -> RowFile:
    """The set's file, with only the rows that this race would have made itself."""
    file = RowFile(output / f"{group.name}.jsonl")
    _, eps, limit, _ = group.terms
    if any((row.get("eps"), row.get("limit")) != (eps, limit) for row in file.rows.values()):
        raise ValueError(
            f"{file.path} was measured with another tolerance or time limit; "
            "delete it, or choose another --output"
        )
    kept = {entrant.label: entrant.settings for entrant in entrants if entrant.label not in again}
    file.rows = {
        key: row
        for key, row in file.rows.items()
        if kept.get(row["solver"]) == row.get("settings", {})
    }
    if file.rows:
        print(f"resuming from {file.path}; delete it to measure afresh", file=sys.stderr)
    return file


def _run_missing(group: ProblemSet, entrants: list[Entrant], file: RowFile) -> None:
    _, eps, limit, _ = group.terms
    progress = tqdm(group.cases, group.name, unit="problem", mininterval=1)
    for case in progress:
        waiting = [entrant for entrant in entrants if (case.name, entrant.label) not in file.rows]
        if not waiting:
            continue
        try:
            instance = Instance(case.load())
        except (OSError, ValueError) as error:
            tqdm.write(f"leaving out {case.name!r}: {error!r}", sys.stderr)
            continue
        for entrant in waiting:
            row = {"problem": case.name, "solver": entrant.label}
            row |= attempt(instance, entrant, eps, limit, case.truth)
            file.add(row | {"eps": eps, "limit": limit, "settings": entrant.settings})
            if row["refuted"] or row["status"].startswith(("error", "crashed")):
                remark = ", refuted" * row["refuted"]
                tqdm.write(f"{entrant.label} on {case.name!r}: {row['status']}{remark}", sys.stderr)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.race", description=__doc__)
    add, source = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    source(
        "--data",
        type=Path,
        metavar="FOLDER",
        help=f"problem files, or subfolders from {', '.join(PUBLIC)} (default: generated problems)",
    )
    source(
        "--rows",
        type=Path,
        nargs="+",
        metavar="SET.jsonl",
        help="solve nothing, and report on these saved rows",
    )
    add("--sets", nargs="+", default=[], metavar="SET", help="only these sets")
    add(
        "--solvers",
        nargs="+",
        metavar="[LABEL=]NAME[:JSON]",
        help="""such as scs or 'plain=cosmopy:{"accelerator": null}', each with a column of the
        table (default: cosmopy and each set's strongest peers)""",
    )
    add("--again", nargs="+", default=[], metavar="LABEL", help="measure these solvers afresh")
    add("--eps", type=positive, help="the tolerance, in place of each set's own")
    add("--limit", type=positive, metavar="SECONDS", help="the time limit, likewise")
    add("--quick", action="store_true", help="two problems of each set, as a smoke test")
    add(
        "--output",
        type=Path,
        default=Path("build/race"),
        metavar="FOLDER",
        help="for the rows and the profile (default: %(default)s)",
    )
    add(
        "--profile",
        type=Path,
        metavar="FILE",
        help="another place for the profile: png, svg or pdf",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
