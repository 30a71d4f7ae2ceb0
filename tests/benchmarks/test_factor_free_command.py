"""The benchmark of the factor-free method runs, and solves its problems."""

import cosmopy
from benchmarks import factor_free


def test_it_prints_its_table(capsys, monkeypatch):
    monkeypatch.setattr(factor_free, "in_new_process", lambda call, *args: (call(*args), 0))
    factor_free.main(["--quick"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["| Lasso", "| PageRank"]
    assert all(row[2].endswith((" s", " ms")) for row in rows)


def test_every_variant_solves_a_file(capsys, tmp_path):
    cosmopy.write(cosmopy.Problem(*factor_free.page_rank(2000)), file := tmp_path / "pages.npz")
    factor_free.main([str(file)])
    header, _, row = (
        line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()
    )
    assert header[1:] == list(factor_free.VARIANTS) and row[0] == "pages"
    assert len(row) == 4 and all(cell.endswith((" s", " ms")) for cell in row[1:])
