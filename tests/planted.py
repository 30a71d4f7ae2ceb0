"""Random problems that are built round a known solution or certificate."""

from typing import NamedTuple

import numpy as np

import cosmopy

LINEAR = ("zero", "nonnegative", "box")
KINDS = (*LINEAR, "soc", "psd", "banded psd", "complex psd", "exp", "dual exp", "pow", "dual pow")


class Data(NamedTuple):
    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    b: np.ndarray
    cones: list


class Planted(NamedTuple):
    data: Data
    status: str
    objective: float
    x: np.ndarray | None = None


def plant(seed, kinds, n, status="solved", curvature=0.0, degenerate=False, deficient=False):
    """A problem with one cone of each of `kinds`, whose right verdict is `status`.

    `curvature` is the rank of P over n. A degenerate problem has rows where s and y are both
    zero, and a deficient one has a dependent row and a dependent column.
    """
    rng = np.random.default_rng(seed)
    if status == "primal_infeasible":
        kinds = [*kinds, "zero"]
    cones, s, y, used = zip(*(_block(kind, rng, degenerate) for kind in kinds), strict=True)
    s, y, used = map(np.concatenate, (s, y, used))
    A = rng.normal(size=(len(s), n)) * (rng.random((len(s), n)) < rng.uniform(0.4, 1))
    if deficient:
        A[:, -1], A[-1] = A[:, 0], 2 * A[0, :]
    A[~used] = 0
    root, x = rng.normal(size=(round(curvature * n), n)), rng.normal(size=n)

    if status == "dual_infeasible":
        ray = rng.normal(size=n)
        ray /= np.linalg.norm(ray)
        boxed = np.repeat([kind == "box" for kind in kinds], [cone.size for cone in cones])
        # Twice, since what rounding leaves of a column that nearly cancels would bound the problem.
        for _ in range(2):
            A = _tidy(A - np.outer(A @ ray + np.where(boxed, 0, s), ray))
            root = _tidy(root - np.outer(root @ ray, ray))
        q = rng.normal(size=n)
        q -= (q @ ray + 1) * ray
        return Planted(Data(root.T @ root, q, A, A @ x + s, list(cones)), status, -np.inf)

    P = root.T @ root
    if status == "primal_infeasible":
        # With s in the cones and y normal to them there, y'(b - s) < 0 makes y a certificate.
        push = y * used / ((y * used) @ y)
        # Twice, or what rounding leaves of rows that nearly cancel would let them meet far away.
        for _ in range(2):
            A = _tidy(A - np.outer(push, y @ A))
        b = A @ x + s - np.linalg.norm(y) * push
        return Planted(
            Data(P, -P @ x - A.T @ _normal(cones, rng), A, b, list(cones)), status, np.inf
        )

    q = -P @ x - A.T @ y
    return Planted(Data(P, q, A, A @ x + s, list(cones)), status, x @ P @ x / 2 + q @ x, x)


def is_clear(seed, kinds, n, status="solved", curvature=0.0, degenerate=False, deficient=False):
    """Whether the planted pair keeps its place on the cones when the data are rounded.

    An entry such as exp(-40) is lost, and the problem may then have another verdict than planted.
    A certificate is held to the rounding of each entry, so with one variable it has no room at all.
    """
    rng, least = np.random.default_rng(seed), 1e-2 if n == 1 and status != "solved" else 1e-7
    for kind in kinds:
        _, *pair, _ = _block(kind, rng, degenerate)
        for v in () if kind in LINEAR else pair:
            underflows = "exp" in kind and v[:2].all() and not v[2]
            if underflows or abs(v[v != 0]).min(initial=1) < least:
                return False
    return True


def rescaled(data, seed, decades):
    """The same problem in other units, each up to `decades` powers of ten from the old."""
    rng = np.random.default_rng(seed)
    columns, rows, cones = 10 ** rng.uniform(-decades, decades, len(data.q)), [], []
    for cone in data.cones:
        by_row = isinstance(cone, cosmopy.ZeroCone | cosmopy.NonnegativeCone | cosmopy.Box)
        unit = 10 ** rng.uniform(-decades, decades, cone.size if by_row else 1) * np.ones(cone.size)
        boxed = isinstance(cone, cosmopy.Box)
        cones.append(cosmopy.Box(unit * cone.lower, unit * cone.upper) if boxed else cone)
        rows.append(unit)
    rows = np.concatenate(rows)
    P, A = data.P * np.outer(columns, columns), data.A * np.outer(rows, columns)
    return Data(P, data.q * columns, A, data.b * rows, cones)


def inward(cones):
    """Added to b, it makes a feasible point strictly so. Any objective then has multipliers."""
    rng, parts = np.random.default_rng(0), []
    for cone in cones:
        if isinstance(cone, cosmopy.ZeroCone | cosmopy.NonnegativeCone | cosmopy.Box):
            parts.append(np.zeros(cone.size))
        elif isinstance(cone, cosmopy.PSDCone):
            parts.append(cosmopy.svec(np.eye(cone.side), cone.triangle))
        else:
            parts.append(
                np.mean([cone.project(w) for w in rng.normal(size=(30, cone.size))], axis=0)
            )
    return 0.1 * np.concatenate(parts)


def _tidy(matrix):
    """An entry that cancels must be zero, or a huge x could use what rounding left of it."""
    return np.where(abs(matrix) < 1e-12, 0, matrix)


def _normal(cones, rng):
    """A random point of the dual cones."""
    return np.concatenate([c.project(w := rng.normal(size=c.size)) - w for c in cones])


def _block(kind, rng, degenerate):
    """A cone, a complementary pair in it and its dual, and the rows that may have data."""
    if kind == "banded psd":
        return _banded_block(rng)
    cone = _cone(kind, rng)
    w = rng.normal(size=cone.size)
    if degenerate and kind != "zero":
        w = np.where(rng.random(cone.size if kind in LINEAR else 1) < 0.5, cone.project(w), w)
    s = cone.project(w)
    return cone, s, _tidy(s - w), np.ones(cone.size, bool)


def _banded_block(rng):
    side = int(rng.integers(4, 8))
    band = abs(np.subtract.outer(range(side), range(side))) <= 1
    S = rng.normal(size=(side, side)) * band
    values, vectors = np.linalg.eigh(S := S + S.T)
    S, Y = S - values[0] * np.eye(side), np.outer(vectors[:, 0], vectors[:, 0])
    triangle = ("upper", "lower")[rng.integers(2)]
    s, y, used = (cosmopy.svec(matrix, triangle) for matrix in (S, Y, 1.0 * band))
    return cosmopy.PSDCone(side, triangle), s, y, used != 0


def _cone(kind, rng):
    size, alpha = int(rng.integers(1, 6)), rng.uniform(0.1, 0.9)
    if kind == "box":
        lower = rng.normal(size=size)
        upper = lower + rng.choice([0, 0.5, 2, np.inf], size)
        return cosmopy.Box(np.where(rng.random(size) < 0.2, -np.inf, lower), upper)
    return {
        "zero": cosmopy.ZeroCone(size // 2 + 1),
        "nonnegative": cosmopy.NonnegativeCone(2 * size),
        "soc": cosmopy.SecondOrderCone(size),
        "psd": cosmopy.PSDCone(size, ("upper", "lower")[rng.integers(2)]),
        "complex psd": cosmopy.ComplexPSDCone(size // 2 + 1),
        "exp": cosmopy.ExponentialCone(),
        "dual exp": cosmopy.DualExponentialCone(),
        "pow": cosmopy.PowerCone(alpha),
        "dual pow": cosmopy.DualPowerCone(alpha),
    }[kind]
