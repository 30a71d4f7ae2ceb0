"""Arrays by name, as MATLAB and NumPy files hold them, checked as they are taken out."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from cosmopy.errors import InputError
from cosmopy.io import text
from cosmopy.io.arrays.stored import Kind, Stored
from cosmopy.io.limits import Limits


class NamedArrays:
    """The variables of a file, or the fields of a struct. Reading one marks it as taken."""

    def __init__(self, values: Mapping[str, Stored], limits: Limits, prefix: str = "") -> None:
        self.values, self.limits, self.prefix = values, limits, prefix

    def __contains__(self, key: str) -> bool:
        """An empty array stands for an absent one, as it does in MATLAB."""
        return key in self.values and self.values[key].size > 0

    def among(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self]

    def holds(self, key: str, kind: Kind) -> bool:
        return key in self and self.values[key].kind == kind

    def pass_over(self, pattern: str) -> None:
        """Take, unread, what a layout is known to hold beside its problem."""
        for key, item in self.values.items():
            item.taken |= bool(re.fullmatch(pattern, key))

    def take(self, key: str) -> Stored:
        if key not in self.values:
            raise InputError(f"expected an array named {self.prefix}{key}")
        self.values[key].taken = True
        return self.values[key]

    def struct(self, key: str) -> NamedArrays:
        """Its fields are taken one by one."""
        if not self.holds(key, "struct"):
            raise InputError(f"expected {self.prefix}{key} to be a struct")
        return NamedArrays(self.values[key].value, self.limits, f"{self.prefix}{shown(key)}.")

    def strings(self, key: str) -> list[str]:
        found = strings(self.take(key))
        if found is None:
            raise InputError(f"expected {self.prefix}{key} to hold characters")
        return found

    def letters(self, key: str, size: int, allowed: str) -> np.ndarray:
        """One capital for each of `size` rows or variables."""
        found = "".join(self.strings(key)).upper()
        if len(found) != size or set(found) - set(allowed):
            raise InputError(
                f"expected {self.prefix}{key} to hold {size} of the letters {', '.join(allowed)}, "
                f"found {text.quote(found)}"
            )
        return np.array(list(found), dtype="U1")

    def numbers(self, key: str, complex_ok: bool = False) -> Any:
        """The array as it is stored."""
        item = self.take(key)
        fits = item.kind == "numbers" and len(item.shape) <= 2
        if not fits or (item.value.dtype.kind == "c" and not complex_ok):
            found = ", found a MATLAB object or the like" if item.kind == "object" else ""
            raise InputError(
                f"expected {self.prefix}{key} to be a vector or matrix of real numbers{found}"
            )
        return item.value

    def array(self, key: str, complex_ok: bool = False, finite: bool = True) -> Any:
        """The array in double precision, dense or sparse as it is stored."""
        value, name = self.numbers(key, complex_ok), self.prefix + key
        if not sp.issparse(value):
            self.limits.check_unpacked(8 * value.size)
        value = value.astype(complex if value.dtype.kind == "c" else float, copy=False)
        entries = value.data if sp.issparse(value) else value
        if np.isnan(entries).any() or (finite and np.isinf(entries).any()):
            raise InputError(f"{name} holds {'NaN' if np.isnan(entries).any() else 'infinity'}")
        return value

    def vector(
        self, key: str, size: int | None = None, complex_ok: bool = False, finite: bool = True
    ) -> np.ndarray:
        value = self.array(key, complex_ok, finite)
        length = math.prod(value.shape)
        if (length and length != max(value.shape, default=1)) or size not in (None, length):
            wanted = "a vector" if size is None else f"a vector of {size} entries"
            raise InputError(f"expected {self.prefix}{key} to be {wanted}, not {value.shape}")
        self.limits.check_size(variables=length if size is None else 0)
        return np.ravel(value.toarray() if sp.issparse(value) else value)

    def bounds(self, key: str, size: int, default: float) -> np.ndarray:
        return self.vector(key, size, finite=False) if key in self else np.full(size, default)

    def scalar(self, key: str) -> float:
        return float(self.vector(key, 1)[0]) if key in self else 0.0

    def matrix(self, key: str, columns: int) -> sp.csc_array:
        """An absent matrix has no rows."""
        if key not in self:
            return sp.csc_array((0, columns))
        value = self.array(key)
        value = value if sp.issparse(value) else np.atleast_2d(value)
        if value.shape[1] != columns:
            raise InputError(
                f"expected {self.prefix}{key} to have {columns} columns, one for each variable, "
                f"not {value.shape[1]}"
            )
        self.limits.check_size(rows=value.shape[0])
        return sp.csc_array(value)


def strings(item: Stored) -> list[str] | None:
    """The rows of a text, or the texts in a cell. None for anything else."""
    if item.kind == "cell" and all(part.kind == "text" or not part.size for part in item.value):
        return ["".join(part.value) if part.size else "" for part in item.value]
    return item.value if item.kind == "text" else None


def shown(key: str) -> str:
    """A variable's name for a message."""
    return key if re.fullmatch(r"\w{1,63}", key, re.ASCII) else text.quote(key)
