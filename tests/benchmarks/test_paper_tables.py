import math

import pytest

from benchmarks.paper.configurations import DEFAULTS, SAFEGUARDED
from benchmarks.paper.page import findings
from benchmarks.paper.runs import Journal, Run
from benchmarks.paper.tables import relative_work, shifted_geometric_mean, summarise


def run(problem, iterations, seconds, status="solved", extra=0, acceleration=0.0):
    return Run("Maros", problem, "any", 30.0, status, iterations, extra, seconds, acceleration)


PLAIN = [run("a", 100, 1.0), run("b", 300, 5.0), run("c", 9999, 31.5, "time_limit_reached")]
FAST = [
    run("a", 50, 1.0, extra=4, acceleration=0.1),
    run("b", 70, 2.0, extra=2, acceleration=0.8),
    run("c", 5000, 20.0),
]


def test_the_shifted_mean_follows_its_formula():
    assert shifted_geometric_mean([0, 30]) == pytest.approx(math.sqrt(10 * 40) - 10)
    assert shifted_geometric_mean([1e-4] * 500) == pytest.approx(1e-4)


def test_means_are_over_the_problems_that_all_solved():
    rows = summarise({"plain": PLAIN, "fast": FAST})
    assert rows["plain"][:5] == (2, 2, 200, 0, 3)
    assert rows["fast"][:6] == pytest.approx((3, 2, 60, 3, 1.5, math.sqrt(10 * 40)))


def test_the_findings_name_the_sets_on_which_a_claim_fails():
    good = summarise({"plain": PLAIN, SAFEGUARDED: FAST, DEFAULTS: FAST})
    bad = summarise({"plain": FAST, SAFEGUARDED: PLAIN, DEFAULTS: PLAIN})

    def verdicts(**sets):
        return [line.partition(" on ")[2] for line in findings(sets).splitlines()]

    assert verdicts(Maros=good) == ["every set."] * 4
    assert verdicts(Maros=bad) == ["no set."] * 4
    # Acceleration takes 20% of the time, which only the small QPs are allowed.
    assert verdicts(MPC=good, Block=good)[2] == "every set but Block."
    assert verdicts(MPC=good, a=bad, b=bad, c=bad) == ["every set but a, b and c."] * 4


def test_a_miss_of_our_defaults_leaves_the_problem_in_the_means():
    ours = [run("a", 10, 1.0), run("b", 90, 30.0, "time_limit_reached"), run("c", 0, 0.0, "error")]
    rows = summarise({"fast": FAST, DEFAULTS: ours})
    assert rows["fast"][:3] == pytest.approx((3, 3, 5120 / 3))
    assert rows[DEFAULTS][:3] == pytest.approx((1, 3, 100 / 3))


def test_a_miss_counts_at_the_time_limit():
    rows = summarise({"plain": PLAIN, "fast": FAST})
    ratio = shifted_geometric_mean([1, 5, 30]) / shifted_geometric_mean([1, 2, 20])
    assert (rows["plain"].shifted_mean, rows["fast"].shifted_mean) == pytest.approx((ratio, 1))


def test_a_set_with_nothing_in_common_has_no_means():
    row = summarise({"plain": PLAIN[2:], "fast": FAST[2:]})["fast"]
    assert row.solved == 1 and math.isnan(row.iterations) and math.isnan(row.mean_seconds)


def test_relative_work_counts_rejected_candidates():
    assert relative_work(FAST, PLAIN) == pytest.approx(math.sqrt(55 / 101 * 73 / 301))


def test_a_journal_survives_a_line_that_was_cut_short(tmp_path):
    path = tmp_path / "runs.jsonl"
    Journal(path).add(PLAIN[0])
    path.write_bytes(path.read_bytes() + b'{"set": "Mar')
    resumed = Journal(path)
    resumed.add(PLAIN[1])
    resumed.add(PLAIN[2])
    assert list(Journal(path).runs.values()) == PLAIN


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("some notes\n")
    with pytest.raises(ValueError, match="line 1"):
        Journal(tmp_path / "notes")
