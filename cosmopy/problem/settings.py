"""The solver's settings, their presets and their checks."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from typing import Any, Literal, TypeVar

import numpy as np

from cosmopy.acceleration import Anderson, AnyAccelerator, is_accelerator
from cosmopy.acceleration.checks import real, whole
from cosmopy.errors import InputError, InputTypeError
from cosmopy.kkt import KKT_SOLVERS
from cosmopy.problem.result import Progress
from cosmopy.problem.suggestions import advice_on_setting, nearest
from cosmopy.problem.variant import VARIANTS

#: What each preset changes from the defaults of `Settings`. "paper" is frozen.
PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "rho": 0.1,
        "sigma": 1e-6,
        "alpha": 1.6,
        "scaling": 10,
        "adaptive_rho_interval": 40,
        "check_termination": 25,
        "check_infeasibility": 40,
        "accelerator": Anderson(type=2, memory=15, eta_max=1e4),
        "decompose": True,
    },
}

#: Ruiz passes cannot be interrupted, and each halves the logarithm of the imbalance.
MAX_SCALING_PASSES = 100
_TOLERANCES = frozenset({"eps_abs", "eps_rel"})


@dataclass(frozen=True, init=False, repr=False)
class Settings:
    """Every setting, by keyword. One that is not given takes its value from the preset.

    It is frozen, and `dataclasses.replace` makes a changed copy. Settings that are equal act alike.
    An unknown name or a bad value raises `InputError` or `InputTypeError`. The manual's page
    Settings says what each one means.
    """

    preset: Literal["default", "paper"] = "default"
    eps_abs: float = 1e-5
    eps_rel: float = 1e-5
    eps_prim_inf: float = 1e-4
    eps_dual_inf: float = 1e-4
    polish: bool | Literal["auto"] = "auto"
    vertex: bool = False
    max_iter: int = 100_000
    time_limit: float | None = None
    rho: float = 1.0
    sigma: float = 1e-9
    alpha: float = 1.6
    adaptive_rho: bool = True
    adaptive_rho_interval: int | None = None
    scaling: int = 6
    check_termination: int = 2
    check_infeasibility: int = 40
    # Every fixed point of ADMM is a solution, so `AdaptiveAnderson` would only add evaluations.
    accelerator: AnyAccelerator | None = Anderson("auto")  # noqa: RUF009
    safeguard: bool | Literal["strict"] = True
    safeguard_tol: float | None = None
    kkt_solver: str = "auto"
    active_set: bool | Literal["auto"] = "auto"
    presolve: bool | Literal["auto"] = "auto"
    low_rank: bool | Literal["auto"] = "auto"
    factor_free: bool | Literal["auto"] = "auto"
    wide: bool | Literal["auto"] = "auto"
    dualize: bool | Literal["auto"] = "auto"
    decompose: bool | Literal["auto"] = "auto"
    merge_strategy: Literal["clique_graph", "parent_child"] | None = "clique_graph"
    complete_dual: bool = True
    threads: int | None = None
    verbose: bool = False
    history: bool = False
    callback: Callable[[Progress], object] | None = None

    def __init__(self, /, **values: Any) -> None:
        for name in values.keys() - _CHECKS.keys():
            raise InputError(f"unknown setting {name!r}; {advice_on_setting(name, _CHECKS)}")
        checked = {name: _CHECKS[name](name, value) for name, value in values.items()}
        self.__dict__.update(PRESETS[checked.get("preset", "default")], **checked)
        # A named tolerance ends polishing. Where it equals the default, only `polish` can say so.
        if "polish" not in checked and checked.keys() & _TOLERANCES and _default_tolerances(self):
            self.__dict__["polish"] = False

    def __repr__(self) -> str:
        """The preset and the settings that differ from it."""
        changes = changed_settings(self)
        listed = [f"{name}={changes[name]!r}" for name in _DEFAULTS if name in changes]
        return f"Settings({', '.join(listed)})"


def make_settings(
    settings: Settings | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    """`settings` with `overrides` on top."""
    if isinstance(settings, Settings):
        return Settings(**{**changed_settings(settings), **overrides}) if overrides else settings
    if settings is None:
        values = overrides
    elif isinstance(settings, dict | Mapping) and {str}.issuperset(map(type, settings)):
        values = {**settings, **overrides}
    else:
        raise InputTypeError(
            f"settings must be a Settings or a dict of settings by name, not {settings!r}"
        )
    plain = _PLAIN.issuperset(map(type, values.values()))
    return _remembered(**values) if plain else Settings(**values)


#: Settings of these types are immutable, so a loop of small solves need check them only once.
_PLAIN = frozenset({float, int, bool, str, type(None)})
_remembered = lru_cache(maxsize=32, typed=True)(Settings)


class InternalCallback(partial[object]):
    """A callback of the package's own, for long solves. It does not ask for ADMM."""


