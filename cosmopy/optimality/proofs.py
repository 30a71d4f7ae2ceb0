"""The way from a candidate to a certificate of infeasibility or unboundedness."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from cosmopy.cones.parse import check_homogeneous
from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.optimality import _residuals
from cosmopy.optimality.blocks import Blocks
from cosmopy.optimality.certificates import ROUNDING, Alternative, Multipliers, Rays
from cosmopy.optimality.refinement import refine
from cosmopy.problem._view import View
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings

#: A ray keeps this much nearer to a curved cone than asked: the cone's own inequality, by which
#: callers will check it, can be off by several times the distance.
CURVED_MARGIN = 10.0
#: The most steps of facial reduction. Each squares the range of a certificate's entries.
DEPTH = 4
#: The margin as a share of the tolerance, and its least value, since a descent is a rounded sum.
MARGIN, LEAST_MARGIN = 1e-2, 1e-13
#: It also covers data that were rounded to single precision, up to this share of the tolerance.
SINGLE, WIDEST_MARGIN = 2.0**-24, 0.1
#: An entry of b or q below this share of the largest may be the rounding of a zero.
NOISE = 1e-12


def margin(settings: Settings) -> float:
    """A problem is infeasible only if it stays so when each entry of b and each bound moves by this
    share of its size. Otherwise it is to be solved. The same goes for q and unboundedness."""
    eps = max(settings.eps_abs, settings.eps_rel)
    return max(MARGIN * eps, min(WIDEST_MARGIN * eps, SINGLE), LEAST_MARGIN)


class Proofs:
    """Those of one problem, and what the failed ones have shown."""

    def __init__(self, view: View, blocks: Blocks, noise: Flags | None, settings: Settings) -> None:
        check_homogeneous(view.data.cones)
        self._view, self._blocks, self._noise = view, blocks, noise
        self._settings, self._margin = settings, margin(settings)
        #: No feasible x has a smaller 1-norm, by the multipliers seen so far. It is infinite once
        #: infeasibility is proved, though perhaps by no y that meets the tolerance.
        self.radius = 0.0
        #: Whether a ray has met the tolerance, though it could not be made exact.
        self.near_ray = False
        #: The problem with b or q moved by less than the margin, so that a certificate is level.
        self.mended: ConicData | None = None

    def certificate(self, candidate: Point, deadline: float) -> Point | None:
        """One with a descent of 1, if multipliers y, or else a ray x, lead to a proof."""
        primal = bool(candidate.y.any())
        if not np.isfinite(np.concatenate(candidate)).all() or not (primal or candidate.x.any()):
            return None
        system = self._multipliers if primal else self._rays
        exact, known = None, primal and self.radius == math.inf
        # A proof needs a factor of its own. Without room for that, the run can still go on.
        with np.errstate(all="ignore"), suppress(MemoryError):
            exact = None if known else self._prove(system, candidate, deadline)
        if exact is not None and not system.free.any():
            return self._within_tolerance(system.point(exact), exact=True)
        # A weakly infeasible problem has no exact certificate, so the caller gets the candidate.
        candidate = Point(*map(np.copy, candidate))
        self._blocks.project(candidate.y if primal else candidate.s, dual=primal)
        found = self._within_tolerance(candidate)
        self.near_ray |= found is not None and not primal
        return found if exact is not None or known else None

    def take_conflict(self, z: Vector) -> None:
        """Take note of rotated multipliers that are exact, but for tails that have to vanish."""
        descent, *violations = self._measure(self._multipliers.point(z))
        beyond_rounding = sum(violations) <= self._settings.eps_prim_inf * descent
        if beyond_rounding and self._multipliers.descent(z, np.abs(z)) > self._margin:
            self.radius = math.inf

    def _prove(self, system: Alternative, candidate: Point, deadline: float) -> Vector | None:
        system.free[:] = False
        for _ in range(DEPTH):
            z = refine(system, system.vector(candidate), deadline)
            if z is None or not system.holds(z):
                break
            descent = system.descent(z, system.sizes(z))
            if descent > self._margin:
                return z
            if descent > ROUNDING and not system.free.any():
                self.mended = self._level(system.point(z))
            if abs(descent) > ROUNDING or not system.open_faces(z):
                break
        return None

    def _level(self, certificate: Point) -> ConicData:
        """Move each entry of b or q by the same share of its size, against the descent."""
        (x, y, _), data, (rows, lower, upper) = certificate, self._view.data, self._view.bounds
        descent = self._measure(certificate)[0]
        if not y.any():
            moves = np.sign(x) * np.abs(data.q)
            return data._replace(q=data.q + descent / (moves @ x) * moves)
        sizes = np.abs(data.b)
        sizes[rows] += np.abs(np.where(y[rows] > 0, lower, upper))
        moves = np.sign(y) * np.where(y != 0, sizes, 0)
        return data._replace(b=data.b + descent / (moves @ y) * moves)

    def _within_tolerance(self, certificate: Point, exact: bool = False) -> Point | None:
        """The certificate scaled to a descent of 1, if it then keeps what the manual promises.

        In tiny units that scale is huge, and so is what rounding may hide. An `exact` certificate
        is not refused for that, unless its descent is itself noise.
        """
        (x, y, s), settings = certificate, self._settings
        descent, violation, hidden = self._measure(certificate)
        if not descent > 0:
            return None
        if y.any():
            self.radius = max(self.radius, min(descent / max(violation + hidden, 1e-300), 1e300))
        else:
            s = -(self._view.data.A.to_scipy() @ x)
        eps = settings.eps_prim_inf if y.any() else settings.eps_dual_inf
        scaled = Point(x / descent, y / descent, s / descent)
        if violation + hidden <= eps * descent:
            return scaled
        if exact and descent > self._noise_in(certificate) and self._measure(scaled)[1] <= eps:
            return scaled
        return None

    def _noise_in(self, certificate: Point) -> float:
        """The descent that may be the rounding of zeros among the data."""
        (x, y, _), (P, q, _, b) = certificate, self._view.data[:4]
        sizes = np.abs(np.concatenate([b, *self._view.bounds[1:]] if y.any() else [q, P.data]))
        largest = sizes[sizes < np.inf].max(initial=0)
        return float(NOISE * largest * np.abs(y if y.any() else x).max())

    def _measure(self, certificate: Point) -> tuple[float, float, float]:
        """The descent, the violation in norm, and what rounding may hide in that."""
        (x, y, s), data, bounds = certificate, self._view.data, self._view.bounds
        data, in_blocks = data._replace(q=np.zeros(len(x))), self._blocks.rows
        if y.any():
            errors = _residuals.errors(View(data, bounds), data.q, y, np.zeros(len(y)))
            hidden = np.finfo(float).eps * np.abs(y[in_blocks]).max(initial=0)
            return -errors.support, errors.dual, max(errors.dual_rounding, hidden)
        errors = _residuals.errors(View(data._replace(b=y), bounds), x, y, self._receding(s))
        violation = max(errors.dual, errors.primal * (CURVED_MARGIN if len(in_blocks) else 1))
        hidden = max(errors.dual_rounding, errors.primal_rounding)
        return -float(self._view.data.q @ x), violation, hidden

    def _receding(self, s: Vector) -> Vector:
        """s, with zeros where a bounded row would run into its bound."""
        (rows, lower, upper), s = self._view.bounds, s.copy()
        s[rows[np.isfinite(np.where(s[rows] > 0, upper, lower))]] = 0
        return s

    @cached_property
    def _multipliers(self) -> Multipliers:
        return Multipliers(self._view, self._blocks)

    @cached_property
    def _rays(self) -> Rays:
        return Rays(self._view, self._blocks, self._noise)
