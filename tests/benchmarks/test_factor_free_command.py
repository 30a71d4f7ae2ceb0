"""The benchmark of the factor-free method runs, and solves its problems."""

from benchmarks import factor_free


def test_it_prints_its_table(capsys, monkeypatch):
    monkeypatch.setattr(factor_free, "in_new_process", lambda call, *args: (call(*args), 0))
    factor_free.main(["--quick"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["| Lasso", "| PageRank"]
    assert all(row[2].endswith((" s", " ms")) for row in rows)
