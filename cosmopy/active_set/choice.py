"""Which problems the active-set method takes, and how long it may spend on them."""

from __future__ import annotations

from cosmopy.active_set._choice import work_for
from cosmopy.problem._view import View
from cosmopy.problem.settings import InternalCallback, Settings, changed_settings

#: The settings that ask nothing of ADMM. A caller who changes another one means to run ADMM.
_NEUTRAL = frozenset({
    "active_set", "eps_abs", "eps_rel", "eps_prim_inf", "eps_dual_inf", "polish", "max_iter",
    "time_limit", "threads", "verbose", "complete_dual", "vertex",
})  # fmt: skip


def budget(view: View, settings: Settings, expects_updates: bool, eliminates: bool = True) -> float:
    """The predicted nanoseconds that a search may take. 0 means that the method does not apply."""
    if len(view.bounds.rows) < len(view.data.b):
        return 0
    forced = settings.active_set is True
    work = work_for(view, forced, most_steps(settings), expects_updates, eliminates)
    return work if work and may_search(settings) else 0


def most_steps(settings: Settings) -> float:
    """A setting may be an integer that no double can hold."""
    return min(settings.max_iter, 1e300)


def may_search(settings: Settings) -> bool:
    if not settings.active_set or settings.preset != "default":
        return False
    if settings.active_set is True:
        return True
    changed = changed_settings(settings)
    return all(isinstance(changed[name], InternalCallback) for name in changed.keys() - _NEUTRAL)
