"""Judges an answer from the problem's data in plain NumPy, with no solver's help."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import cosmopy as c
from benchmarks.race.instance import Answer, Instance
from cosmopy.linalg.arrays import Vector

#: The statuses that assert something.
CLAIMS = ("solved", "primal_infeasible", "dual_infeasible")
#: The status of a claim that there is no solution, when no certificate comes with it.
UNCERTIFIED = "no_solution_uncertified"


def error(instance: Instance, answer: Answer) -> float:
    """How far an answer is from proving its claim. NaN anywhere makes it infinite."""
    with np.errstate(all="ignore"):
        if answer.status == "solved":
            worst = _optimality(instance, answer.x, answer.y, answer.s)
        elif answer.status == "primal_infeasible":
            worst = _farkas(instance, answer.y)
        else:
            worst = _ray(instance, answer.x)
    return float(np.inf if np.isnan(worst) else worst)


def _optimality(p: Instance, x: Vector, y: Vector, s: Vector) -> float:
    """The least eps with which each condition holds to eps·(1 + its largest term)."""
    Px, Ax, Aty = p.P @ x, p.A @ x, p.A.T @ y
    energy, linear, bound = x @ Px, p.q @ x, p.b @ y + _support(p, y)
    return _largest(
        _largest(Ax + s - p.b, _outside(p, s, p.lower, p.upper)) / (1 + _largest(Ax, s, p.b)),
        _largest(Px + p.q + Aty) / (1 + _largest(Px, p.q, Aty)),
        (energy + linear + bound) / (1 + _largest(energy, linear, bound)),
        _outside_dual(p, y) / (1 + _largest(y)),
    )


def _farkas(p: Instance, y: Vector) -> float:
    """No point is feasible if A'y = 0 and y is in the dual cone, with b'y + support(y) < 0."""
    margin = -(p.b @ y + _support(p, y))
    return _largest(p.A.T @ y, _outside_dual(p, y)) / margin if 0 < margin < np.inf else np.inf


def _ray(p: Instance, x: Vector) -> float:
    """The objective has no floor if Px = 0 and -Ax is in the recession cone, with q'x < 0."""
    margin = -(p.q @ x)
    lower, upper = (np.where(np.isfinite(bound), 0, bound) for bound in (p.lower, p.upper))
    violation = _largest(p.P @ x, _outside(p, -(p.A @ x), lower, upper))
    return violation / margin if 0 < margin < np.inf else np.inf


def _largest(*values: Vector | float) -> float:
    return np.max([np.max(np.abs(value), initial=0) for value in values])


def _support(p: Instance, y: Vector) -> float:
    """The greatest -y's within the finite bounds; `_outside_dual` answers for the others."""
    lower, upper = (np.where(np.isfinite(bound), bound, 0) for bound in (p.lower, p.upper))
    return -(np.maximum(y[p.linear], 0) @ lower + np.minimum(y[p.linear], 0) @ upper)


def _outside(p: Instance, s: Vector, lower: Vector, upper: Vector) -> float:
    v = s[p.linear]
    return _largest(v - np.clip(v, lower, upper), _outside_curved(p, s, dual=False))


def _outside_dual(p: Instance, y: Vector) -> float:
    v = y[p.linear]
    unopposed = np.where(v > 0, np.isinf(p.lower), np.isinf(p.upper))
    return _largest(v[unopposed], _outside_curved(p, y, dual=True))


def _outside_curved(p: Instance, v: Vector, dual: bool) -> float:
    """The least step along a fixed interior direction that brings every block into its cone."""
    if not np.isfinite(v).all():
        return np.inf
    steps, exponential, power = [0.0], [], []
    for cone, rows in p.curved:
        block = v[rows]
        flipped = dual != isinstance(cone, c.DualExponentialCone | c.DualPowerCone)
        if isinstance(cone, c.SecondOrderCone):
            steps.append(np.linalg.norm(block[1:]) - block[0])
        elif isinstance(cone, c.PSDCone):
            matrix = np.zeros((cone.side, cone.side))
            matrix[np.tril_indices(cone.side)] = block / np.sqrt(2)
            matrix[np.diag_indices(cone.side)] *= np.sqrt(2)
            steps.append(-np.linalg.eigvalsh(matrix, "L").min(initial=0))
        elif isinstance(cone, c.ComplexPSDCone):
            steps.append(-np.linalg.eigvalsh(_hermitian(block, cone.side), "L").min(initial=0))
        elif isinstance(cone, c.PowerCone | c.DualPowerCone):
            alpha = cone.alpha
            power.append([*(block / [alpha, 1 - alpha, 1] if flipped else block), alpha])
        else:
            x, y, z = block
            # (x, y, z) is in the dual cone when -x·exp(y/x - 1) ≤ z.
            exponential.append([x - y, -x, z] if flipped else block)
    if exponential:
        steps.append(_exponential_step(*np.transpose(exponential)))
    if power:
        steps.append(_power_step(*np.transpose(power)))
    return max(steps)


def _hermitian(block: Vector, side: int) -> np.ndarray:
    """The lower triangle. Column j has its diagonal entry, and then a pair for each entry below."""
    matrix = np.zeros((side, side), complex)
    for j in range(side):
        start = j * (2 * side - j)
        pairs = block[start + 1 : start + 2 * (side - j) - 1] / np.sqrt(2)
        matrix[j, j], matrix[j + 1 :, j] = block[start], pairs[::2] + 1j * pairs[1::2]
    return matrix


def _exponential_step(x: Vector, y: Vector, z: Vector) -> float:
    return _least_step(
        lambda t: (y + t > 0) & (z + t > 0) & ((y + t) * np.log((z + t) / (y + t)) >= x - t)
    )


def _power_step(x: Vector, y: Vector, z: Vector, alpha: Vector) -> float:
    # A negative base gives NaN, which compares as outside.
    return _least_step(lambda t: (x + t) ** alpha * (y + t) ** (1 - alpha) >= abs(z))


def _least_step(inside: Callable[[float], np.ndarray]) -> float:
    """By bisection on its exponent."""
    low, high = -20.0, 300.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if inside(10**middle).all() else (middle, high)
    return 10**high
