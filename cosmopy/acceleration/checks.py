"""Checks of numbers, for the arguments of this package and for the solver's settings."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    integral = isinstance(value, int | Integral) or (
        isinstance(value, float) and value.is_integer()
    )
    if isinstance(value, bool) or not integral:
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < least or (most is not None and value > most):
        wanted = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return int(value)


def real(name: str, value: Any, wanted: str, holds: Callable[[float], bool]) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        value = number = -math.inf if value < 0 else math.inf
    if not holds(number):
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return number
