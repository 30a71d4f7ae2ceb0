"""MAT-files of versions 5 to 7, laid out as in MathWorks' "MAT-File Format".

SciPy's reader allocates whatever a file declares, crashes on an unknown type of element, and
loads a struct whole. Here each array is checked and loaded when it is first used.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cosmopy.errors import InputError
from cosmopy.io import forms, text
from cosmopy.io.arrays.stored import MEMBER_BYTES, Kind, Stored, Tally
from cosmopy.io.limits import Limits

_HEADER_BYTES, _TAG_BYTES = 128, 8

# The types of elements.
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_CHARACTERS = {1: "u1", 2: "u1", 4: "u2", 17: "u2", 18: "u4"}

# The classes of arrays, and their flags.
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 2, 4, 5, 15, 17
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800

#: Enough of a variable to hold its flags, its dimensions and its name.
_OPENING_BYTES = 512


class _Element(NamedTuple):
    type: int
    body: memoryview


class _Head(NamedTuple):
    flags: int
    shape: tuple[int, ...]
    name: str


def load(content: bytes, limits: Limits) -> dict[str, Stored]:
    order = {b"IM": "<", b"MI": ">"}.get(content[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None:
        raise InputError("expected the header of a MATLAB file")
    reader = _Reader(order, limits)
    elements = reader.elements(memoryview(content)[_HEADER_BYTES:], padded=False)
    # The variable without a name holds the insides of objects.
    return {name: item for name, item in map(reader.variable, elements) if name}


def _damaged(what: object) -> InputError:
    return InputError(f"the MATLAB file is damaged or cut off: {what}")


def _inflated(packed: memoryview, most: int) -> memoryview:
    try:
        return memoryview(zlib.decompressobj().decompress(packed, most))
    except zlib.error as error:
        raise _damaged(error) from None


class _Reader:
    def __init__(self, order: str, limits: Limits) -> None:
        self.order = order
        self.unpacked, self.values, self.members = Tally(limits), Tally(limits), Tally(limits)

    def tag(self, view: memoryview, start: int) -> tuple[int, ...]:
        if start + _TAG_BYTES > len(view):
            raise _damaged("an element lacks its tag")
        return struct.unpack_from(self.order + "II", view, start)

    def elements(self, view: memoryview, padded: bool = True) -> Iterator[_Element]:
        start = 0
        while start < len(view):
            kind, size = self.tag(view, start)
            if padded and kind >> 16:  # a small element, which shares its tag
                kind, size, first, room = kind & 0xFFFF, kind >> 16, start + 4, 4
            else:
                first, room = start + _TAG_BYTES, size + (-size % 8 if padded else 0)
            if size > room or first + size > len(view):
                raise _damaged("an element runs past the end of what holds it")
            yield _Element(kind, view[first : first + size])
            start = first + room

    def variable(self, element: _Element) -> tuple[str, Stored]:
        self.members.add(MEMBER_BYTES)
        if element.type != _COMPRESSED:
            return self.plain(element)
        opening = _inflated(element.body, _OPENING_BYTES)
        kind, size = self.tag(opening, 0)
        return self.array(_Element(kind, opening[_TAG_BYTES:]), partial(self.unpack, element, size))

    def plain(self, element: _Element) -> tuple[str, Stored]:
        return self.array(element, lambda: element.body)

    def unpack(self, element: _Element, size: int) -> memoryview:
        self.unpacked.add(size)
        # Room for one more byte lets zlib reach the checksum.
        content = _inflated(element.body, _TAG_BYTES + size + 1)
        if len(content) != _TAG_BYTES + size:
            raise _damaged("a compressed variable does not have the size that it declares")
        return content[_TAG_BYTES:]

    def array(self, opening: _Element, whole: Callable[[], memoryview]) -> tuple[str, Stored]:
        if opening.type != _MATRIX:
            raise _damaged(f"expected a variable, found an element of type {opening.type}")
        if not opening.body:
            return "", Stored("numbers", (0, 0), lambda: np.empty((0, 0)))
        head = self.head(opening.body)
        kind: Kind
        read: Callable[[_Head, Iterator[_Element]], Any]
        code = head.flags & 0xFF
        if code == _STRUCT and math.prod(head.shape) == 1:
            kind, read = "struct", lambda head, rest: self.structs(head, rest)[0].value
        elif code in (_CELL, _STRUCT):
            kind, read = "cell", self.cell if code == _CELL else self.structs
        elif code == _CHAR:
            kind, read = "text", self.characters
        elif _SPARSE <= code <= _LAST_NUMERIC:
            kind, read = "numbers", self.sparse if code == _SPARSE else self.dense
        else:
            return head.name, Stored("object", head.shape)
        return head.name, Stored(
            kind, head.shape, lambda: read(head, islice(self.elements(whole()), 3, None))
        )

    def head(self, body: memoryview) -> _Head:
        elements = list(islice(self.elements(body), 3))
        if len(elements) < 3 or len(elements[0].body) != 8:
            raise _damaged("an array lacks its flags, dimensions or name")
        flags = self.integers(elements[0])[0]
        if flags & 0xFF == _OPAQUE:  # It has no dimensions between its flags and its name.
            return _Head(flags, (1, 1), str(elements[1].body, "latin-1"))
        shape = self.integers(elements[1])
        if len(shape) < 2 or min(shape) < 0:
            raise _damaged("an array has impossible dimensions")
        return _Head(flags, shape, str(elements[2].body, "latin-1"))

    def integers(self, element: _Element) -> tuple[int, ...]:
        if _NUMBERS.get(element.type) not in ("i4", "u4") or len(element.body) > 4 * 32:
            raise _damaged("expected a few 32-bit integers")
        return struct.unpack_from(f"{self.order}{len(element.body) // 4}i", element.body)

    def children(self, count: int, rest: Iterator[_Element]) -> list[Stored]:
        most = self.members.limits.max_unpacked_bytes // MEMBER_BYTES
        elements = list(islice(rest, min(count, most) + 1))
        self.members.add(MEMBER_BYTES * len(elements))
        if len(elements) != count:
            raise _damaged("a struct or cell array does not hold what it declares")
        return [self.plain(child)[1] for child in elements]

    def cell(self, head: _Head, rest: Iterator[_Element]) -> list[Stored]:
        return self.children(math.prod(head.shape), rest)

    def structs(self, head: _Head, rest: Iterator[_Element]) -> list[Stored]:
        opening = list(islice(rest, 2))
        width = self.integers(opening[0]) if len(opening) == 2 else ()
        if len(width) != 1 or width[0] < 1:
            raise _damaged("a struct lacks its fields' names")
        count, fields = math.prod(head.shape), len(opening[1].body) // width[0]
        members = self.children(count * fields, rest)
        self.members.add(MEMBER_BYTES * count)
        names = [
            str(opening[1].body[k * width[0] : (k + 1) * width[0]], "latin-1").partition("\0")[0]
            for k in range(fields if count else 0)
        ]
        rows = (members[k * fields : (k + 1) * fields] for k in range(count))
        return [
            Stored("struct", (1, 1), partial(dict, zip(names, row, strict=True))) for row in rows
        ]

    def numbers(self, element: _Element | None, types: dict[int, str] = _NUMBERS) -> np.ndarray:
        if element is None or element.type not in types:
            raise _damaged("an array does not hold the values that it declares")
        dtype = np.dtype(self.order + types[element.type])
        count = len(element.body) // dtype.itemsize
        # Whole numbers are stored in as little as a byte, and used in eight.
        self.values.add(8 * count)
        return np.frombuffer(element.body, dtype, count).astype(dtype.newbyteorder("="))

    def entries(self, head: _Head, rest: Iterator[_Element]) -> np.ndarray:
        real = self.numbers(next(rest, None))
        if not head.flags & _COMPLEX_FLAG:
            return real
        values, imaginary = real.astype(complex), self.numbers(next(rest, None))
        values.imag = _shaped(imaginary, real.shape)
        return values

    def dense(self, head: _Head, rest: Iterator[_Element]) -> np.ndarray:
        return _shaped(self.entries(head, rest), head.shape)

    def sparse(self, head: _Head, rest: Iterator[_Element]) -> Any:
        rows, starts = self.numbers(next(rest, None)), self.numbers(next(rest, None))
        # MATLAB mislabels the type of a logical matrix's values, which are all true.
        values = np.ones(len(rows)) if head.flags & _LOGICAL_FLAG else self.entries(head, rest)
        starts = _shaped(starts[: head.shape[1] + 1], (head.shape[1] + 1,))
        return forms.checked_csc(text.quote(head.name), values, rows, starts, head.shape[0])

    def characters(self, head: _Head, rest: Iterator[_Element]) -> list[str]:
        element, height = next(rest, None), head.shape[0]
        if element is not None and element.type == _UTF8:
            self.values.add(8 * len(element.body))
            whole = str(element.body, "utf-8", "replace")
        else:
            codes = self.numbers(element, _CHARACTERS)
            whole = codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
        # The characters run down the columns. MATLAB may store none for a single blank.
        return [whole[k::height] for k in range(min(height, len(whole)))]


def _shaped(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if len(values) != math.prod(shape):
        raise _damaged("an array does not hold the values that it declares")
    return values.reshape(shape, order="F")
