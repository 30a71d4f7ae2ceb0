"""From what a caller passes as `cones` to a tuple of cones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np

from cosmopy.cones.base import BatchedCone, Cone, Separable
from cosmopy.cones.box_cone import BoxCone
from cosmopy.cones.checks import MAX_COMPLEX_SIDE, MAX_ROWS, MAX_SIDE, check_count, check_reals
from cosmopy.cones.complex_psd import ComplexPSDCone
from cosmopy.cones.custom import projects_onto_a_cone
from cosmopy.cones.exponential import DualExponentialCone, ExponentialCone
from cosmopy.cones.nonnegative import NonnegativeCone
from cosmopy.cones.power import signed_power_cone
from cosmopy.cones.psd import PSDCone
from cosmopy.cones.second_order import SecondOrderCone
from cosmopy.cones.zero import ZeroCone
from cosmopy.errors import InputError, InputTypeError
from cosmopy.linalg.labels import common_axis, entries_of

#: In the order of their rows. "f" is the name that "z" had before SCS 3, which adds the two.
SCS_KEYS = ("z", "f", "l", "bl", "bu", "q", "s", "cs", "ep", "ed", "p")
#: SCS's C interface has the length of each list beside it, and some programs pass those on.
_LENGTH_KEYS = {"bsize": "bl", "qsize": "q", "ssize": "s", "cssize": "cs", "psize": "p"}
#: "ep" and "ed" are counts, so a short dict could otherwise ask for a tuple of many gigabytes.
MAX_EXPONENTIAL_CONES = 50_000_000
_BUILT_IN = (Separable.project, BatchedCone.project)


def as_cones(cones: Cone | Iterable[Cone] | Mapping[str, Any]) -> tuple[Cone, ...]:
    """Check one cone, a sequence of cones, or a dict of cones as SCS 3 reads it."""
    if not isinstance(cones, (list, tuple)):
        if isinstance(cones, Mapping):
            return _from_scs(cones)
        if isinstance(cones, Cone):
            cones = (cones,)
        elif not isinstance(cones, Iterable) or isinstance(cones, (str, bytes, Set)):
            raise InputTypeError(
                "cones must be a list such as [ZeroCone(1), NonnegativeCone(4)] or a dict such as "
                f"{{'z': 1, 'l': 4}}, not {type(cones).__name__}"
            )
    listed = tuple(cones)
    kinds = set(map(type, listed))
    foreign = {kind for kind in kinds if getattr(kind, "project", None) not in _BUILT_IN}
    if foreign:
        for place, cone in enumerate(listed):
            if type(cone) in foreign:
                _check_custom(cone, f"cones[{place}]")
    return listed


def check_homogeneous(cones: Sequence[Cone]) -> None:
    """A certificate proves nothing if a user's set is not a cone."""
    for place, cone in enumerate(cones):
        own = type(cone).project not in _BUILT_IN and not isinstance(cone, Separable)
        if own and cone.size and not projects_onto_a_cone(cone):
            raise InputError(
                f"cones[{place}] is not a cone, since its project does not scale with the point; "
                "use the cone of the (t, v) with v in t times your set, and fix t to 1"
            )


def _check_custom(cone: object, name: str) -> None:
    if isinstance(cone, type) and issubclass(cone, Cone):
        raise InputTypeError(f"{name} is a class; pass an instance, {cone.__name__}(...)")
    if not isinstance(cone, Cone):
        raise InputTypeError(
            f"{name} must be a cone such as NonnegativeCone(4), or an instance of your own "
            f"subclass of Cone, not {type(cone).__name__}"
        )
    if not hasattr(cone, "size"):
        raise InputTypeError(f"{name} has no size; set {type(cone).__name__}.size to its rows")
    check_count(cone.size, f"{name}.size")
    if isinstance(cone, Separable) and not _projects_as_its_bounds(cone):
        raise InputTypeError(
            f"{name} has a project that differs from that of its base class, whose bounds the "
            f"solver would use; derive {type(cone).__name__} from Cone instead"
        )


