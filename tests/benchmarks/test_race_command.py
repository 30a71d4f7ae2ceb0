"""The race from its command line, its reports, and the small benchmarks beside it."""

import json
import os
import re
from unittest import mock

import numpy as np
import pytest

import cosmopy
from benchmarks import batch
from benchmarks.control_loop import __main__ as control_loop
from benchmarks.generators import banded_control
from benchmarks.processes import in_new_process, peak_bytes
from benchmarks.race.__main__ import main
from benchmarks.race.sets import PUBLIC
from benchmarks.race.solvers import SOLVERS
from benchmarks.race.standings import Standings
from benchmarks.race.tables import peers_table
from tests.pages import ROOT


def row(problem, solver, seconds, verified=True, refuted=False, **more):
    keys = {"problem": problem, "solver": solver, "seconds": seconds}
    return keys | {"verified": verified, "refuted": refuted} | more


def rows_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.fixture
def race(tmp_path, monkeypatch):
    """Races cosmopy on a folder with two problems, without the time that a picture takes."""
    monkeypatch.setattr("benchmarks.race.profile.draw", lambda *_: None)
    (tmp_path / "netlib").mkdir()
    for seed in range(2):
        cosmopy.write(banded_control(20, seed=seed), tmp_path / "netlib" / f"p{seed}.mps")
    options = ["--data", str(tmp_path), "--output", str(tmp_path), "--solvers", "cosmopy"]
    return lambda *more: main([*options, *more])


def test_generated_problems_give_rows_a_table_and_a_profile(tmp_path, capsys):
    assert main(["--quick", "--output", str(tmp_path), "--solvers", "cosmopy", "osqp"]) == 0
    table = capsys.readouterr().out
    assert "| Set | Problems | cosmopy | OSQP |" in table
    assert re.search(r"Generated SDPs \| 2 \| 2, [^|(]+ \|  \|\n", table)
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_a_race_resumes_after_a_row_that_was_cut_short(race, tmp_path):
    path = tmp_path / "netlib.jsonl"
    assert race() == 0
    first = rows_in(path)[0]
    assert (first["eps"], first["limit"], first["verified"]) == (1e-6, 5, True)
    path.write_bytes(path.read_bytes()[:-30])
    assert race() == 0
    assert [r["problem"] for r in rows_in(path)] == ["p0", "p1"]
    assert rows_in(path)[0] == first


def test_rows_are_measured_again_on_request_or_with_new_settings(race, tmp_path, capsys):
    assert race('short=cosmopy:{"max_iter": 1}') == 0
    assert capsys.readouterr().out.endswith("| 0, 5 s |\n")
    assert race('short=cosmopy:{"max_iter": 9999}') == 0
    assert capsys.readouterr().out.count("| 2, ") == 2
    assert race("--again", "cosmopy") == 0
    solvers = [r["solver"] for r in rows_in(tmp_path / "netlib.jsonl")]
    assert solvers[4:] == ["short", "short", "cosmopy", "cosmopy"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--limit", "1"], "another tolerance or time limit"),
        (["--sets", "sdplib"], "no set 'sdplib'"),
        (["gurobi"], "unknown solver"),
        (["cosmopy:[1]"], "JSON object"),
        (['cosmopy:{"sigm": 1}'], "did you mean 'sigma'"),
        (["cosmopy"], "must differ"),
        (["--again", "scs"], "must choose from cosmopy"),
    ],
)
def test_bad_options_leave_the_rows_alone(race, tmp_path, capsys, options, message):
    path = tmp_path / "netlib.jsonl"
    path.write_text(saved := json.dumps(row("p0", "cosmopy", 1, eps=1e-6, limit=5)) + "\n")
    assert race(*options) == 2
    assert message in capsys.readouterr().err
    assert path.read_text() == saved


