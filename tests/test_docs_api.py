"""The site's API reference shows every public name, with its arguments, fields and methods."""

import dataclasses
import enum
import html
import inspect
import re

import pytest

import cosmopy
from cosmopy.interfaces.cvxpy import CosmopySolver
from cosmopy.interfaces.cvxpylayers import CosmopyLayerSolver
from tests.pages import ROOT

PUBLIC = {f"cosmopy.{name}": getattr(cosmopy, name) for name in cosmopy.__all__}
#: Their methods are for CVXPY and cvxpylayers to call.
PLUGINS = {f"{c.__module__}.{c.__name__}": c for c in (CosmopySolver, CosmopyLayerSolver)}
#: The methods that docs/architecture.md says are not public.
PRIVATE = {
    "batch",
    "bounds",
    "entry_scale",
    "layout",
    "step_metric",
    "check",
    "check_size",
    "check_unpacked",
}


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    """The text under each heading of the built page. A strict build raises at any warning."""
    pytest.importorskip("mkdocstrings")
    from mkdocs.commands.build import build
    from mkdocs.config import load_config

    site = tmp_path_factory.mktemp("site")
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(site)))
    page = (site / "api.html").read_text(encoding="utf-8")
    found = re.findall(r'(?s)<h\d id="(cosmopy\.[\w.]+)".*?</h\d>(.*?)(?=<h\d id=|<footer)', page)
    return {name: html.unescape(re.sub(r"<[^>]+>", "", text)) for name, text in found}


def public_members(cls):
    return {
        name: member
        for name, member in vars(cls).items()
        if not name.startswith("_") and name not in PRIVATE
        if inspect.isfunction(member) or isinstance(member, property)
    }


def parts(thing):
    """Its fields, its values or its arguments."""
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    if isinstance(thing, enum.EnumType):
        return list(thing.__members__)
    if isinstance(thing, type):
        thing = vars(thing).get("__init__")
    return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []


def test_every_public_name_is_shown_with_its_docstring_and_its_parts(entries):
    things = PUBLIC | PLUGINS
    for name, cls in PUBLIC.items():
        if isinstance(cls, type) and not issubclass(cls, enum.Enum):
            things |= {f"{name}.{key}": member for key, member in public_members(cls).items()}
    del things["cosmopy.Accelerator"]  # its constructor is that of typing.Protocol
    assert "proposes" in entries["cosmopy.Accelerator"]

    missing = []
    for name, thing in things.items():
        shown = re.findall(r"\w+", entries.get(name, ""))
        summary = re.findall(r"\w+", (thing.__doc__ or "undocumented").partition("\n")[0])
        wanted = summary + [part for part in parts(thing) if part != "self" and part[0] != "_"]
        missing += [
            f"{name}: {w}" for w in wanted if w not in shown and f"{name}.{w}" not in entries
        ]
    assert missing == []


def test_nothing_private_is_shown(entries):
    ends = {name.rpartition(".")[2] for name in entries}
    assert [end for end in ends if end in PRIVATE or end.startswith("_")] == []