def _projects_as_its_bounds(cone: Separable) -> bool:
    points = [np.full(cone.size, value) for value in (-1e6, -0.5, 0.5, 1e6)]
    points.append(np.linspace(1, -1, cone.size))
    return all(np.allclose(cone.project(v.copy()), Separable.project(cone, v)) for v in points)


def _from_scs(spec: Mapping[str, Any]) -> tuple[Cone, ...]:
    for key, value in spec.items():
        if key not in SCS_KEYS and key not in _LENGTH_KEYS and not is_empty(value):
            raise InputError(f"cones has the unknown key {key!r}; use {', '.join(SCS_KEYS)}")
    _check_lengths(spec)

    def count(key: str, limit: int = MAX_ROWS) -> int:
        return check_count(spec.get(key, 0), f"cones[{key!r}]", limit)

    cones: list[Cone] = []
    if equalities := count("z") + count("f"):
        cones.append(ZeroCone(equalities))
    if inequalities := count("l"):
        cones.append(NonnegativeCone(inequalities))
    cones += _box(spec)
    cones += _sized(spec, "q", MAX_ROWS, SecondOrderCone)
    cones += _sized(spec, "s", MAX_SIDE, lambda side: PSDCone(side, "lower"))
    cones += _sized(spec, "cs", MAX_COMPLEX_SIDE, ComplexPSDCone)
    cones += [ExponentialCone()] * count("ep", MAX_EXPONENTIAL_CONES)
    cones += [DualExponentialCone()] * count("ed", MAX_EXPONENTIAL_CONES)
    cones += _powers(spec)
    return tuple(cones)


def is_empty(value: Any) -> bool:
    """Whether a dict's value declares no cone, so that it does not matter what its key means."""
    if isinstance(value, np.ndarray):
        value = value.tolist() if value.size else None
    if isinstance(value, list | tuple):
        return not value
    return value is None or (isinstance(value, Real) and value == 0)


def _check_lengths(spec: Mapping[str, Any]) -> None:
    for key, listed in _LENGTH_KEYS.items():
        if key in spec and not is_empty(spec[key]):
            stated = check_count(spec[key], f"cones[{key!r}]")
            # A box has one more row than it has bounds.
            length = _listed(spec, listed).size + (key == "bsize")
            if stated != length:
                raise InputError(
                    f"cones[{key!r}] is {stated}, but cones[{listed!r}] makes it {length}; "
                    "correct it, or leave it out"
                )


def _listed(spec: Mapping[str, Any], key: str) -> np.ndarray:
    """The numbers under a key, where a scalar stands for a list of one."""
    values = (
        np.atleast_1d(check_reals(spec[key], f"cones[{key!r}]")) if key in spec else np.empty(0)
    )
    if values.ndim != 1:
        raise InputError(f"cones[{key!r}] must be a flat list, but its shape is {values.shape}")
    return values


def _box(spec: Mapping[str, Any]) -> list[Cone]:
    lower, upper = _listed(spec, "bl"), _listed(spec, "bu")
    if lower.size or upper.size:
        common_axis(*(entries_of(f"cones[{key!r}]", spec.get(key)) for key in ("bl", "bu")))
        return [BoxCone(lower, upper)]
    # Without bounds, t ≥ 0 is all that there is of a box.
    return [] if is_empty(spec.get("bsize")) else [NonnegativeCone(1)]


def _sized(
    spec: Mapping[str, Any], key: str, limit: int, make: Callable[[int], Cone]
) -> list[Cone]:
    if key not in spec or not _listed(spec, key).size:
        return []
    sizes = np.atleast_1d(spec[key]).tolist()
    name = f"each entry of cones[{key!r}]"
    distinct = {size: make(check_count(size, name, limit)) for size in set(sizes)}
    return [distinct[size] for size in sizes]


def _powers(spec: Mapping[str, Any]) -> list[Cone]:
    powers = _listed(spec, "p").tolist()
    for place, p in enumerate(powers):
        if not -1 <= p <= 1:
            raise InputError(
                f"cones['p'][{place}] is {p}; give α in [0, 1] for a power cone, or −α for its dual"
            )
    distinct = {p: signed_power_cone(p) for p in set(powers)}
    return [distinct[p] for p in powers]
