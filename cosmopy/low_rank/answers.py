"""From a factor to a point of the caller's problem."""

from __future__ import annotations

import sys
from time import perf_counter

import numpy as np

from cosmopy.linalg.arrays import Vector
from cosmopy.low_rank.layout import Matrix
from cosmopy.low_rank.operator import Estimate, LowRankOperator
from cosmopy.low_rank.relaxation import Relaxation
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.optimality.verifier import Verifier
from cosmopy.problem.form import Point
from cosmopy.transforms._error_map import ErrorMap
from cosmopy.transforms.dualize import Dualization

#: The shares of the gap's tolerance that go to the shift of the slack, and to the couplings of
#: radius zero. A larger shift is proved sooner, and leaves the objective further from its optimum.
SHIFT_SHARE, COUPLING_SHARE = 0.5, 0.2
#: Rounding in a coupling's term of the slack may take this share of the shift.
ROUNDING_SHARE = 0.3
#: An objective counts as at least this share of one row's part in it, as it does for the verifier.
FLOOR = 1e-3


class Answers:
    """`problem` states the caller's problem, or that of the `dualization`.

    Points are condensed.
    """

    def __init__(
        self,
        problem: Relaxation,
        dualization: Dualization | None,
        operator: LowRankOperator,
    ) -> None:
        self._data, self._problem = problem.data, problem
        self._dualization, self._operator = dualization, operator
        self._error_map = ErrorMap()
        if dualization:
            dualization.undo_errors(self._error_map)
        #: The proofs that were tried, and their time.
        self.factorizations, self.seconds = 0, 0.0
        self._factors: list[tuple[Vector, Matrix]] = []

    def errors(self, estimate: Estimate) -> Errors:
        """About the errors of its point. The gradient stands for the slack's distance from PSD."""
        problem, q, errors = self._problem, self._data.q, Errors()
        x = problem.x(estimate.t, estimate.zeta, estimate.lambdas)
        misses, floors = estimate.reach**2 - problem.radii**2, problem.floors[len(estimate.t) :]
        slack = np.isfinite(floors) & (misses < 0)
        errors.primal = estimate.gradient / float(np.mean(problem.scales**2))
        errors.primal_scale = np.abs(x * problem.norms).max()
        errors.dual = np.abs(misses / problem.factors[len(estimate.t) :])[~slack].max(initial=0)
        errors.dual_scale = np.abs(q).max()
        errors.linear = float(np.sum(q * x))
        prices = estimate.zeta - np.where(slack, floors, 0)
        errors.support = -errors.linear - float(np.sum(prices * misses))
        self._error_map.apply(errors)
        return errors

    def shift(self, errors: Errors, target: Tolerance) -> float:
        """What may be added to each t. The gap grows by that much for each multiplier t or ζ."""
        unit = Errors()
        unit.componentwise = 1.0
        relative = (abs(errors.linear) + FLOOR * self._operator.scale) / target.ratio(unit)
        return SHIFT_SHARE * min(target.gap_bound(errors), relative) / len(self._problem.variables)

    def couplings_hold(self, errors: Errors, target: Tolerance) -> bool:
        """Whether the errors that no shift mends are small enough."""
        rest = Errors()
        rest.dual, rest.dual_scale = errors.dual, errors.dual_scale
        if self._dualization:
            rest.dual, rest.dual_scale = errors.primal, errors.primal_scale
        rest.componentwise = rest.dual / rest.dual_scale if rest.dual else 0.0
        return target.ratio(rest) <= 1 and errors.gap <= COUPLING_SHARE * target.gap_bound(errors)

    def offer(
        self, verifier: Verifier, estimate: Estimate, shift: float, deadline: float
    ) -> Errors | None:
        """The errors of the point with t + shift, if the verifier proves it to lie in the cones."""
        radii, floors = self._problem.radii, self._problem.floors[len(estimate.t) :]
        zeta = np.where(radii > 0, estimate.zeta, self._large_zeta(estimate, shift))
        zeta = np.maximum(zeta, floors + shift / np.maximum(radii**2, 1))
        point = self._point(estimate, *self._primal(estimate.t + shift, zeta, estimate.lambdas))
        started, factors = perf_counter(), self.factors_of(point)
        try:
            errors = verifier.offer_condensed(point, factors, not self._dualization, deadline)
        finally:
            self.factorizations += 1
            self.seconds += perf_counter() - started
        if errors is None:
            self._factors.pop()
        return errors

    def unproved_point(self, estimate: Estimate, in_cones: bool) -> Point:
        """Its s is b - Ax, or with `in_cones` has a diagonal that is raised until it dominates."""
        problem, C, W = self._problem, abs(self._operator.C), abs(self._operator.W)
        x, s = self._primal(estimate.t, estimate.zeta, estimate.lambdas)
        if in_cones:
            others = C.sum(axis=1) + W @ (np.maximum(-estimate.zeta, 0) * W.sum(axis=0))
            others += self._operator.within_frames(np.abs(estimate.lambdas)).sum(axis=1)
            diagonal = problem.layout.diagonal_places
            s[diagonal[problem.nodes]] += np.maximum(others - estimate.t, 0) / problem.scales**2
            s[diagonal] = np.maximum(s[diagonal], 0)
        return self._point(estimate, x, s)

    def factors_of(self, point: Point) -> tuple[Matrix, ...]:
        """Those behind a point that was built here."""
        return self._problem.layout.factors(next(V for x, V in self._factors if x is point.x))

    def _large_zeta(self, estimate: Estimate, shift: float) -> Vector:
        """For couplings of radius zero, whose best multiplier may be infinite.

        With S the rest of the slack, ‖Sa‖²/shift + ‖Sa‖ makes up for all that S lacks along a.
        It is taken twice, unless the gap or rounding cannot afford that.
        """
        operator, flat = self._operator, self._problem.radii == 0
        zeta = np.zeros(len(flat))
        if flat.any():
            W = operator.W[:, flat]
            images = operator.C @ W + W.multiply(estimate.t[:, None])
            images += operator.W @ (operator.W.T @ W).multiply(estimate.zeta[:, None])
            if len(estimate.lambdas):
                images += operator.within_frames(estimate.lambdas) @ W
            norms = np.sqrt((images / operator.scale).power(2).sum(axis=0)) * operator.scale
            spent = np.sum(estimate.reach[flat] ** 2) / len(estimate.t)
            most = SHIFT_SHARE / COUPLING_SHARE * spent + sys.float_info.epsilon / ROUNDING_SHARE
            zeta[flat] = np.minimum(2 * norms * (norms / shift + 1), shift / most)
        return zeta

    def _primal(self, t: Vector, zeta: Vector, lambdas: Vector) -> tuple[Vector, Vector]:
        x = self._problem.x(t, zeta, lambdas)
        s = self._data.A.to_scipy() @ x
        return x, np.subtract(self._data.b, s, out=s)

    def _point(self, estimate: Estimate, x: Vector, s: Vector) -> Point:
        problem, layout = self._problem, self._problem.layout
        V, diagonal = np.zeros((layout.nodes, estimate.V.shape[1])), np.zeros(layout.nodes)
        V[problem.nodes] = estimate.V * problem.scales[:, None]
        diagonal[problem.nodes] = estimate.lengths * problem.scales**2
        short = np.concatenate([1 - estimate.lengths, problem.radii**2 - estimate.reach**2])
        diagonal[problem.slacks] = np.maximum(short[problem.slack_owners], 0) * problem.slack_scales
        point = Point(x, layout.condensed_product(V, diagonal), s)
        point = self._dualization.undo(point) if self._dualization else point
        self._factors.append((point.x, V))
        return point