def test_the_mean_counts_a_miss_at_the_limit_and_the_profile_compares_with_the_best():
    rows = [row("p", "a", 1), row("q", "a", 0.1, False, True), row("p", "b", 3), row("q", "b", 3)]
    standings = Standings.of("set", [*rows, row("only a met this", "a", 1)], limit=16)
    assert standings.gmean("a") == pytest.approx(4)
    assert standings.refuted == {"a": 1, "b": 0}
    np.testing.assert_array_equal(standings.ratios("a"), [1])
    np.testing.assert_array_equal(standings.ratios("b"), [1, 3])


def test_a_peers_misses_count_in_one_ratio_and_not_in_the_other():
    rows = [row(problem, "cosmopy", 1) for problem in "pq"]
    rows += [row("p", "piqp", 0.25), row("q", "piqp", 0.1, False, True)]
    rows += [row(problem, "daqp", 1, False) for problem in "pq"]
    assert peers_table([Standings.of("set", rows, limit=25)]).splitlines()[2:] == [
        "| set | 2 | 2, 1 s | PIQP | 1, 2.5 s (1) | 0.40 | 4.0 |",
        "|  |  |  | DAQP | 0, 25 s | 0.040 | – |",
    ]


def test_a_public_set_meets_those_of_its_peers_that_are_installed(race, tmp_path, capsys):
    pytest.importorskip("piqp")
    with mock.patch("benchmarks.race.__main__.is_installed", lambda solver: solver != "highs"):
        assert main(["--data", str(tmp_path), "--output", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"Netlib LPs \| 2 \| 2, .*s \| PIQP \| 2, ", out)
    assert "left out of netlib: highs" in err
    assert {r["solver"] for r in rows_in(tmp_path / "netlib.jsonl")} == {"cosmopy", "piqp"}


def test_the_manual_gives_each_public_set_its_terms():
    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    for folder, (title, eps, limit, peers) in PUBLIC.items():
        assert f"| {title} |" in page and set(peers) <= set(SOLVERS)
        listed = re.search(rf"(?m)^\|[^|]*`{folder}`[^|]*\| (\S+) \| (\d+) s \|", page)
        assert (float(listed[1]), float(listed[2])) == (eps, limit)


def test_saved_rows_alone_give_the_reports_and_names_stay_text(tmp_path, capsys):
    path, picture = tmp_path / "sdplib.jsonl", tmp_path / "profile.svg"
    rows = [row("p", "a|$\\oops$", 0.5), row("p", "scs", 0.1, verified=False)]
    path.write_text("\n".join(map(json.dumps, rows)))
    assert main(["--rows", str(path), "--profile", str(picture)]) == 0
    table = capsys.readouterr().out
    assert "a\\|$" in table
    assert "| SDPLIB | 1 | 1, 500 ms | 0, 20 s |" in table
    assert "SDPLIB (1)" in picture.read_text()


@pytest.mark.parametrize("content", ["", "{}\n", "nonsense", json.dumps(row("p", "a", -1))])
def test_a_file_that_holds_no_rows_is_refused(tmp_path, capsys, content):
    (tmp_path / "sdplib.jsonl").write_text(content)
    assert main(["--rows", str(tmp_path / "sdplib.jsonl")]) == 2
    assert "sdplib.jsonl" in capsys.readouterr().err


def test_every_controller_finds_the_inputs_of_the_reference(capsys):
    control_loop.main(["--quick"])
    lines = [line.split("|") for line in capsys.readouterr().out.splitlines()[2:]]
    assert len(lines) == 10
    for cells in lines:
        assert cells[3] == " 10 " and float(cells[-2]) < 0.02, cells


def test_the_batch_has_a_column_for_each_executor(capsys):
    batch.main(["--quick"])
    cells = capsys.readouterr().out.splitlines()[-1].strip("| ").split(" | ")
    assert cells[:2] == ["30", "4"] and len(cells) == 2 + len(batch.EXECUTORS)


def test_a_new_process_has_a_peak_of_its_own():
    process, peak = in_new_process(os.getpid)
    assert process != os.getpid() and 1e6 < peak < peak_bytes()
