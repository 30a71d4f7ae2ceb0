"""The benchmark of fixed-point iterations runs every method, and tells wrong from right."""

import numpy as np

from benchmarks.iterations.__main__ import main, score
from benchmarks.iterations.families import Iteration
from benchmarks.iterations.methods import BUDGET, METHODS, attempt, plain, squarem


def test_each_method_has_a_row_and_each_family_its_gains(capsys):
    main(["--quick", "--families"])
    summary, families = (
        [line.strip("| ").split(" | ") for line in text.splitlines()[2:]]
        for text in capsys.readouterr().out.split("\n\n")
    )
    assert [row[0] for row in summary] == list(METHODS) and float(summary[0][1]) > 2
    assert families == [["trade", *(row[1] for row in summary)]]


def test_squarem_solves_a_scalar_affine_map_once_its_step_may_be_long_enough():
    outcome = attempt(squarem, Iteration(lambda v: 0.9 * v + 1, np.zeros(1)))
    assert outcome.evaluations == 8 and np.allclose(outcome.v, 10)


def test_a_fixed_point_that_repels_is_wrong_and_giving_up_is_a_miss():
    iteration = Iteration(lambda v: np.tanh(2 * v), np.array([0.1]))
    reference = attempt(plain, iteration)
    assert score(iteration, reference, reference) == (1, False, False)
    assert score(iteration, attempt(lambda F, v: F(0 * v), iteration), reference).wrong
    missed = score(iteration, attempt(lambda F, v: None, iteration), reference)
    assert missed == (reference.evaluations / BUDGET, False, True)
