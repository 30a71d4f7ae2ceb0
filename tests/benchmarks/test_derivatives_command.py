"""The benchmark of derivatives finds ours accurate. diffcp is no part of this."""

from benchmarks import derivatives


def test_each_family_reaches_the_accuracy(capsys):
    derivatives.main(["--quick", "--alone"])
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == list(derivatives.FAMILIES)
    assert max(float(row[-1]) for row in rows) <= derivatives.ACCURACY
