"""Write a file completely or not at all."""

from __future__ import annotations

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

#: As a string, this path means standard output.
STANDARD_OUTPUT = "-"

#: The most symbolic links that Linux follows in one path.
_MAX_LINKS = 40


def atomic_write(path: str | os.PathLike[str]) -> AbstractContextManager[BinaryIO]:
    """A binary file whose content goes to `path` if the block ends without an exception.

    A symbolic link is followed, and a file that is replaced keeps its permissions.
    """
    return _sending(path) if is_stream(path) else _replacing(path)


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which is added to and not replaced."""
    return _descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 leads to."""
    if path == STANDARD_OUTPUT:
        return 1
    link, descriptors = Path(path), os.path.realpath("/dev/fd")
    for _ in range(_MAX_LINKS):
        if link.name.isdecimal() and os.path.realpath(link.parent) == descriptors:
            return int(link.name)
        if not os.path.islink(link):
            break
        link = link.parent / link.readlink()
    return None


@contextmanager
def _sending(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    yield (content := io.BytesIO())
    # Opening a descriptor's file anew would lose the place that others have written up to.
    descriptor = _descriptor(path)
    if descriptor == 1 and sys.stdout:
        sys.stdout.flush()
    with open(
        path if descriptor is None else descriptor, "wb", closefd=descriptor is None
    ) as stream:
        stream.write(content.getbuffer())


@contextmanager
def _replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    # Renaming asks only for the folder's permission, so ask for the file's.
    with suppress(FileNotFoundError):
        os.close(os.open(path, os.O_WRONLY))
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".cosmopy-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        if error.filename == str(temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
