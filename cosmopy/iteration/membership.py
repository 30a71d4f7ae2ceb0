"""Exact projection of an answer's blocks onto their cones."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cosmopy.cones import Projector
from cosmopy.linalg._thread_pool import pool_size
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import StandardForm


class Membership:
    """Works in place on vectors over all rows, and leaves the bounded rows alone."""

    def __init__(self, form: StandardForm) -> None:
        self._cones, self._first = form.blocks, len(form.lower)

    def project(self, y: Vector, s: Vector) -> None:
        if self._cones:
            self.project_dual(y)
            self.project_primal(s)

    def project_primal(self, s: Vector) -> None:
        if self._cones:
            s[self._first :] = self._projection(s[self._first :])

    def project_dual(self, y: Vector) -> None:
        """By Moreau's identity, y projects onto the dual cone as y + Π(-y)."""
        if self._cones:
            y[self._first :] += self._projection(-y[self._first :])

    @cached_property
    def _projector(self) -> Projector:
        """Not the operator's, whose warm starts belong to the iterates."""
        return Projector(self._cones, pool_size())

    def _projection(self, w: Vector) -> Vector:
        s = np.empty(len(w))
        self._projector.project(w, s)
        return s
