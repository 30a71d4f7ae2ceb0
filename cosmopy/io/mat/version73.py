"""MATLAB 7.3 files, which are HDF5. Importing this module needs h5py."""

from __future__ import annotations

import io
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import h5py
import numpy as np

from cosmopy.errors import InputError
from cosmopy.io import forms, text
from cosmopy.io.arrays.stored import DEEPEST, MEMBER_BYTES, Kind, Stored, Tally
from cosmopy.io.limits import Limits

_T = TypeVar("_T")

#: h5py takes some tens of times longer to open a member than its memory suggests.
_MEMBER_BYTES = 16 * MEMBER_BYTES


def load(content: bytes, limits: Limits) -> dict[str, Stored]:
    return _guarded(lambda: _Reader(h5py.File(io.BytesIO(content), "r"), limits).variables())


def _guarded(read: Callable[[], _T]) -> _T:
    try:
        return read()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py maps the library's errors to many kinds.
        raise InputError(f"the MATLAB 7.3 file is damaged or cut off: {error!r:.200}") from None


def _lazy(kind: Kind, shape: tuple[int, ...], read: Callable[..., Any], *arguments: Any) -> Stored:
    return Stored(kind, shape, partial(_guarded, partial(read, *arguments)))


class _Reader:
    def __init__(self, file: h5py.File, limits: Limits) -> None:
        self.file, self.values, self.members = file, Tally(limits), Tally(limits)

    def variables(self) -> dict[str, Stored]:
        # The groups #refs# and #subsystem# hold the insides of cells and objects.
        names = (name for name in self.file if not name.startswith("#"))
        return {name: self.item(self.child(self.file, name), 0) for name in names}

    def child(self, group: h5py.Group, name: str) -> h5py.Group | h5py.Dataset:
        is_here = isinstance(group.get(name, getlink=True), h5py.HardLink)
        return _within_file(group[name] if is_here else None, name)

    def item(self, node: h5py.Group | h5py.Dataset, depth: int) -> Stored:
        self.members.add(_MEMBER_BYTES)
        if depth > DEEPEST:  # Links can make cycles.
            raise InputError("a struct holds far more arrays than a problem has")
        label = node.attrs.get("MATLAB_class")
        if "MATLAB_object_decode" in node.attrs or label in (b"function_handle", "function_handle"):
            return Stored("object", (1, 1))
        if isinstance(node, h5py.Group):
            fields = {name: self.item(self.child(node, name), depth + 1) for name in node}
            if "MATLAB_sparse" not in node.attrs:
                return Stored("struct", (1, 1), lambda: fields)
            height = int(np.asarray(node.attrs["MATLAB_sparse"]).item())
            shape = (height, fields["jc"].size - 1)
            return _lazy("numbers", shape, _sparse, text.quote(node.name), fields, height)
        # An empty array stores its dimensions, and any other is stored transposed.
        if node.attrs.get("MATLAB_empty") or node.shape is None:
            return Stored("numbers", (0, 0), lambda: np.empty((0, 0)))
        shape = node.shape[::-1]
        if h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            return _lazy("cell", shape, self.cell, node, depth)
        if label in (b"char", "char") or h5py.check_string_dtype(node.dtype):
            return _lazy("text", shape, self.characters, node)
        is_complex = node.dtype.names == ("real", "imag") and not node.dtype.hasobject
        if is_complex or node.dtype.kind in "buifc":
            return _lazy("numbers", shape, self.numbers, node)
        return Stored("object", shape)

    def content(self, dataset: h5py.Dataset, each: int = 8) -> np.ndarray:
        items = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self.values.add(items * max(dataset.dtype.itemsize, each))
        return np.asarray(dataset[()]).T

    def numbers(self, dataset: h5py.Dataset) -> np.ndarray:
        values = self.content(dataset)
        return np.asarray(values["real"] + 1j * values["imag"]) if values.dtype.names else values

    def characters(self, dataset: h5py.Dataset) -> list[str]:
        values = self.content(dataset)
        if h5py.check_string_dtype(dataset.dtype):
            return [bytes(line).decode("utf-8", "replace") for line in values.flat]
        rows = np.atleast_2d(values).astype("<u4")
        return [row.tobytes().decode("utf-32-le", "replace") for row in rows]

    def cell(self, dataset: h5py.Dataset, depth: int) -> list[Stored]:
        references = self.content(dataset, _MEMBER_BYTES).ravel("F")
        nodes = (_within_file(self.file[reference], dataset.name) for reference in references)
        return [self.item(node, depth + 1) for node in nodes]


def _within_file(node: object, name: str) -> h5py.Group | h5py.Dataset:
    if isinstance(node, h5py.Group):
        return node
    if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
        raise InputError(f"{text.quote(name)} is a link to other data, which is not followed")
    return node


def _sparse(name: str, fields: dict[str, Stored], height: int) -> Any:
    values, rows = (fields[k].value if k in fields else np.empty(0, int) for k in ("data", "ir"))
    return forms.checked_csc(name, values, rows, fields["jc"].value, height)
