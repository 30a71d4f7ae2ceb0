"""The step size, which changes at restarts.

Entry (i, j) of a PSD block has the step size ρ·(dᵢdⱼ)². That is a change of the block's units by
diag(d), which maps the cone onto itself and leaves the linear step separable. Each dᵢ brings the
diagonals of s and y to like sizes. Another cone has one d for all its rows, and an inequality
counts as a block of side 1.
"""

from __future__ import annotations

import math

import numpy as np

from cosmopy.cones import ComplexPSDCone, PSDCone
from cosmopy.linalg.arrays import Vector
from cosmopy.optimality._termination import Errors
from cosmopy.problem.form import StandardForm
from cosmopy.problem.settings import Settings
from cosmopy.wide._splitting import WideSplitting

#: A restart is due once the residual has fallen by this factor, or after this share of the run.
FALL, SHARE = 5.0, 0.2
#: The iterations between restarts. Fewer follow the iterates sooner, and wipe the memory.
SHORTEST, LONGEST = 8, 40
#: ρ and d go this share of the way to their targets, in logarithm. The whole way oscillates.
DAMPING = 0.6
#: A target for ρ is at most this factor away, and ρ stays within the second of its first value.
FARTHEST, RANGE = 1e3, 1e12
#: A change by less than this factor is not worth the accelerator's memory.
SMALL_CHANGE = 1.5
#: A diagonal entry counts as at least this share of their mean. Less spreads d further, which
#: helps where rows of the solution vanish, and harms where the problem has no interior.
FLOOR = 2e-3
#: The share of the imbalance, in logarithm, that d takes away. It trades as `FLOOR` does.
BALANCE = 0.9
#: While the residual falls by this factor between restarts, the errors need no help to finish.
QUICK = 2.0
#: The least size of an s or a y that an error is measured against, in the scaled problem.
LEAST_SIZE = 1e-3
TINY = 1e-150


class Directions:
    """The d of each row of a PSD block's matrix, of each other cone, and of each inequality."""

    def __init__(self, form: StandardForm, inequalities: int) -> None:
        self.count, left, right = 0, [], []
        for cone in form.blocks:
            if type(cone) is PSDCone or type(cone) is ComplexPSDCone:
                layout = cone.layout()
                i, j, side = layout.i, layout.j, cone.side
            else:
                i, j, side = *np.zeros((2, cone.size), int), 1
            left.append(self.count + i)
            right.append(self.count + j)
            self.count += side
        rows = self.count + np.arange(inequalities)
        self.count += inequalities
        self._left, self._right = (
            np.concatenate([*ends, rows], dtype=np.int32) for ends in (left, right)
        )
        self._diagonal = np.flatnonzero(self._left == self._right)

    def balanced(self, room: Vector, y: Vector) -> Vector | None:
        """The d that suits this point, with a geometric mean of 1. None if s or y is zero.

        `room` is s, but for an inequality its distance from the nearer bound.
        """
        rows = self._diagonal
        of_s, of_y = (np.sqrt(np.bincount(self._left[rows], v[rows] ** 2)) for v in (room, y))
        if not (0 < of_s.sum() < math.inf and 0 < of_y.sum() < math.inf):
            return None
        logs = BALANCE * np.log((of_y / of_y.mean() + FLOOR) / (of_s / of_s.mean() + FLOOR)) / 4
        return np.exp(logs - logs.mean())

    def products(self, d: Vector, size: int) -> Vector:
        """dᵢdⱼ for each row of a state of this size, and 1 for its weak rows."""
        products = np.ones(size)
        np.multiply(d.take(self._left), d.take(self._right), products[: len(self._left)])
        return products


class StepSizes:
    """They are kept from one run to the next."""

    def __init__(self, form: StandardForm, inequalities: int, rho: float) -> None:
        self._directions, self.inequalities, self._first = (
            Directions(form, inequalities),
            inequalities,
            rho,
        )
        self.reset()

    def reset(self) -> None:
        self.rho, self._d = self._first, np.ones(self._directions.count)

    def start(self, splitting: WideSplitting, settings: Settings, s: Vector, y: Vector) -> Vector:
        """Begin a run at this s and y, and return their state."""
        self._splitting, self._settings = splitting, settings
        self._s, self._y, self._restarted_at, self._first_residual = s, y, 0, 0.0
        self._write(v := np.empty(len(s)))
        return v

    def is_due(self, iteration: int, residual: float) -> bool:
        """Take note of an iterate's fixed-point residual, and say whether to restart there."""
        self._first_residual = self._first_residual or residual
        self._fall = self._first_residual / (residual + TINY)
        age = iteration - self._restarted_at
        if interval := self._settings.adaptive_rho_interval:
            return age >= interval
        return age >= SHORTEST and (self._fall > FALL or age >= min(SHARE * iteration, LONGEST))

    def change(self, iteration: int, f: Vector, errors: Errors, target: float) -> bool:
        """Restart at the next iterate f, and say whether that has changed the step size and f."""
        self._restarted_at, self._first_residual = iteration, 0.0
        if not self._settings.adaptive_rho:
            return False
        self._splitting.project(f)
        s, y = self._splitting.halves()
        move = self._natural_move(s, y)
        if self._fall < QUICK:
            move = self._finishing(move, s, y, errors, target)
        move = min(max(move, 1 / FARTHEST), FARTHEST) ** DAMPING
        self._s, self._y = s, y
        d = self._directions.balanced(self._splitting.room(s), y)
        moves = np.ones(1) if d is None else (d / self._d) ** DAMPING
        if max(abs(math.log(move)), 4 * np.log(moves).std()) <= math.log(SMALL_CHANGE):
            return False
        self.rho = min(max(self.rho * move, self._first / RANGE), self._first * RANGE)
        self._d = self._d * moves
        self._write(f)
        return True

    def _natural_move(self, s: Vector, y: Vector) -> float:
        """The factor on ρ with which s and y would have gone equally far since the last restart."""
        of_s = np.linalg.norm((s - self._s) * self._root)
        of_y = np.linalg.norm((y - self._y) / self._root)
        if not (of_s and of_y):  # one of them is held at zero
            of_y = np.linalg.norm(self._splitting.primal_part)
            of_s = np.linalg.norm(self._splitting.dual_part)
        return float((of_y + TINY) / (of_s + TINY))

    def _finishing(self, move: float, s: Vector, y: Vector, errors: Errors, target: float) -> float:
        """Once the primal or the dual error is small enough, ρ serves the other.

        Balancing them sooner is slower. Each is measured in norm and against the blocks' own size.
        """
        splitting, root = self._splitting, self._root
        of_s = np.abs(splitting.primal_part / root).max() / (np.abs(s).max() + LEAST_SIZE)
        of_y = np.abs(splitting.dual_part * root).max() / (np.abs(y).max() + LEAST_SIZE)
        primal = max(errors.primal / (1 + errors.primal_scale), float(of_s), TINY)
        dual = max(errors.dual / (1 + errors.dual_scale), float(of_y), TINY)
        if primal < target:
            move = min(move, primal / dual)
        return max(move, primal / dual) if dual < target else move

    def _write(self, v: Vector) -> None:
        self._root = math.sqrt(self.rho) * self._directions.products(self._d, len(v))
        self._splitting.set_step_sizes(self._root, self._s, self._y, v)
