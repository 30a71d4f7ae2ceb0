"""Standard output that may fail, as when it goes to a full disk."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from cosmopy.cli.report import cannot_write


class PatientOutput:
    """Keeps a failure for `check_stdout`, so that a line of progress cannot cost a solve."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        with self._keeping_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._keeping_failure():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _keeping_failure(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            self.failure = error
            discard(self._stream)


def check_stdout() -> None:
    if isinstance(sys.stdout, PatientOutput) and sys.stdout.failure:
        raise OSError(cannot_write("standard output", sys.stdout.failure))


def discard(stream: TextIO) -> None:
    """Python flushes standard output again as it exits, and would report the failure then."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
