"""Advice on a command line that does not parse."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields

from cosmopy.problem.settings import Settings
from cosmopy.problem.suggestions import nearest

#: HiGHS's flags that we have by another name.
_SYNONYMS = {"--solution_file": "--output", "--options_file": "--settings"}


def about_command(word: str, commands: Collection[str]) -> str:
    meant = nearest(word, commands) or f"solve {word}"
    return f"unknown command {word!r}; did you mean 'cosmopy {meant}'?"


def about_flag(word: str, flags: Collection[str]) -> str:
    """`flags` are the long ones of the command that `word` was given to."""
    flag = word.partition("=")[0]
    settings = [field.name for field in fields(Settings)] if "--set" in flags else []
    # Our own flags come last, to stand in for the settings that they are spelt like.
    meanings = {name: f"--set {name}=VALUE" for name in settings} | _SYNONYMS
    meanings = {k: v for k, v in meanings.items() if v.split()[0] in flags} | {f: f for f in flags}
    if meant := nearest(flag, meanings):
        return f"unknown flag {flag}; did you mean {meanings[meant]}?"
    return f"unknown flag {flag}; --help lists the flags"
