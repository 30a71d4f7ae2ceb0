"""The list of formats, and how a file's name or content tells which one it has."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cosmopy.errors import InputError, InputTypeError
from cosmopy.io import text
from cosmopy.io.cbf.reader import read_cbf
from cosmopy.io.cbf.writer import write_cbf
from cosmopy.io.compression import COMPRESSIONS
from cosmopy.io.limits import Limits
from cosmopy.io.lp.reader import read_lp
from cosmopy.io.lp.writer import write_lp
from cosmopy.io.mat.reader import read_mat
from cosmopy.io.mps.reader import read_mps
from cosmopy.io.mps.writer import write_mps
from cosmopy.io.npz.own import read_npz, write_npz
from cosmopy.io.sdpa.reader import read_sdpa
from cosmopy.io.sdpa.writer import write_sdpa
from cosmopy.problem.problem import Problem


class Format(NamedTuple):
    """`opening` matches the start of a binary file, or a text's first line that is no comment."""

    suffixes: tuple[str, ...]
    opening: bytes
    read: Callable[[bytes, bool, Limits], Problem]
    write: Callable[[Problem], bytes] | None


_FORMATS = {
    "mps": Format(
        ("mps", "qps", "sif"), rb"(?i)(NAME|ROWS|OBJSENSE|OBJNAME)\s", read_mps, write_mps
    ),
    "lp": Format(("lp",), rb"(?i)(MIN|MAX)(IMI[SZ]E|IMUM)?[\s:\\]", read_lp, write_lp),
    "sdpa": Format(("dat-s", "sdpa", "dat"), rb"[({]?\+?\d+[\s=,)}]", read_sdpa, write_sdpa),
    "cbf": Format(("cbf",), rb"(?i)VER\s", read_cbf, write_cbf),
    "mat": Format(("mat",), rb"(?s)MATLAB \d|.{124}(\0[\1\2]IM|[\1\2]\0MI)", read_mat, None),
    "npz": Format(("npz",), rb"PK\x03\x04", read_npz, write_npz),
}

#: The values of the argument `format`. A format's suffixes are accepted too.
FORMATS = tuple(_FORMATS)

_BY_SUFFIX = {suffix: format for format in _FORMATS.values() for suffix in format.suffixes}
_BY_SUFFIX["dat-c"] = _FORMATS["sdpa"]._replace(write=partial(write_sdpa, hermitian=True))

#: How much of a file is searched for its first line that is no comment.
_OPENING_BYTES = 2**20


def named(format: object) -> Format:
    if not isinstance(format, str):
        raise InputTypeError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    found = _BY_SUFFIX.get(format.lower().removeprefix("."))
    if found is None:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return found


def plain_name(path: Path) -> Path:
    """The path without a suffix of compression."""
    return Path(path.stem) if path.suffix.lower() in (*COMPRESSIONS, ".zip") else path


def from_name(path: Path) -> Format | None:
    return _BY_SUFFIX.get(plain_name(path).suffix.lower().removeprefix("."))


def from_content(content: bytes) -> Format:
    head = content[:_OPENING_BYTES]
    for format in _FORMATS.values():
        if re.match(format.opening, head):
            return format
    line = text.first_line(head, comments=b'"*#%$\\')
    for format in _FORMATS.values():
        if re.match(format.opening, line + b"\n"):
            return format
    raise InputError(
        "neither its name nor its content tells the format; "
        f"give one of {', '.join(FORMATS)} with --format or format="
    )
