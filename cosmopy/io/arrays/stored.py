"""A file's variable, whose kind and shape are known before its values are loaded."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from cosmopy.io.limits import Limits

Kind = Literal["numbers", "text", "cell", "struct", "object"]

#: What a member of a cell or a struct counts against the limit: about its Python objects.
MEMBER_BYTES = 1024

#: Structs and cells are followed this deep. A problem lies within three levels.
DEEPEST = 16


@dataclass(eq=False)
class Stored:
    """`value` is a dense or sparse array, a list of strings, a list of `Stored` or a dict of them.

    An object has none. `taken` says that a layout has accounted for the variable.
    """

    kind: Kind
    shape: tuple[int, ...]
    load: Callable[[], Any] = lambda: None
    taken: bool = False

    @cached_property
    def value(self) -> Any:
        return self.load()

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def stored(array: Any) -> Stored:
    """An array that is loaded already. The fields of a record array make a struct."""
    if array.dtype.names:
        return Stored("struct", (), lambda: {key: stored(array[key]) for key in array.dtype.names})
    if array.dtype.kind == "S":
        return Stored("text", array.shape, lambda: [s.decode("latin-1") for s in array.flat])
    if array.dtype.kind == "U":
        # NumPy does not check that what it loads are characters.
        return Stored("text", array.shape, lambda: _strings(array))
    return Stored(
        "numbers" if array.dtype.kind in "buifc" else "object", array.shape, lambda: array
    )


def _strings(array: Any) -> list[str]:
    width = array.dtype.itemsize // 4
    whole = array.astype(f"<U{width}").tobytes().decode("utf-32-le", "replace")
    return [whole[k * width : (k + 1) * width].rstrip("\0") for k in range(array.size)]


class Tally:
    """The bytes that loading has taken so far, which stay within `max_unpacked_bytes`."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.total = limits, 0

    def add(self, size: int) -> None:
        self.total += size
        self.limits.check_unpacked(self.total)
