"""The result of `solve_batch`, and its adjoint."""

from __future__ import annotations

import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosmopy.batch._kernels import fit_triangles
from cosmopy.batch.gradients import adjoints
from cosmopy.batch.solutions import Solutions
from cosmopy.errors import DerivativeWarning, InputError
from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.problem.inputs import real_array
from cosmopy.sensitivity import Gradient, Patterns


class Forms(NamedTuple):
    """How the caller passed the data, which their gradients follow."""

    #: The names of the parts that have a leading axis, and of those that are None or sparse.
    stacked: frozenset[str]
    absent: frozenset[str]
    sparse: frozenset[str]
    #: Of the matrices that are shared.
    patterns: Patterns


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult:
    """The outcome of `solve_batch`. Each array has a row, or an entry, for each member.

    A member's values mean what they do in a `Result`. One that never began has NaN.

    Attributes:
        status: The strings of `Status`, or "invalid_data". Test it before you use a point.
        x: The variables.
        y: The multipliers.
        s: The slacks.
        objective: ½x'Px + q'x.
        accuracy: The least tolerance at which each point would be solved.
        iterations: The steps that were taken.
        errors: What is wrong with each member that has invalid data, by its place in the batch.
    """

    status: NDArray[np.str_]
    x: Vector
    y: Vector
    s: Vector
    objective: Vector
    accuracy: Vector
    iterations: NDArray[np.int64]
    errors: dict[int, InputError]
    #: The caller may write to the arrays above, so the adjoint has its own.
    _kept: tuple[Solutions, Flags, Forms] = field(kw_only=True)

    def adjoint(self, dx: Any = None, dy: Any = None, ds: Any = None) -> tuple[Any, Any, Any, Any]:
        """(dP, dq, dA, db): the gradient of the sum of each member's dx'x + dy'y + ds's.

        An argument has a row for each member, or is one vector for all, or None for zero. A
        gradient has the form of its input: that of a shared one is summed, and None gets None.

        A degenerate solution gives a `DerivativeWarning`. So does a member that is not solved,
        unless its weights are all zero. It then gets NaN, and is left out of the sums.
        """
        solutions, solved, forms = self._kept
        given = ("dx", dx, solutions.x), ("dy", dy, solutions.y), ("ds", ds, solutions.s)
        dx, dy, ds = (_weights(name, value, like.shape, solved) for name, value, like in given)
        found, doubts = adjoints(solutions, solved, (dx, dy, ds), {})
        for place in np.flatnonzero(solved == 0).tolist():
            found.x[place] = found.y[place] = 0
            if dx[place].any() or dy[place].any() or ds[place].any():
                doubts[place] = "it is not solved, so it has no gradient"
            else:
                found.dq[place] = found.db[place] = 0
        if doubts:
            first, more = min(doubts), len(doubts) - 1
            text = f"problem {first} of the batch: {doubts[first]}"
            text += f". {more} more of its problems have a doubtful gradient" if more else ""
            warnings.warn(text, DerivativeWarning, stacklevel=2)
        dP, dq, dA, db = (_in_form(name, found, solutions, solved, forms) for name in "PqAb")
        return dP, dq, dA, db

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        counts = Counter(self.status.tolist()).most_common()
        return f"BatchResult({', '.join(f'{status}={count}' for status, count in counts)})"


def _weights(name: str, value: Any, shape: tuple[int, ...], solved: Flags) -> Vector:
    if value is None:
        return np.zeros(shape)
    array = real_array(name, value)
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{name} has shape {array.shape}, but it must have {shape} or {shape[1:]}")
    weights = np.broadcast_to(array, shape).astype(np.float64, order="C")
    if not (finite := np.isfinite(weights)).all():
        for place, entry in np.argwhere(~finite & (solved[:, None] > 0)):
            raise InputError(
                f"{name}[{place}, {entry}] is {weights[place, entry]}; "
                "replace it with a finite number"
            )
    return weights


def _in_form(name: str, found: Gradient, solutions: Solutions, solved: Flags, forms: Forms) -> Any:
    """The gradient of one part of the data, in the form in which that was passed."""
    stacked = name in forms.stacked
    if name in forms.absent:
        return None
    if name in "qb":
        rows = found.dq if name == "q" else found.db
        return rows if stacked else rows[solved > 0].sum(axis=0)
    found = found if stacked else found._replace(summed=solved)
    if name in forms.sparse:
        return forms.patterns.dP(found) if name == "P" else forms.patterns.dA(found)
    if name == "A":
        return found.dense_dA()
    dP, P = found.dense_dP(), solutions.members.P
    assert P
    if stacked:
        fit_triangles(P.values.reshape(dP.shape), dP)
    else:
        fit_triangles(forms.patterns.P[None].astype(float, order="C"), dP[None])
    return dP
