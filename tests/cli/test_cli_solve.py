import re
import shutil
from pathlib import Path

import pytest

from cosmopy.cli.report import Report, exit_status

ESCAPE = "\x1b[31m"


def test_the_summary_and_the_progress_are_plain_lines_in_the_files_own_terms(run):
    code, out, err = run("solve", "shop.mps", "--eps", "1e-9", "--set", "active_set=false")
    assert (code, err) == (0, "")
    assert re.search(r"^status +solved$", out, re.MULTILINE)
    assert float(re.search(r"^objective +(\S+)$", out, re.MULTILINE)[1]) == pytest.approx(21)
    assert " iter " in out.splitlines()[0]
    assert out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("arguments", "code", "status", "objective"),
    [
        ("shop.mps", 0, "solved", 21),
        ("infeasible.mps", 3, "primal_infeasible", None),
        ("unbounded.mps", 3, "dual_infeasible", None),
        ("sedumi.mat", 0, "solved", 3),
        ("sedumi_infeasible.mat", 3, "primal_infeasible", None),
        ("integer.mps --relax", 0, "solved", 21),
        ("shop.mps --set verbose=true", 0, "solved", 21),
        ("integer.mps", 2, "error", None),
        ("broken.mps", 2, "error", None),
        ("missing.mps", 2, "error", None),
        (".", 2, "error", None),
        ("shop.mps --format cbf", 2, "error", None),
    ],
)
def test_json_is_one_object_and_nothing_else(run, arguments, code, status, objective):
    outcome = run("solve", "--json", *arguments.split())
    (record,) = outcome.records
    assert outcome.code == code
    assert (record["file"], record["status"]) == (arguments.split()[0], status)
    assert record["objective"] == pytest.approx(objective, abs=1e-3)
    assert isinstance(record["iterations"], int)
    assert (record["error"] is not None) == (code == 2) == outcome.err.startswith("cosmopy: ")


@pytest.mark.parametrize(
    ("flag", "status"),
    [("--set=max_iter=1", "max_iter_reached"), ("--time-limit=1e-9", "time_limit_reached")],
)
def test_an_early_stop_exits_with_1(run, flag, status):
    outcome = run("solve", "shop.mps", "--json", flag)
    assert (outcome.code, outcome.records[0]["status"]) == (1, status)


def test_a_malformed_file_gets_one_line_with_its_name_and_line_number(run):
    code, out, err = run("solve", "broken.mps")
    assert (code, out) == (2, "")
    assert re.fullmatch(r"cosmopy: broken.mps: line 8\b.*\n", err)


def test_the_table_carries_on_past_a_bad_file(run):
    code, out, err = run("solve", "broken.mps", "shop.mps", "infeasible.mps")
    assert code == 2
    assert [line.split()[:2] for line in out.splitlines()[:-1]] == [
        ["file", "status"],
        ["broken.mps", "error"],
        ["shop.mps", "solved"],
        ["infeasible.mps", "primal_infeasible"],
    ]
    assert out.splitlines()[-1] == "3 files: 1 error, 1 solved, 1 primal_infeasible"
    assert "broken.mps" in err


def test_jobs_change_neither_the_results_nor_their_order(run):
    files = ["shop.mps", "broken.mps", "sedumi.mat", "unbounded.mps", "shop.mps"]
    common = ["solve", *files, "--json", "--set", "verbose=true"]
    one, two = run(*common), run(*common, "--jobs", "2")
    assert one.code == two.code == 2
    assert [r | {"seconds": 0} for r in one.records] == [r | {"seconds": 0} for r in two.records]


@pytest.mark.parametrize(
    ("statuses", "code"),
    [
        ("solved solved", 0),
        ("solved dual_infeasible", 3),
        ("primal_infeasible numerical_error solved", 1),
        ("interrupted error primal_infeasible", 2),
    ],
)
def test_the_worst_file_sets_the_exit_status(statuses, code):
    reports = [Report("file", name, no_solution="infeasible" in name) for name in statuses.split()]
    assert exit_status(reports) == code


@pytest.mark.parametrize("flags", [[], ["--json"], ["shop.mps"], [f"--{ESCAPE}"]])
def test_names_cannot_drive_the_terminal(run, flags):
    name = f"a{ESCAPE}\r\u202eb.mps"
    shutil.copy("shop.mps", name)
    Path("bad.mps").write_text(Path("shop.mps").read_text().replace("wood 4", f"{ESCAPE} 4"))
    for file in (name, "bad.mps", f"missing{ESCAPE}"):
        _, out, err = run("solve", file, *flags)
        assert (out + err).replace("\n", "").isprintable()


def test_a_file_past_a_limit_names_the_flag_that_raises_it(run):
    Path("two.dat-s").write_text("2\n1\n-2\n1 1\n1 1 1 1 1\n2 1 2 2 1\n")
    code, _, err = run("solve", "two.dat-s", "--limit", "max_variables=1")
    assert code == 2
    assert "--limit max_variables=N" in err
    assert run("solve", "two.dat-s", "--limit", "max_variables=1e3").code == 0
