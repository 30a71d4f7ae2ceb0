"""Whether to presolve."""

from __future__ import annotations

import numpy as np

from cosmopy.problem.form import StandardForm
from cosmopy.transforms.presolve import _survey
from cosmopy.transforms.presolve.reduction import Reduction, reduced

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
#: Each update costs another presolve, so a problem that expects them must lose all but this
#: share of its rows or variables. More speeds up long solves, and slows those of two iterations.
KEPT_FOR_UPDATES = 0.6


def reduce(
    form: StandardForm, only_if_cheaper: bool, expects_updates: bool = False
) -> Reduction | None:
    """The reduced form, or None if it is to stay as it is."""
    if only_if_cheaper and not _may_gain(form):
        return None
    if (working := reduced(form)) is None:
        return None
    reduction = Reduction(form, working)
    (m, n), (rows, columns) = form.A.shape, reduction.problem.A.shape
    shrinks = rows <= KEPT_FOR_UPDATES * m or columns <= KEPT_FOR_UPDATES * n
    return reduction if shrinks or not (only_if_cheaper and expects_updates) else None


def _may_gain(form: StandardForm) -> bool:
    size = sum(form.A.shape) + len(form.A.data) + len(form.P.data)
    if size < LEAST_SIZE:
        return False
    linear = not form.blocks and np.count_nonzero(form.P.data) <= NEARLY_LINEAR * len(form.q)
    unseen = UNSEEN * sum(form.A.shape) if linear else 0
    return bool(GAIN * (_survey.count_candidates(form) + unseen) > OVERHEAD + size)
