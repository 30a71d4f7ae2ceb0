"""From the caller's problem to the operator's, and back."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from typing import Any

from cosmopy.cones import Box, Cone
from cosmopy.linalg.arrays import Vector
from cosmopy.optimality._termination import Errors
from cosmopy.problem._view import View
from cosmopy.problem.data import ConicData
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.problem.variant import VARIANTS, Variant
from cosmopy.transforms._error_map import ErrorMap
from cosmopy.transforms.chordal import Decomposition, decompose
from cosmopy.transforms.dualize import dualize
from cosmopy.transforms.noise import NoiseRemoval
from cosmopy.transforms.presolve import Reduction, isolate, reduce
from cosmopy.transforms.protocol import Target, Transform
from cosmopy.transforms.scaling import Scaling
from cosmopy.transforms.standard_form import Standardization

#: Completing y over more rows takes about a second, which a solve that is told to stop skips.
QUICK_ROWS = 5e6


class Chain:
    """The transforms in the order in which they apply. The last one's problem is `form`."""

    def __init__(
        self,
        view: View,
        settings: Settings,
        expects_updates: bool = True,
        without: Collection[type] = (),
        mended: bool = False,
    ) -> None:
        """It does `without` some kinds of transform. A `mended` problem has moved bounds."""
        self.variant = variant = VARIANTS[settings.preset]
        self.data = data = view.data
        #: Whether a problem that is barely infeasible may yet be moved.
        self.may_mend = variant.full_promise and not mended
        #: The kind of transform that `blame` has found fault with.
        self.culprit: type | None = None
        self._transforms: list[Transform[Any, Any]] = []
        self._dualization = None
        if removes_noise(variant, without):
            data = self._append(NoiseRemoval(view))
        split = partial(_split, settings, variant)
        if settings.dualize and variant.may_dualize:
            self._dualization = dualize(data, settings.dualize == "auto", split)
        if self._dualization:
            data = self._append(self._dualization)
        self._decomposition = self._dualization.decomposition if self._dualization else split(data)
        if self._decomposition:
            data = self._append(self._decomposition)
        automatic = settings.presolve == "auto"
        reduces = settings.presolve and variant.may_presolve and Reduction not in without
        isolates = reduces and not (automatic and expects_updates)  # it cannot be updated
        if isolates and (isolation := isolate(data, automatic)):
            data = self._append(isolation)
        bounds = view.bounds if data is view.data else None
        form = self._append(Standardization(data, variant.complex_as_real, bounds))
        if reduces and (reduction := reduce(form, automatic, expects_updates)):
            form = self._append(reduction)
        exact = settings.kkt_solver == "precise" and variant.local_step_size
        scaling = Scaling(form, settings.scaling, variant.balanced_objective, exact)
        self.form, self.units = self._append(scaling), scaling.units

    @property
    def keeps_rows(self) -> bool:
        """Whether each row of `form` is a multiple of one of the caller's."""
        return all(transform.keeps_rows for transform in self._transforms)

    def update(self, data: ConicData) -> bool:
        """Write new values into `form`. False means a new structure, which needs a new chain."""
        old, problem = self.data, data
        same_patterns = data.P.indices is old.P.indices and data.A.indices is old.A.indices
        if not (same_patterns and _same_layout(data.cones, old.cones)):
            return False
        for transform in self._transforms:
            if not transform.update(problem):
                return False
            problem = transform.problem
        self.data = data
        return True

    def carry(self, point: Point) -> Point:
        for transform in self._transforms:
            point = transform.carry(point)
        return point

    def undo(self, point: Point, until: Transform[Any, Any] | None = None) -> Point:
        """The caller's point, or with `until` that of this transform's problem."""
        for transform in reversed(self._transforms):
            if transform is until:
                break
            point = transform.undo(point)
        return point

    def undo_certificate(self, certificate: Point) -> Point:
        for transform in reversed(self._transforms):
            certificate = transform.undo_certificate(certificate)
        return certificate

    def complete(self, y: Vector, hurried: bool = False) -> float:
        """Fill in a caller's y where cones were split, and say how far outside them it may be."""
        if not self._decomposition or self._dualization or (hurried and len(y) > QUICK_ROWS):
            return 0.0
        return self._decomposition.complete(y)

    def error_map(self) -> ErrorMap:
        """What turns the errors of a point of `form`, without its scaling, into the caller's."""
        errors = ErrorMap()
        for transform in reversed(self._transforms):
            transform.undo_errors(errors)
        return errors

    def forecast(self, point: Point, errors: Errors, complete: bool) -> bool:
        """Correct a point's errors for what the map cannot know, and say whether there was any.

        y's distance from the split cones counts only if it is to be made `complete`.
        """
        if not (split := self._decomposition):
            return False
        if self._dualization:
            split.forecast(self.undo(point, until=split), dual := Errors())
            errors.dual = dual.primal
            errors.dual_cone, errors.dual_cone_scale = dual.dual_cone, dual.dual_cone_scale
        else:
            split.forecast(self.undo(point, until=split), errors)
            errors.dual_cone = errors.dual_cone if complete else 0
        return True

    def blame(self, point: Point, allowed: float, stuck: bool) -> bool:
        """Look for a `culprit`, with the arguments of `Transform.is_to_blame`."""
        for transform in self._transforms:
            if transform.is_to_blame(point, allowed, stuck):
                self.culprit = type(transform)
        return self.culprit is not None

    def summary(self) -> dict[str, str]:
        return dict(transform.summary() for transform in self._transforms)

    def _append(self, transform: Transform[Any, Target]) -> Target:
        self._transforms.append(transform)
        return transform.problem


def removes_noise(variant: Variant, without: Collection[type]) -> bool:
    return variant.full_promise and NoiseRemoval not in without


def _split(settings: Settings, variant: Variant, data: ConicData) -> Decomposition | None:
    if not settings.decompose:
        return None
    cheaper = settings.decompose == "auto"
    return decompose(
        data, settings.merge_strategy, cheaper, variant.complex_as_real, variant.local_step_size
    )


def _same_layout(new: tuple[Cone, ...], old: tuple[Cone, ...]) -> bool:
    """Whether the cones differ in the bounds of their boxes at most."""
    return new is old or (
        len(new) == len(old)
        and all(
            a.size == b.size if type(a) is type(b) is Box else a == b
            for a, b in zip(new, old, strict=True)
        )
    )
