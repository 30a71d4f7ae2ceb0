"""Whether to presolve."""

from __future__ import annotations

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from cosmopy.cones import ExponentialCone, PowerCone, SecondOrderCone
from cosmopy.problem.form import StandardForm
from cosmopy.transforms.presolve import _rules, _survey
from cosmopy.transforms.presolve._working_problem import WorkingProblem
from cosmopy.transforms.presolve.reduction import Reduction

#: A problem with fewer rows, variables and entries may be solved in little more than a presolve.
LEAST_SIZE = 5000
#: A presolve costs about as much for each row, variable and entry, and for so many more to start.
OVERHEAD = 10_000
#: The removal of a row or a variable repays this many of those. More also presolves problems that
#: gain less than it costs.
GAIN = 300
#: An LP is expected to lose this share of its rows and variables to reductions that no first look
#: can see, such as implied rows.
UNSEEN = 0.05
#: So is a QP whose P has at most this many entries for each variable. Others gain too seldom.
NEARLY_LINEAR = 1e-3
#: For the first rows of a cone: the sign in which that entry of s can go on for ever, or zero.
#: It goes by the exact class, since a subclass may be another set.
RECESSION: dict[type, tuple[int, ...]] = {
    SecondOrderCone: (1,),
    ExponentialCone: (-1, 0, 1),
    PowerCone: (1, 1),
}


def reduce(form: StandardForm, only_if_cheaper: bool) -> Reduction | None:
    """The reduced form, or None if it is to stay as it is.

    It stays if rows conflict: whether they do so beyond the tolerance is for the method to say.
    """
    if only_if_cheaper and not _may_gain(form):
        return None
    working = WorkingProblem(form)
    _rules.apply(working, _recession(form))
    return Reduction(form, working) if len(working.stack) and working.is_sound() else None


def _may_gain(form: StandardForm) -> bool:
    size = sum(form.A.shape) + len(form.A.data) + len(form.P.data)
    if size < LEAST_SIZE:
        return False
    linear = not form.blocks and np.count_nonzero(form.P.data) <= NEARLY_LINEAR * len(form.q)
    unseen = UNSEEN * sum(form.A.shape) if linear else 0
    return bool(GAIN * (_survey.count_candidates(form) + unseen) > OVERHEAD + size)


def _recession(form: StandardForm) -> NDArray[np.int8]:
    starts = form.offsets - form.offsets[0]
    signs, first = np.zeros(starts[-1], np.int8), 0
    for kind, run in groupby(map(type, form.blocks)):
        stop = first + len(list(run))
        for row, sign in enumerate(RECESSION.get(kind, ())):
            signs[starts[first:stop] + row] = sign
        first = stop
    return signs
