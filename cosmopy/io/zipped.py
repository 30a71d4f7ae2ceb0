"""A .zip that holds one problem file."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cosmopy.errors import InputError
from cosmopy.io import text
from cosmopy.io.limits import Limits

#: zipfile unpacks the other methods without a bound on their output.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENCRYPTED_FLAG = 1


class Member(NamedTuple):
    path: Path
    content: bytes


def only_problem(
    content: bytes, expect_npz: bool, is_problem: Callable[[Path], bool], limits: Limits
) -> Member | None:
    """The only file whose name `is_problem`, or else the only file.

    None if the content is no .zip, or is one of NumPy's arrays.
    """
    if not content.startswith(_MAGIC):
        return None
    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            warnings.catch_warnings(action="ignore"),
        ):
            _check_directory(archive)
            files = [member for member in archive.infolist() if _is_file(member)]
            named = [member for member in files if is_problem(Path(member.filename))]
            if any(file.filename.endswith(".npy") for file in files) and (expect_npz or not named):
                return None
            return _unpacked(archive, _only(named or files), limits)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile and zlib raise a dozen kinds on damaged files.
        kind = ".npz" if expect_npz else ".zip"
        raise InputError(f"the {kind} archive is damaged or cut off: {error!r:.200}") from None


def _check_directory(archive: zipfile.ZipFile) -> None:
    """No checksum covers the directory, so damage to it could hide a member without a word."""
    for member in archive.infolist():
        if _DIRECTORY_ENTRY in member.comment:
            raise zipfile.BadZipFile("an entry of its directory runs into the next")
        # Opening compares the name with the member's own header. A password or an unknown method
        # is a RuntimeError, and matters only if the member is needed.
        with suppress(RuntimeError):
            archive.open(member).close()


def _is_file(member: zipfile.ZipInfo) -> bool:
    """Neither a folder nor what macOS and Windows add to one."""
    name = member.filename.replace("\\", "/").rpartition("/")[2]
    return bool(name) and not name.startswith("._") and name not in (".DS_Store", "Thumbs.db")


def _only(members: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    if not members:
        raise InputError("the archive is empty")
    if len(members) > 1:
        names = ", ".join(text.quote(member.filename) for member in members[:3])
        raise InputError(
            f"expected one problem in the .zip, found {len(members)} files, such as {names}; "
            "unpack it, and give one of them"
        )
    return members[0]


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> Member:
    name = text.quote(member.filename)
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise InputError(f"{name} in the .zip needs a password; unpack it first")
    if member.compress_type not in BOUNDED_METHODS:
        raise InputError(f"{name} in the .zip is not compressed by deflate; unpack it first")
    if member.filename.lower().endswith(".zip"):
        raise InputError(f"{name} in the .zip is another .zip; unpack it first")
    limits.check_unpacked(member.file_size)
    with archive.open(member) as stream:
        return Member(Path(member.filename), stream.read(member.file_size))
