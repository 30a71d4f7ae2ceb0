"""The caller's problem, checked and copied into the form that the solver works from."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cosmopy.cones import Cone, Separable, as_cones
from cosmopy.errors import InputError
from cosmopy.kkt import is_positive_semidefinite
from cosmopy.linalg.arrays import INFINITE_BOUND, SYMMETRY_TOLERANCE, Csr, Indices, Vector
from cosmopy.problem import _data, _plain
from cosmopy.problem._view import View
from cosmopy.problem.inputs import FINITE, as_matrix, as_vector, transposed
from cosmopy.problem.labels import Labels

#: How far from semidefinite P may be, as a share of its norm once it has a unit diagonal.
#: Published problems need this much.
CONVEXITY_TOLERANCE = 1e-5
#: The rounding of F'F and of its Cholesky factor may need this much of that.
CONVEXITY_ROUNDING = 1e-12
#: A diagonal entry counts as at least this share of ‖P‖, so that rounding noise is not scaled up.
LEAST_CURVATURE = 1e-9
#: So many multiplications take less time than the set-up of a sparse factorisation.
QUICK_WORK = 1e5


class ConicData(NamedTuple):
    """minimise ½x'Px + q'x subject to Ax + s = b, s in the cones.

    P is the lower triangle, with every diagonal entry stored. The arrays are never written to.
    """

    P: Csr
    q: Vector
    A: Csr
    b: Vector
    cones: tuple[Cone, ...]
    labels: Labels = Labels()

    @property
    def size(self) -> int:
        """The variables and the rows together."""
        return len(self.q) + len(self.b)


class Bounds(NamedTuple):
    """lower ≤ s[rows] ≤ upper, for the rows of the cones that are products of intervals."""

    rows: Indices
    lower: Vector
    upper: Vector


def check_data(P: Any, q: Any, A: Any, b: Any, cones: Any) -> ConicData:
    """A checked copy of a problem. `P=None` is zero, and `A=None` has no rows.

    Convexity is left to `check_convexity`, which can take as long as a factorisation.
    """
    labels = Labels().updated(P, q, A, b)
    q = as_vector("q", q)
    if not len(q):
        raise InputError("q is empty; a problem needs at least one variable")
    if A is None or (isinstance(A, list | tuple) and not A):
        A, b = np.empty((0, len(q))), () if b is None else b
    b = as_vector("b", b, None, math.inf)
    A = as_matrix("A", A, (len(b), len(q)), "to match the lengths of b and q")
    cones = as_cones(() if cones is None and not len(b) else cones)
    data = ConicData(objective_matrix(P, len(q)), q, A, b, cones, labels)
    _check_rows(data)
    return data


def updated_data(data: ConicData, P: Any, q: Any, A: Any, b: Any, cones: Any) -> ConicData:
    """`data` with each part that is not None checked and replaced.

    A new matrix whose nonzeros fit the old pattern shares that pattern's index arrays.
    """
    if P is None and q is None and A is None and b is None and cones is None:
        return data
    m, n = data.A.shape
    labels = data.labels.updated(P, q, A, b)
    reason = "as before; other rows need A, b and cones together"
    if not (A is None or b is None or cones is None):
        b = as_vector("b", b, None, math.inf)
        m, reason = len(b), "to match the lengths of b and q"
    if A is not None:
        A = as_matrix("A", A, (m, n), reason)
    new = ConicData(
        data.P if P is None else _on_pattern(objective_matrix(P, n), data.P),
        data.q if q is None else as_vector("q", q, n),
        data.A if A is None else _on_pattern(A, data.A),
        data.b if b is None else as_vector("b", b, m, math.inf),
        data.cones if cones is None else as_cones(cones),
        labels,
    )
    _check_rows(new)
    return new


def check_convexity(P: Csr, deadline: float = math.inf, most: float = math.inf) -> None:
    """With a unit diagonal, P may be indefinite by the tolerance, but at `most` by this much.

    Raises TimeoutError if it is undecided once `time.perf_counter()` has passed `deadline`.
    """
    # Unscaled, a curvature of -1 would pass for the rounding of one of 1e6.
    if (found := _data.unit_diagonal(P, LEAST_CURVATURE)) is None:
        return
    if _data.has_band_factor(P, min(CONVEXITY_TOLERANCE, most) / 2, QUICK_WORK):
        return
    scaled, norm = Csr(P.shape, P.indptr, P.indices, found[0]), max(found[1], 1)
    shift = min(CONVEXITY_TOLERANCE * norm, max(most, CONVEXITY_ROUNDING * norm))
    if most < math.inf:  # a diagonal entry that is itself noise keeps the whole tolerance
        diagonal = P.indptr[1:] - 1
        scaled.data[diagonal[scaled.data[diagonal] < 0.5]] += CONVEXITY_TOLERANCE * norm - shift
    if not is_positive_semidefinite(scaled, shift, deadline):
        raise InputError(
            "P is not positive semidefinite, so the problem is not convex; check its sign, "
            "or clip its negative eigenvalues"
        )


def bounds_of(data: ConicData) -> Bounds:
    """The intervals of the separable rows. An infinite right-hand side frees its row."""
    return Bounds(*_data.intervals(data.cones, Separable, data.b, INFINITE_BOUND))


def view_of(data: ConicData, old: View | None = None) -> View:
    """The problem for the kernels. What it shares with an `old` one is not worked out again."""
    if old is not None and data is old.data:
        return old
    if old is not None and data.cones is old.data.cones and not old.lifts:
        view = View(data, old.bounds, old)
        if not view.lifts:
            return view
    return View(data, bounds_of(data), old)


def free_rows(bounds: Bounds) -> Indices:
    return bounds.rows[(bounds.lower == -np.inf) & (bounds.upper == np.inf)]


def _check_rows(data: ConicData) -> None:
    rows = sum([cone.size for cone in data.cones])
    if rows != len(data.b):
        raise InputError(
            f"cones cover {rows} rows but A and b have {len(data.b)}; each row needs one cone"
        )
    data.labels.check_boxes(data.cones)
    if _data.first_beyond(data.b, FINITE) >= 0:
        for row in np.setdiff1d(np.flatnonzero(np.isinf(data.b)), free_rows(bounds_of(data))):
            raise InputError(
                f"b[{row}] is {data.b[row]}; b may be infinite only where that lifts an "
                "inequality, so replace it with a finite number"
            )


def objective_matrix(P: Any, n: int, name: str = "P") -> Csr:
    """The lower triangle of a matrix that is symmetric, one triangle, or None."""
    if P is None:
        steps = np.arange(n + 1, dtype=np.int32)
        return Csr((n, n), steps, steps[:n], np.zeros(n))
    if plain := _plain.symmetric(P, n, SYMMETRY_TOLERANCE):
        return plain
    matrix = as_matrix(name, P, (n, n), "to match the length of q")
    arrays, (asymmetry, i, j) = _data.fold_triangles(matrix, transposed(matrix))
    lower = Csr((n, n), *arrays)
    norm = _data.symmetric_norm(lower)
    if norm == math.inf:
        raise InputError(
            f"{name} is so large that its norm overflows; divide P and q by a constant"
        )
    if asymmetry > SYMMETRY_TOLERANCE * norm:
        raise InputError(
            f"{name} is not symmetric: {name}[{i}, {j}] and {name}[{j}, {i}] differ by "
            f"{asymmetry:.3g}; pass ({name} + {name}.T) / 2, or one triangle"
        )
    return lower


def _on_pattern(matrix: Csr, old: Csr) -> Csr:
    values = _data.embed(matrix, old) if matrix.shape == old.shape else None
    return matrix if values is None else old._replace(data=values)
