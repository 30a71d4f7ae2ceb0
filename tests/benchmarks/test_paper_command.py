from functools import partial

import numpy as np
import pytest
import scipy.io

import cosmopy
from benchmarks import generators
from benchmarks.paper import sets
from benchmarks.paper.__main__ import DOCS_PAGE, FIGURE_SECONDS, UNFINISHED, main
from benchmarks.paper.configurations import MAIN, VARIANTS
from benchmarks.paper.page import BEGIN, END, FIGURE_NAME, with_measurements
from benchmarks.paper.runs import Journal


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A data folder of tiny problems, and a size that takes little from it."""
    folder = tmp_path / "data"
    for name in sets.FOLDERS.values():
        (folder / name).mkdir(parents=True)
    for name, n in ("a", 9), ("b", 2), ("c", 4):
        qp = {"P": np.eye(n), "q": -np.arange(n), "r": 0, "A": np.eye(n)}
        bounds = {"l": np.zeros(n), "u": np.ones(n)}
        scipy.io.savemat(folder / "maros_meszaros" / f"{name}.mat", qp | bounds)
        scipy.io.mmwrite(folder / "graphs" / f"{name}.mtx", generators.random_graph(n + 2))
    sdp = {"A": np.eye(2).reshape(1, 4), "b": 1.0, "c": [2.0, 1, 1, 3], "K": {"s": 2}}
    scipy.io.savemat(folder / sets.FIGURE_FILE, sdp)
    generated = [sets.Case("arrow", partial(generators.block_arrow, 2, 2, 1, 2))]
    plans = {"Maros": (2, 5.0, 1), "Block": (generated, 5.0, 1), "Lovász": (1, 5.0, 0)}
    monkeypatch.setitem(sets.SIZES, "short", {k: sets.Plan(*plan) for k, plan in plans.items()})
    return folder


def command(data, *more):
    output = data.parent / "out"
    return main(["--size", "short", "--data", str(data), "--output", str(output), *map(str, more)])


def test_subsets_are_the_smallest_problems(data):
    maros, _, lovasz = sets.problem_sets("short", data)
    assert [case.name for case in [*maros.cases, *lovasz.cases]] == ["b.mat", "c.mat", "b.mtx"]
    assert (maros.available, maros.eps, lovasz.eps) == (3, 1e-6, 1e-5)


def test_the_larger_sizes_cover_seven_sets_and_the_quick_one_needs_no_files():
    assert len(sets.SIZES["short"]) == len(sets.SIZES["hour"]) == 7
    assert len(sets.problem_sets("quick", None)) == len(sets.SIZES["quick"])


@pytest.mark.parametrize(("size", "minutes"), [("quick", 2), ("short", 12), ("hour", 60)])
def test_the_time_limits_of_a_size_fit_its_budget(size, minutes):
    seconds = 2 * FIGURE_SECONDS[size]
    for cases, time_limit, studied in sets.SIZES[size].values():
        count = cases if isinstance(cases, int) else len(cases)
        seconds += time_limit * (count * len(MAIN) + studied * len(VARIANTS.keys() - MAIN.keys()))
    assert seconds < 60 * minutes


def test_the_command_rewrites_only_the_measured_part_and_resumes(data, capsys, monkeypatch):
    page = data.parent / "page.md"
    page.write_text(f"before\n{BEGIN}\nstale\n{END}\nafter\n")
    assert command(data, "--docs", page) == 0
    report = capsys.readouterr().out
    assert page.read_text(encoding="utf-8") == f"before\n{BEGIN}\n\n{report}{END}\nafter\n"
    assert all(f"| {name} |" in report for name in MAIN | VARIANTS)
    assert page.with_name(FIGURE_NAME).read_bytes().startswith(b"\x89PNG")
    runs = Journal(data.parent / "out" / "short.jsonl").runs.values()
    assert all(run.solved for run in runs)

    monkeypatch.delattr(cosmopy, "solve_problem")
    assert command(data) == 0
    assert capsys.readouterr().out == report


def test_a_piece_makes_progress_and_writes_no_report(data, capsys):
    output = data.parent / "out"
    for done in 1, 2:
        assert command(data, "--minutes", 1e-12) == UNFINISHED
        assert len((output / "short.jsonl").read_text().splitlines()) == done
        assert f"{2 + 4 * 4 + 2 * 13 - done} solves are left" in capsys.readouterr().err
    assert not (output / "report.md").exists()
    assert command(data, "--minutes", 60) == 0


def test_sets_run_one_at_a_time_add_up_to_the_whole(data, capsys, monkeypatch):
    for name in "Lovász", "Maros", "Block":
        assert command(data, "--sets", name) == 0
        report = capsys.readouterr().out
        assert [other for other in sets.SIZES["short"] if f"| {other} |" in report] == [name]
    monkeypatch.delattr(cosmopy, "solve_problem")
    assert command(data) == 0


def test_some_of_the_sets_do_not_make_a_page(data, capsys):
    with pytest.raises(SystemExit):
        command(data, "--sets", "Maros", "--docs", data / "page.md")
    assert "needs every set" in capsys.readouterr().err
    assert main(["--sets", "Maros", "--output", str(data.parent / "out")]) == 2
    assert "Maros needs --data" in capsys.readouterr().err


def test_a_page_without_marks_is_refused_before_any_solve(data, capsys):
    page = data.parent / "page.md"
    page.write_text("mine")
    assert command(data, "--docs", page) == 2
    assert BEGIN in capsys.readouterr().err
    assert page.read_text() == "mine" and not (data.parent / "out").exists()


def test_an_empty_set_is_named(data, capsys):
    for path in (data / "graphs").iterdir():
        path.unlink()
    assert command(data) == 2
    assert "graphs" in capsys.readouterr().err


def test_the_docs_page_has_its_marks():
    assert f"{BEGIN}\n\nnew\n{END}" in with_measurements(DOCS_PAGE, "new")