def changed_settings(settings: Settings) -> dict[str, Any]:
    """The fewest keywords that make these settings: the preset, and what differs from it."""
    base = _BASES[settings.preset]
    return {name: value for name, value in vars(settings).items() if value != base[name]}


def polishes(settings: Settings) -> bool:
    """Whether a solve goes on past its tolerance: by default, unless the caller chose that."""
    if not VARIANTS[settings.preset].full_promise:
        return False
    return _default_tolerances(settings) if settings.polish == "auto" else settings.polish


def _default_tolerances(settings: Settings) -> bool:
    return settings.eps_abs == Settings.eps_abs and settings.eps_rel == Settings.eps_rel


_Check = Callable[[str, Any], Any]
_T = TypeVar("_T")


def _as_input(prefix: str, check: Callable[..., _T], *arguments: Any) -> _T:
    """Run a check of `acceleration`, which knows nothing of the solver or of its exceptions."""
    try:
        return check(*arguments)
    except TypeError as error:
        raise InputTypeError(f"{prefix} {error}") from None
    except ValueError as error:
        raise InputError(f"{prefix} {error}") from None


def _real(wanted: str, holds: Callable[[float], bool]) -> _Check:
    return lambda name, value: _as_input("setting", real, name, value, wanted, holds)


def _count(least: int, most: int | None = None) -> _Check:
    return lambda name, value: _as_input("setting", whole, name, value, least, most)


def _choice(*choices: Any) -> _Check:
    def check(name: str, value: Any) -> Any:
        if isinstance(value, str | int | np.generic | None) and value in choices:
            return choices[choices.index(value)]
        listed = ", ".join(map(repr, choices))
        raise InputError(f"setting {name} must be one of {listed}, not {value!r}")

    return check


def _optional(check: _Check) -> _Check:
    return lambda name, value: None if value is None else check(name, value)


def _scaling(name: str, value: Any) -> int:
    """A number of Ruiz passes; True is the default number."""
    if isinstance(value, bool | np.bool_):
        return int(_DEFAULTS[name] * value)
    return _count(0, MAX_SCALING_PASSES)(name, value)


def _kkt_solver(name: str, value: Any) -> str:
    try:
        return str(_choice("auto", *KKT_SOLVERS)(name, value))
    except InputError as error:
        raise InputError(f"{error}. To solve without a factor, set factor_free=True") from None


def _accelerator(name: str, value: Any) -> AnyAccelerator:
    if isinstance(value, Mapping):
        known = [field.name for field in fields(Anderson)]
        for key in value.keys() - known:
            meant = nearest(str(key), known)
            advice = f"did you mean {meant!r}?" if meant else f"use {', '.join(known)}"
            raise InputError(f"unknown accelerator argument {key!r}; {advice}")
        return _as_input(f"setting {name}:", partial(Anderson, **value))
    if is_accelerator(value):
        return value
    raise InputTypeError(
        f"setting {name} must be None, an Anderson, a dict of its arguments, or an object with "
        f"the methods record, propose and restart, not {value!r}"
    )


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise InputTypeError(f"setting {name} must be a function or None, not {value!r}")
    return value


_DEFAULTS: dict[str, Any] = {field.name: field.default for field in fields(Settings)}
_BASES = {name: _DEFAULTS | changes for name, changes in PRESETS.items()}
_flag = _choice(True, False)
_positive = _real("positive and finite", lambda value: 0 < value < math.inf)
_tolerance = _real("finite and not negative", lambda value: 0 <= value < math.inf)
_CHECKS: dict[str, _Check] = {
    "preset": _choice(*PRESETS),
    "eps_abs": _tolerance,
    "eps_rel": _tolerance,
    "eps_prim_inf": _tolerance,
    "eps_dual_inf": _tolerance,
    "polish": _choice("auto", True, False),
    "vertex": _flag,
    "active_set": _choice("auto", True, False),
    "max_iter": _count(0),
    "time_limit": _optional(_real("positive, or None for no limit", lambda value: value > 0)),
    "rho": _positive,
    "sigma": _positive,
    "alpha": _real("between 0 and 2", lambda value: 0 < value < 2),
    "adaptive_rho": _flag,
    "adaptive_rho_interval": _optional(_count(1)),
    "scaling": _scaling,
    "check_termination": _count(1),
    "check_infeasibility": _count(1),
    "accelerator": _optional(_accelerator),
    "safeguard": _choice(True, False, "strict"),
    "safeguard_tol": _optional(_positive),
    "kkt_solver": _kkt_solver,
    "presolve": _choice("auto", True, False),
    "low_rank": _choice("auto", True, False),
    "factor_free": _choice("auto", True, False),
    "wide": _choice("auto", True, False),
    "dualize": _choice("auto", True, False),
    "decompose": _choice("auto", True, False),
    "merge_strategy": _choice("clique_graph", "parent_child", None),
    "complete_dual": _flag,
    "threads": _optional(_count(1)),
    "verbose": _flag,
    "history": _flag,
    "callback": _optional(_function),
}
